//! Reads `#!` lines.

use std::ffi::{OsStr, OsString};
use std::os::unix::ffi::OsStrExt;
use std::path::PathBuf;

/// How much of a file the kernel reads to find the `#!` line.
pub(super) const KERNEL_BUFFER_BYTES: usize = 256;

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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn env_options_and_assignments_are_not_its_program() {
        let shebang = Shebang::parse(b"#! /usr/bin/env -S -u A B='c d' python3 -u\n").unwrap();
        assert_eq!(shebang.through_env, Some("python3".into()));
    }
}
