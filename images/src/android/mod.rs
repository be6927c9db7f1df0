//! Android images: what a file is, and how to boot it.
//!
//! [`inspect`] describes one file. [`Image::open`] gathers what is to be booted and refuses what
//! cannot be, and [`Image::boot`] does a bootloader's work for one machine. The user's files are
//! only ever read.

mod arguments;
mod avb;
mod boot;
mod bootconfig;
mod bundle;
mod cuttlefish;
mod disk;
mod error;
mod format;
#[cfg(any(test, feature = "fuzzing"))]
pub(crate) mod fuzzing;
mod image;
mod inspect;
mod iso;
mod kernel;
mod partitions;
mod region;
mod sparse;
mod unzip;

pub use arguments::{Boot, Machine};
pub use disk::Disk;
pub use error::ImageError;
pub use image::{Family, Image, Sources};
pub use inspect::{Inspection, inspect};
pub use region::unnamed_file;
