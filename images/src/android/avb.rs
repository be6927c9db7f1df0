//! The build properties in Android Verified Boot's metadata. No signature is checked.

use std::collections::BTreeMap;

use super::ImageError;
use super::region::{Record, Region};

pub(super) const MAGIC: &[u8] = b"AVB0";
const FOOTER_MAGIC: &[u8] = b"AVBf";
const HEADER_BYTES: u64 = 256;
const FOOTER_BYTES: u64 = 64;
const MAX_DESCRIPTORS_BYTES: u64 = 64 << 10;
const PROPERTY_TAG: u64 = 0;

pub(super) type Properties = BTreeMap<String, String>;

/// The properties of a vbmeta image, or of an image with an AVB footer. Other files have none.
pub(super) fn properties(file: &Region) -> Result<Properties, ImageError> {
    if file.head(4)?.has(0, MAGIC) {
        return read(file, 0);
    }
    let Some(at) = file.len().checked_sub(FOOTER_BYTES) else { return Ok(Properties::new()) };
    let footer = file.record(at, FOOTER_BYTES, "the AVB footer")?;
    if footer.has(0, FOOTER_MAGIC) { read(file, footer.be64(20)) } else { Ok(Properties::new()) }
}

fn read(file: &Region, start: u64) -> Result<Properties, ImageError> {
    let corrupt = || ImageError::corrupt(file.name(), "its AVB descriptors do not add up");
    let header = file.record(start, HEADER_BYTES, "the AVB header")?;
    let (authentication_bytes, offset, len) = (header.be64(12), header.be64(96), header.be64(104));
    if !header.has(0, MAGIC) || len > MAX_DESCRIPTORS_BYTES {
        return Err(corrupt());
    }
    let at = (start + HEADER_BYTES).saturating_add(authentication_bytes).saturating_add(offset);
    let descriptors = file.record(at, len, "the AVB descriptors")?;
    walk(&descriptors).ok_or_else(corrupt)
}

fn walk(descriptors: &Record) -> Option<Properties> {
    let size_at = |at| usize::try_from(descriptors.be64(at)).ok();
    let (mut properties, mut at) = (Properties::new(), 0);
    while at < descriptors.0.len() {
        let end =
            (at + 16).checked_add(size_at(at + 8)?).filter(|&it| it <= descriptors.0.len())?;
        if descriptors.be64(at) == PROPERTY_TAG {
            let (key_at, key_bytes, value_bytes) = (at + 32, size_at(at + 16)?, size_at(at + 24)?);
            let value_at = (key_at + 1).checked_add(key_bytes)?;
            value_at.checked_add(value_bytes).filter(|&it| it <= end)?;
            properties.insert(
                descriptors.text(key_at, key_bytes),
                descriptors.text(value_at, value_bytes),
            );
        }
        at = end;
    }
    Some(properties)
}

/// The Android release. The vendor's comes first, as its HALs decide what the host must provide.
pub(super) fn android_version(properties: &Properties) -> Option<u32> {
    ["vendor", "system", "init_boot", "boot"].iter().find_map(|partition| {
        let version = properties.get(&format!("com.android.build.{partition}.os_version"))?;
        version.split('.').next()?.parse().ok()
    })
}
