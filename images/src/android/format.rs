//! Tells the formats apart by their contents, never by their names.

use std::path::Path;

use super::boot::{self, BootImage, VendorBoot};
use super::bundle::Bundle;
use super::iso::{self, Iso};
use super::kernel::{self, Kernel};
use super::region::Region;
use super::{ImageError, avb, sparse};

pub(super) enum Format {
    Boot(BootImage),
    VendorBoot(VendorBoot),
    Bundle(Bundle),
    Iso(Iso),
    Kernel(Kernel),
    Sparse(Region),
    Vbmeta(Region),
}

impl Format {
    pub(super) fn of(path: &Path) -> Result<Self, ImageError> {
        if path.is_dir() {
            return Bundle::folder(path).map(Self::Bundle);
        }
        let file = Region::open(path)?;
        let head = file.head((iso::DESCRIPTOR_AT + iso::MAGIC.len()) as u64)?;
        Ok(match head {
            _ if head.has(0, boot::BOOT_MAGIC) => Self::Boot(BootImage::parse(&file)?),
            _ if head.has(0, boot::VENDOR_MAGIC) => Self::VendorBoot(VendorBoot::parse(&file)?),
            _ if head.has(0, sparse::MAGIC) => Self::Sparse(file),
            _ if head.has(0, avb::MAGIC) => Self::Vbmeta(file),
            _ if head.has(0, b"PK\x03\x04") => Self::Bundle(Bundle::zip(path)?),
            _ if head.has(iso::DESCRIPTOR_AT, iso::MAGIC) => Self::Iso(Iso::parse(file)?),
            _ if kernel::architecture(&head).is_some() => Self::Kernel(Kernel::identify(file)?),
            _ => {
                let why = if file.is_empty() { "it is empty" } else { "its magic is unknown" };
                return Err(ImageError::Unrecognised { name: file.name().into(), why });
            }
        })
    }
}
