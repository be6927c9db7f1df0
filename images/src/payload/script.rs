//! Reads `#!` lines and the command lines of well-known interpreters.

use std::ffi::{OsStr, OsString};
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};

/// How much of a file the kernel reads to find the `#!` line.
const KERNEL_BUFFER_BYTES: usize = 256;

/// The programs that a `#!` line starts.
#[derive(Debug, PartialEq)]
pub(super) struct Shebang {
    pub(super) interpreter: PathBuf,
    /// What the interpreter goes on to run, when it is `env`.
    pub(super) through_env: Option<OsString>,
}

impl Shebang {
    /// The error says why the kernel could not start this file.
    pub(super) fn parse(file: &[u8]) -> Result<Shebang, &'static str> {
        if file.starts_with(b"\xEF\xBB\xBF#!") {
            return Err("a byte order mark hides its `#!` line; save it as UTF-8 without one");
        }
        let line = file.split(|&byte| byte == b'\n').next().and_then(|l| l.strip_prefix(b"#!"));
        let line = line.ok_or("neither an ELF program nor a script that starts with `#!`; put `sh` or its interpreter before it")?;
        if line.contains(&b'\r') {
            return Err("its `#!` line ends in CRLF; convert the file to Unix line endings");
        }
        if line.len() + 2 >= KERNEL_BUFFER_BYTES {
            return Err("its `#!` line is longer than the 255 bytes that the kernel reads");
        }
        let mut words = line.trim_ascii().splitn(2, u8::is_ascii_whitespace);
        let interpreter = words.next().filter(|word| !word.is_empty());
        let interpreter = interpreter.ok_or("its `#!` line names no interpreter")?;
        let interpreter = PathBuf::from(OsStr::from_bytes(interpreter));
        let through_env = if interpreter.ends_with("env") {
            Some(env_program(words.next().unwrap_or_default().trim_ascii())?)
        } else {
            None
        };
        Ok(Shebang { interpreter, through_env })
    }
}

fn env_program(argument: &[u8]) -> Result<OsString, &'static str> {
    let split = argument.strip_prefix(b"-S").or_else(|| argument.strip_prefix(b"--split-string="));
    let words = match split {
        Some(words) => shlex::bytes::split(words).ok_or("its `#!` line has an unclosed quote")?,
        None if argument.iter().any(u8::is_ascii_whitespace) => {
            return Err("its `#!` line gives env several words, which needs `env -S`");
        }
        None => vec![argument.to_vec()],
    };
    let mut words = words.iter().filter(|word| !word.is_empty());
    while let Some(word) = words.next() {
        match word.as_slice() {
            b"-u" | b"--unset" | b"-C" | b"--chdir" => drop(words.next()),
            word if word.starts_with(b"-") || word.contains(&b'=') => {}
            word => return Ok(OsStr::from_bytes(word).to_owned()),
        }
    }
    Err("its `#!` line gives env no program")
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Language {
    Shell,
    Python,
    Perl,
    Awk,
    Node,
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
            _ => None,
        }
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
    fn env_options_and_assignments_are_not_its_program() {
        let shebang = Shebang::parse(b"#! /usr/bin/env -S -u A B='c d' python3 -u\n").unwrap();
        assert_eq!(shebang.through_env, Some("python3".into()));
    }
}
