//! Reads text files as people save them, and suggests the name they meant.

use std::borrow::Cow;
use std::collections::BTreeSet;
use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

/// The largest text file that is read.
const MAX_MIB: u64 = 16;

static READ: Mutex<BTreeSet<PathBuf>> = Mutex::new(BTreeSet::new());

/// Why a file could not be read as text.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum TextError {
    /// The file could not be opened or read.
    #[error("{0}")]
    Io(#[from] io::Error),
    /// The file is over the size limit.
    #[error("the file is larger than {0} MiB")]
    TooLarge(u64),
    /// The bytes are in some other encoding, or are not text.
    #[error("line {0} is not UTF-8 or UTF-16 text; save the file as UTF-8")]
    Encoding(usize),
}

/// Reads a file and [`decode`]s it.
pub fn read(path: &Path) -> Result<String, TextError> {
    decode(&read_bytes(path, MAX_MIB)?)
}

/// The files that this module has opened since the last call, so that no output replaces one: a
/// profile names the one that it extends, and a scenario its recordings.
pub fn take_paths_read() -> BTreeSet<PathBuf> {
    std::mem::take(&mut READ.lock().unwrap_or_else(PoisonError::into_inner))
}

/// Reads a file that may not be larger than `max_mib`.
pub fn read_bytes(path: &Path, max_mib: u64) -> Result<Vec<u8>, TextError> {
    let (file, max_bytes, mut bytes) = (File::open(path)?, max_mib << 20, Vec::new());
    READ.lock().unwrap_or_else(PoisonError::into_inner).insert(path.into());
    // A pipe has no length until it has been read.
    if file.metadata()?.len() > max_bytes
        || file.take(max_bytes + 1).read_to_end(&mut bytes)? as u64 > max_bytes
    {
        return Err(TextError::TooLarge(max_mib));
    }
    Ok(bytes)
}

/// Decodes UTF-8 or UTF-16, drops a byte order mark and makes every line end in `\n`.
pub fn decode(bytes: &[u8]) -> Result<String, TextError> {
    let text = match bytes {
        [0xff, 0xfe, ..] | [1..=0x7f, 0, ..] => decode_utf16(bytes, u16::from_le_bytes)?.into(),
        [0xfe, 0xff, ..] | [0, 1..=0x7f, ..] => decode_utf16(bytes, u16::from_be_bytes)?.into(),
        _ => std::str::from_utf8(bytes).map(Cow::Borrowed).map_err(|error| {
            let valid = &bytes[..error.valid_up_to()];
            TextError::Encoding(valid.split(|&byte| byte == b'\n').count())
        })?,
    };
    let mut parts = text.trim_start_matches('\u{feff}').split('\r');
    let mut plain = String::with_capacity(text.len());
    plain.extend(parts.next());
    plain.extend(parts.flat_map(|part| ["\n", part.strip_prefix('\n').unwrap_or(part)]));
    Ok(plain)
}

fn decode_utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Result<String, TextError> {
    let pairs = bytes.chunks_exact(2);
    let whole = pairs.remainder().is_empty();
    let mut text = String::new();
    let error = |text: &str| TextError::Encoding(text.split('\n').count());
    for character in char::decode_utf16(pairs.map(|pair| unit([pair[0], pair[1]]))) {
        text.push(character.map_err(|_| error(&text))?);
    }
    if whole { Ok(text) } else { Err(error(&text)) }
}

/// The name among `known` that is spelled most like `name`.
pub fn nearest<'a>(name: &str, known: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let plain =
        |text: &str| -> String { text.to_lowercase().replace(' ', "").chars().take(200).collect() };
    let name = plain(name);
    known.into_iter().min_by_key(|known| strsim::osa_distance(&name, &plain(known)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn windows_encodings_read_like_utf8() {
        assert_eq!(decode(b"\xef\xbb\xbfa\r\nb").unwrap(), "a\nb");
        assert_eq!(decode(b"\xff\xfea\0\r\0\n\0b\0").unwrap(), "a\nb");
        assert_eq!(decode(b"\0a\0\n\0b").unwrap(), "a\nb");
    }

    #[test]
    fn another_encoding_is_refused_with_its_line() {
        assert!(matches!(decode(b"a\ncaf\xe9"), Err(TextError::Encoding(2))));
    }
}
