//! Which checker a result is of: the contents of the files that it has really used.

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::io;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use etalon_images::is_source;
use sha2::{Digest, Sha256};

/// A digest for each file, by its path from the current directory if it lies below that.
pub(crate) type Digests = BTreeMap<String, String>;

const ABSENT: &str = "absent";
/// How many entries are looked through for the code that a program on the host might import.
const MAX_SEARCHED: usize = 2000;

/// What shows a change to a file without reading it. Nothing for one that is not there.
type Stamp = Option<(u64, u64, i64, i64)>;

#[derive(Default)]
struct Entries {
    stamps: BTreeMap<PathBuf, Stamp>,
    /// Those that [`Ledger::take_new`] has yet to give.
    new: Vec<PathBuf>,
}

/// The paths that a checker has looked at. Its clones are one ledger.
#[derive(Clone, Default)]
pub(crate) struct Ledger(Arc<Mutex<Entries>>);

impl Ledger {
    fn entries(&self) -> MutexGuard<'_, Entries> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(crate) fn note(&self, path: &Path) {
        // Byte code comes and goes, and follows a source file that is noted too.
        let is_derived = path.iter().any(|part| part == "__pycache__");
        let mut entries = self.entries();
        if !is_derived && !entries.stamps.contains_key(path) {
            entries.stamps.insert(path.into(), stamp(path));
            entries.new.push(path.into());
        }
    }

    pub(crate) fn note_if_absent(&self, path: &Path) {
        if stamp(path).is_none() {
            self.note(path);
        }
    }

    /// For a program on the host, whose reading we do not see: notes the files among its words, and
    /// the code of the same language beside each.
    pub(crate) fn note_command(&self, words: &[std::ffi::OsString]) {
        let paths = words.iter().filter_map(|word| Path::new(word).canonicalize().ok());
        let files: Vec<PathBuf> = paths.filter(|path| path.is_file()).collect();
        files.iter().for_each(|file| self.note(file));
        let beside = files
            .iter()
            .filter(|it| is_source(it))
            .filter_map(|it| it.parent().zip(it.extension()));
        let is_module =
            words.iter().any(|word| word == "-m" || Path::new(word).ends_with("pytest"));
        let cwd = std::env::current_dir().ok().filter(|_| is_module);
        for (folder, extension) in beside.chain(cwd.as_deref().map(|it| (it, "py".as_ref()))) {
            let (mut folders, mut searched) = (vec![folder.to_owned()], 0);
            while let Some(folder) = folders.pop().filter(|_| searched < MAX_SEARCHED) {
                for path in sorted_entries(&folder) {
                    searched += 1;
                    if path.extension() == Some(extension) {
                        self.note(&path);
                    } else if path.join("__init__.py").exists() || path.ends_with("tests") {
                        folders.push(path);
                    }
                }
            }
        }
    }

    /// A file that is no longer what it was when it was first used.
    pub(crate) fn changed(&self) -> Option<PathBuf> {
        let entries = self.entries();
        let mut changed = entries.stamps.iter().filter(|(path, then)| stamp(path) != **then);
        changed.next().map(|(path, _)| path.clone())
    }

    /// The digests of the paths that have been noted since the last call.
    pub(crate) fn take_new(&self) -> Digests {
        let cwd = std::env::current_dir().unwrap_or_default();
        let name = |path: &Path| {
            let within = path.strip_prefix(&cwd).map(|it| Path::new(".").join(it));
            within.as_deref().unwrap_or(path).to_string_lossy().into_owned()
        };
        let new = std::mem::take(&mut self.entries().new);
        new.iter().map(|path| (name(path), digest(path))).collect()
    }
}

/// A folder's own stamp is left out, as other programs write to /tmp and the like.
fn stamp(path: &Path) -> Stamp {
    let file = path.symlink_metadata().ok()?;
    Some(if file.is_dir() {
        (0, 0, 0, 0)
    } else {
        (file.ino(), file.len(), file.mtime(), file.mtime_nsec())
    })
}

/// Of a file's bytes, a link's target, or the names of the code in a folder. Logs and reports that
/// appear beside a checker do not make it another.
pub(crate) fn digest(path: &Path) -> String {
    let Ok(file) = path.symlink_metadata() else { return ABSENT.into() };
    let mut hash = Sha256::new();
    if file.is_dir() {
        let has_code =
            |path: &Path| is_source(path) || sorted_entries(path).iter().any(|it| is_source(it));
        let code = sorted_entries(path).into_iter().filter(|path| has_code(path));
        code.for_each(|it| {
            hash.update([it.file_name().unwrap_or_default().as_bytes(), b"/"].concat())
        });
    } else if let Ok(target) = path.read_link() {
        hash.update(target.as_os_str().as_bytes());
    } else if let Err(error) = File::open(path).and_then(|mut file| io::copy(&mut file, &mut hash))
    {
        return error.kind().to_string();
    }
    short_hex(hash)
}

fn sorted_entries(folder: &Path) -> Vec<PathBuf> {
    let entries = fs::read_dir(folder).into_iter().flatten().flatten();
    let mut paths: Vec<_> = entries.map(|entry| entry.path()).collect();
    paths.sort();
    paths
}

/// Whether a name in [`Digests`] is of the host's own system, which may differ between the machines
/// that run the shards of one validation.
pub(crate) fn is_systems(name: &str) -> bool {
    ["/usr/", "/etc/", "/lib", "/bin/", "/sbin"].iter().any(|it| name.starts_with(it))
        && !name.starts_with("/usr/local/")
}

pub(crate) fn short_hex(hash: Sha256) -> String {
    hash.finalize()[..8].iter().map(|byte| format!("{byte:02x}")).collect()
}
