//! The kernel's bootconfig: `key = value` lines at the end of the initrd.

const MAGIC: &[u8] = b"#BOOTCONFIG\n";
/// The kernel ignores a larger one.
const MAX_BYTES: usize = 32_767;

/// The key and the unquoted value of a line that sets one.
pub(super) fn setting(line: &str) -> Option<(&str, &str)> {
    let (key, value) = line.split_once('=').filter(|_| !line.trim_start().starts_with('#'))?;
    Some((key.trim_end_matches([':', '+']).trim(), value.trim().trim_matches('"')))
}

/// Quotes keep a comma from making a list.
pub(super) fn line(key: &str, value: &str) -> String {
    format!("{key} = \"{value}\"\n")
}

/// Ends `initrd` with `text` and its trailer: size, checksum and magic.
pub(super) fn append(initrd: &mut Vec<u8>, text: &str) -> Result<(), String> {
    // The size covers a NUL and the padding that aligns the end of the file to four bytes.
    let end = (initrd.len() + text.len() + 1).next_multiple_of(4);
    let size = end - initrd.len();
    let stored_size = u32::try_from(size).ok().filter(|_| size <= MAX_BYTES).ok_or_else(|| {
        format!("its bootconfig has {size} bytes, and the kernel takes {MAX_BYTES}")
    })?;
    initrd.extend(text.as_bytes());
    initrd.resize(end, 0);
    initrd.extend(stored_size.to_le_bytes());
    initrd.extend(text.bytes().map(u32::from).sum::<u32>().to_le_bytes());
    initrd.extend(MAGIC);
    Ok(())
}
