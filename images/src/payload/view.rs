//! How much of a host folder the guest sees.

use std::fs;
use std::path::Path;

use super::language::Language;

/// The search for modules below a folder ends after so many entries.
const MAX_SEARCHED: usize = 500;
/// What pytest and Node read before any code.
const SETTINGS: [&str; 6] =
    ["package.json", "pyproject.toml", "pytest.ini", "pytest.toml", "setup.cfg", "tox.ini"];
/// Folders that hold only code and its data.
const CODE_FOLDERS: [&str; 4] = ["__pycache__", "node_modules", "test", "tests"];

/// In the order of how much they show.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum View {
    /// What a program in this language could import from it.
    Modules(Language),
    /// All of it, as an interpreter's own.
    Library,
    /// All of it, as the user has named it.
    Named,
}

impl View {
    /// The view of one of the folder's entries, unless it is left out.
    pub(super) fn of(self, entry: &Path) -> Option<Self> {
        let Self::Modules(language) = self else { return Some(self) };
        let name = entry.file_name()?.to_string_lossy();
        if name.starts_with('.') {
            return None;
        }
        if !entry.is_dir() {
            return (language.imports(entry) || SETTINGS.contains(&&*name)).then_some(self);
        }
        let is_package = language == Language::Python
            && (name.ends_with("-info") || entry.join("__init__.py").exists());
        if is_package || CODE_FOLDERS.contains(&&*name) {
            return Some(Self::Named);
        }
        // Java's packages nest deeply before their first class.
        let depth = if language == Language::Java { 8 } else { 1 };
        holds_modules(entry, language, depth, &mut { MAX_SEARCHED }).then_some(self)
    }
}

fn holds_modules(folder: &Path, language: Language, depth: u32, budget: &mut usize) -> bool {
    let entries = fs::read_dir(folder).into_iter().flatten().flatten();
    let entries: Vec<_> = entries.take(*budget).collect();
    *budget -= entries.len();
    let mut folders = entries.iter().filter(|it| it.file_type().is_ok_and(|kind| kind.is_dir()));
    entries.iter().any(|entry| is_source(&entry.path()) && language.imports(&entry.path()))
        || depth > 0 && folders.any(|it| holds_modules(&it.path(), language, depth - 1, budget))
}

/// Whether a file's name says that it is a program's code.
pub fn is_source(path: &Path) -> bool {
    const EXTENSIONS: [&str; 12] =
        ["awk", "cjs", "class", "jar", "java", "js", "mjs", "pl", "py", "sh", "so", "ts"];
    path.extension().is_some_and(|it| EXTENSIONS.iter().any(|known| it == *known))
}
