//! Writes the guest's `/etc/ld.so.cache`.
//!
//! glibc's loader reads no `ld.so.conf`, and the host's `LD_LIBRARY_PATH` stays behind. The cache
//! leads it to each library at its host path, which keeps `$ORIGIN` meaning the same.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::num::TryFromIntError;
use std::os::unix::ffi::OsStrExt;
use std::path::PathBuf;

pub(super) const PATH: &str = "/etc/ld.so.cache";

const HEADER_BYTES: usize = 48;
const ENTRY_BYTES: usize = 24;
const LITTLE_ENDIAN: u32 = 2;
const GLIBC_X86_64_LIBRARY: u32 = 0x0303;

pub(super) fn encode(libraries: &BTreeMap<String, PathBuf>) -> Result<Vec<u8>, TryFromIntError> {
    let mut sorted: Vec<_> = libraries.iter().collect();
    sorted.sort_by_cached_key(|(name, _)| Reverse(sort_key(name)));
    let strings_start = HEADER_BYTES + ENTRY_BYTES * sorted.len();
    let mut strings = Vec::new();
    let mut add_string = |text: &[u8]| {
        let offset = strings_start + strings.len();
        strings.extend_from_slice(text);
        strings.push(0);
        u32::try_from(offset)
    };
    let mut entries = Vec::new();
    for (name, path) in &sorted {
        let (name, path) = (add_string(name.as_bytes())?, add_string(path.as_os_str().as_bytes())?);
        entries.extend([GLIBC_X86_64_LIBRARY, name, path, 0, 0, 0]);
    }
    let header = [sorted.len().try_into()?, strings.len().try_into()?, LITTLE_ENDIAN, 0, 0, 0, 0];
    let mut out = b"glibc-ld.so.cache1.1".to_vec();
    out.extend(header.iter().chain(&entries).flat_map(|word| word.to_le_bytes()));
    out.extend(strings);
    Ok(out)
}

/// The loader bisects the entries, comparing runs of digits by value and above any other byte.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Token {
    Byte(i8),
    Number(u64),
}

fn sort_key(name: &str) -> Vec<Token> {
    let token = |run: &[u8]| match run {
        [byte] if !byte.is_ascii_digit() => Token::Byte(i8::from_ne_bytes([*byte])),
        digits => Token::Number(String::from_utf8_lossy(digits).parse().unwrap_or(u64::MAX)),
    };
    name.as_bytes().chunk_by(|a, b| a.is_ascii_digit() && b.is_ascii_digit()).map(token).collect()
}
