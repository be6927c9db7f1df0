//! The command lines of well-known interpreters.

use std::ffi::{OsStr, OsString};
use std::fs::File;
use std::io;
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Language {
    Shell,
    Python,
    Perl,
    Awk,
    Node,
    Java,
}

impl Language {
    /// The language that a program interprets, going by its name less any version.
    pub(super) fn of(program: &Path) -> Option<Language> {
        let name = program.file_name()?.to_str()?;
        match name.trim_end_matches(|c: char| c.is_ascii_digit() || c == '.') {
            "sh" | "ash" | "bash" | "dash" => Some(Language::Shell),
            "python" => Some(Language::Python),
            "perl" => Some(Language::Perl),
            "awk" | "gawk" | "mawk" | "nawk" => Some(Language::Awk),
            "node" | "nodejs" => Some(Language::Node),
            "java" => Some(Language::Java),
            _ => None,
        }
    }

    /// Whether a program in this language can load a file of such a name as a module.
    pub(super) fn imports(self, file: &Path) -> bool {
        let extensions: &[&str] = match self {
            Language::Python => &["py", "so"],
            Language::Node => &["js", "cjs", "mjs", "ts", "json", "node", "wasm"],
            Language::Java => &["class", "java", "properties"],
            Language::Shell | Language::Perl | Language::Awk => &[],
        };
        file.extension().is_some_and(|it| extensions.iter().any(|known| it == *known))
    }

    /// The script files among an interpreter's arguments.
    pub(super) fn scripts(self, arguments: &[OsString]) -> Vec<&Path> {
        // Option letters that mean there is no script file, and those that take a value.
        let (inline, valued): (&[u8], &[u8]) = match self {
            Language::Shell => (b"cs", b"oO"),
            Language::Python => (b"cm", b"WX"),
            Language::Perl => (b"eE", b"IMmFix"),
            Language::Awk => (b"", b"fvF"),
            Language::Node => (b"ep", b"rC"),
            Language::Java => return Vec::new(),
        };
        let path = |bytes| Path::new(OsStr::from_bytes(bytes));
        let mut scripts = Vec::new();
        let mut arguments = arguments.iter().map(|argument| argument.as_bytes());
        let operand = loop {
            let letters = match arguments.next() {
                None | Some(b"-" | b"--eval" | b"--print") => break None,
                Some(b"--") => break arguments.next(),
                Some(b"--require" | b"--import" | b"--rcfile" | b"--init-file") => {
                    arguments.next();
                    continue;
                }
                Some([b'-', b'-', ..]) => continue,
                Some([b'-', letters @ ..]) => letters,
                Some([b'+', letters @ ..]) if self == Language::Shell => letters,
                operand => break operand,
            };
            let special = letters.iter().position(|l| inline.contains(l) || valued.contains(l));
            let Some((letter, attached)) = special.and_then(|at| letters[at..].split_first())
            else {
                continue;
            };
            if inline.contains(letter) {
                break None;
            }
            // Of Perl's options only -I may have its value in the next argument.
            let separate = attached.is_empty() && (self != Language::Perl || *letter == b'I');
            let value = if separate { arguments.next() } else { Some(attached) };
            if (self, *letter) == (Language::Awk, b'f') {
                scripts.extend(value.filter(|&value| value != b"-").map(path));
            }
        };
        scripts.extend(operand.filter(|_| self != Language::Awk).map(path));
        scripts
    }
}

