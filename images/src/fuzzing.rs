//! Fuzz targets: Android's images, and the programs that are packed for the guest.

use etalon_dice::{Part, Target};

use crate::{android, payload};

/// Boot, vendor_boot, sparse, ISO, vbmeta, kernel and zip files; ELF files and scripts.
pub const IMAGES: Target = Target(&[
    Part::parser("image", android::fuzzing::open, android::fuzzing::images),
    Part::parser("ISO", android::fuzzing::open_iso, android::fuzzing::isos),
    Part::parser("ELF", payload::fuzzing::elf, payload::fuzzing::elves),
    Part::parser("script", payload::fuzzing::script, payload::fuzzing::scripts),
]);

#[cfg(test)]
mod tests {
    #[test]
    fn damaged_files_never_panic() {
        super::IMAGES.check(1000);
    }
}
