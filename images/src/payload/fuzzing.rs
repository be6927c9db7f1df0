//! What the picker reads of a program. Nothing that a program names is opened or run.

use std::collections::BTreeMap;
use std::ffi::{OsStr, OsString};
use std::os::unix::ffi::OsStrExt;
use std::path::Path;

use etalon_dice::{binary, texts};

use super::elf::Needs;
use super::language::{Language, java_code};
use super::loader_cache;
use super::script::Shebang;

pub(crate) fn elf(bytes: &[u8]) -> bool {
    Needs::parse(Path::new("/bin/a"), &mut std::io::Cursor::new(bytes)).is_ok()
}

/// A program with a loader, a library, a search path and one imported symbol.
pub(crate) fn elves() -> Vec<Vec<u8>> {
    let words = |words: &[u64]| Vec::from_iter(words.iter().flat_map(|it| it.to_le_bytes()));
    let segment = |kind, at, len| words(&[kind, at, at, at, len, len, 8]);
    let fields: [(usize, &[u8]); 9] = [
        (0, b"\x7fELF\x02\x01\x01"),
        (16, &[3, 0, 62, 0, 1]),
        (32, &[64]),
        (52, &[64, 0, 56, 0, 3]),
        (64, &[segment(1, 0, 512), segment(2, 232, 128), segment(3, 484, 7)].concat()),
        (232, &words(&[1, 1, 29, 11, 5, 448, 10, 44, 6, 384, 11, 24, 4, 360])),
        (360, &[1, 0, 0, 0, 2]),
        (408, &[23, 0, 0, 0, 0x12]),
        (448, b"\0libc.so.6\0$ORIGIN/lib\0pthread_exit\0/ld.so\0"),
    ];
    vec![binary(512, &fields)]
}

/// The words of the file also serve as an interpreter's arguments, and as names of libraries.
pub(crate) fn script(bytes: &[u8]) -> bool {
    let words = bytes.split(u8::is_ascii_whitespace);
    let words: Vec<OsString> = words.map(|word| OsStr::from_bytes(word).into()).collect();
    for (at, word) in words.iter().enumerate() {
        Language::of(Path::new(word)).map(|language| language.scripts(&words[at + 1..]));
    }
    java_code(&words);
    let libraries = words.iter().map(|word| (word.to_string_lossy().into(), word.into()));
    loader_cache::encode(&BTreeMap::from_iter(libraries)).expect("it is small");
    Shebang::parse(bytes).is_ok()
}

pub(crate) fn scripts() -> Vec<Vec<u8>> {
    texts(&[
        "#!/bin/sh -eu\nperl -w -I lib a.pl\n",
        "#! /usr/bin/env -S -u A B='c d' python3 -W ignore a.py\n",
        "#!/bin/sh\n-Da=b -cp a:b/* --source 17 @c -jar d\n",
        "#!/usr/bin/env node\nawk -F : -f a.awk --require b -- c\n",
    ])
}