/// The jars, folders and source file that a `java` command names. Without any it takes its classes
/// from the current directory.
pub(super) fn java_code(arguments: &[OsString]) -> Vec<PathBuf> {
    let mut code = Vec::new();
    let mut words = arguments.iter().map(|word| word.to_string_lossy());
    while let Some(word) = words.next() {
        let (option, attached) = word.split_once('=').unwrap_or((&word, ""));
        let mut value = || match attached {
            "" => words.next().unwrap_or_default().into_owned(),
            attached => attached.to_owned(),
        };
        match option {
            "-cp" | "-classpath" | "--class-path" | "-p" | "--module-path" => {
                code.extend(class_path(value().as_ref()));
            }
            "--source" | "--add-modules" | "--add-opens" | "--add-exports" | "--add-reads" => {
                value();
            }
            "-Djava.library.path" => code.extend(std::env::split_paths(attached)),
            "-jar" => return [code, vec![value().into()]].concat(),
            "-m" | "--module" => break,
            _ => match (option.strip_prefix("-javaagent:"), word.strip_prefix('@')) {
                (Some(file), _) | (_, Some(file)) => code.push(file.into()),
                _ if word.starts_with('-') => {}
                _ if word.ends_with(".java") => return [code, vec![(*word).into()]].concat(),
                _ => break,
            },
        }
    }
    code
}

/// An entry that ends in `*` stands for its folder's jars.
pub(super) fn class_path(list: &OsStr) -> Vec<PathBuf> {
    let folder =
        |entry: PathBuf| if entry.ends_with("*") { entry.with_file_name("") } else { entry };
    std::env::split_paths(list).map(folder).collect()
}

/// The further code that a jar's manifest or a file of `java` arguments names.
pub(super) fn java_code_in(file: &Path) -> Option<Vec<PathBuf>> {
    const MAX_BYTES: u64 = 1 << 20;
    let text = |source: &mut dyn io::Read| io::read_to_string(io::Read::take(source, MAX_BYTES));
    if file.extension().is_none_or(|it| it != "jar" && it != "java") {
        let words = shlex::split(&text(&mut File::open(file).ok()?).ok()?)?;
        return Some(java_code(&Vec::from_iter(words.into_iter().map(Into::into))));
    }
    let mut jar = zip::ZipArchive::new(File::open(file).ok()?).ok()?;
    let manifest = text(&mut jar.by_name("META-INF/MANIFEST.MF").ok()?).ok()?;
    // A line that starts with a space goes on from the one before.
    let manifest = manifest.replace('\r', "").replace("\n ", "");
    let entries = manifest.lines().find_map(|line| line.strip_prefix("Class-Path:"))?;
    Some(entries.split_whitespace().map(|entry| file.with_file_name(entry)).collect())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_script_is_picked_from_an_interpreters_arguments() {
        for (command, expected) in [
            ("sh a.sh data", "a.sh"),
            ("bash --norc -euo pipefail +x a.sh data", "a.sh"),
            ("sh -ec a.sh data", ""),
            ("sh -s data", ""),
            ("dash -- -a.sh", "-a.sh"),
            ("python3.11 -u -W ignore -Xdev a.py data", "a.py"),
            ("python3 -m json.tool data", ""),
            ("python3 - data", ""),
            ("perl -w -Mfeature=say -I lib a.pl data", "a.pl"),
            ("perl -ne print data", ""),
            ("awk -F : -v x=1 -f a.awk -fb.awk data", "a.awk b.awk"),
            ("awk {print} data", ""),
            ("node --no-warnings a.js data", "a.js"),
            ("node --eval 1 data", ""),
        ] {
            let words: Vec<OsString> = command.split(' ').map(OsString::from).collect();
            let scripts = Language::of(Path::new(&words[0])).unwrap().scripts(&words[1..]);
            let expected: Vec<_> = expected.split_whitespace().map(Path::new).collect();
            assert_eq!(scripts, expected, "{command}");
        }
    }

    #[test]
    fn only_code_is_picked_from_javas_arguments() {
        for (command, expected) in [
            ("-Xmx1g -cp a.jar:lib/*:out Main -cp data", "a.jar lib/ out"),
            ("--add-opens a/b=c --class-path=out -jar a.jar data", "out a.jar"),
            ("-javaagent:a.jar=x --source 17 Check.java data", "a.jar Check.java"),
            ("-p mods -m a/a.Main data", "mods"),
            ("@options Main data", "options"),
        ] {
            let words: Vec<OsString> = command.split(' ').map(OsString::from).collect();
            let expected: Vec<_> = expected.split(' ').map(PathBuf::from).collect();
            assert_eq!(java_code(&words), expected, "{command}");
        }
    }
}
