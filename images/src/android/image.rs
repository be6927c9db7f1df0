//! Gathers what is to be booted, and refuses what cannot be.

use std::path::PathBuf;

use serde::Serialize;

use super::boot::{BootImage, VendorBoot};
use super::bundle::Bundle;
use super::cuttlefish::{self, FIRST_ANDROID_VERSION};
use super::disk::{Disk, SECTOR_BYTES};
use super::format::Format;
use super::iso::Iso;
use super::kernel::Kernel;
use super::region::Region;
use super::{ImageError, avb};
use crate::Cache;

/// The kinds of image, which are booted in different ways.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Family {
    /// A Cuttlefish build: an image zip or its folder.
    Cuttlefish,
    /// An Android-x86 or Bliss OS ISO.
    AndroidX86,
    /// Boot images, or a kernel with ramdisks. There is no disk.
    Ramdisk,
}

/// The files that the user gives.
#[derive(Clone, Debug, Default)]
pub struct Sources {
    /// A zip, a folder or an ISO; or boot, init_boot and vendor_boot images; or both, and then
    /// the single images replace the build's.
    pub images: Vec<PathBuf>,
    /// A kernel in place of the image's.
    pub kernel: Option<PathBuf>,
    /// Ramdisks to unpack over the image's, in order.
    pub ramdisks: Vec<PathBuf>,
    /// Kernel arguments to add. An `androidboot.` key replaces Etalon's and the image's.
    pub arguments: Vec<String>,
}

/// An image that can be booted, any number of times.
#[derive(Debug)]
pub struct Image {
    pub(super) name: String,
    pub(super) family: Family,
    pub(super) android_version: Option<u32>,
    pub(super) kernel: Kernel,
    pub(super) ramdisks: Vec<Region>,
    pub(super) cmdline: String,
    /// The image's own bootconfig, if it is of a version that has one.
    pub(super) bootconfig: Option<String>,
    pub(super) arguments: Vec<String>,
    pub(super) disk: Option<Disk>,
}

impl Image {
    /// Reads the sources. A zip is unpacked into the cache only once it is known to be bootable,
    /// and `announce` is told.
    pub fn open(
        sources: &Sources,
        cache: &Cache,
        announce: &mut dyn FnMut(&str),
    ) -> Result<Self, ImageError> {
        let mut parts = Parts::default();
        for path in &sources.images {
            parts.add(&path.display().to_string(), Format::of(path)?)?;
        }
        if let Some(path) = &sources.kernel {
            parts.add(
                &path.display().to_string(),
                Format::Kernel(Kernel::identify(Region::open(path)?)?),
            )?;
        }
        parts.read_bundle()?;
        let mut image = parts.image()?;
        for path in &sources.ramdisks {
            image.ramdisks.push(Region::open(path)?);
        }
        image.check_ramdisk()?;
        image.arguments.clone_from(&sources.arguments);
        if let Some(bundle) = &mut parts.bundle {
            image.disk = Some(cuttlefish::compose_disk(bundle, cache, announce)?);
        }
        Ok(image)
    }

    pub(super) fn check_ramdisk(&self) -> Result<(), ImageError> {
        if self.ramdisks.iter().all(Region::is_empty) {
            let why = "there is no ramdisk: add the init_boot and vendor_boot images, or a ramdisk";
            return Err(ImageError::unsupported(&self.name, why));
        }
        Ok(())
    }

    /// What kind of image it is.
    pub fn family(&self) -> Family {
        self.family
    }

    /// The Android release, where the image says.
    pub fn android_version(&self) -> Option<u32> {
        self.android_version
    }

    /// How many hvc terminals its kernel can have, if that is fewer than Cuttlefish uses.
    pub fn terminal_limit(&self) -> Option<usize> {
        self.kernel.terminal_limit()
    }

    /// Its disk, a whole number of sectors.
    pub fn disk(&self) -> Option<&Disk> {
        self.disk.as_ref()
    }
}

/// The pieces of an image, as far as they have been found.
#[derive(Default)]
pub(super) struct Parts {
    name: Option<String>,
    pub(super) bundle: Option<Bundle>,
    iso: Option<Iso>,
    boot: Option<BootImage>,
    init_boot: Option<BootImage>,
    vendor_boot: Option<VendorBoot>,
    kernel: Option<Kernel>,
    properties: avb::Properties,
}

impl Parts {
    pub(super) fn add(&mut self, name: &str, format: Format) -> Result<(), ImageError> {
        self.name.get_or_insert_with(|| name.into());
        let has_system = self.bundle.is_some() || self.iso.is_some();
        let (what, repeated) = match format {
            Format::Bundle(it) => ("build", self.bundle.replace(it).is_some() || has_system),
            Format::Iso(it) => ("build", self.iso.replace(it).is_some() || has_system),
            Format::Boot(it) if it.kernel.is_empty() => {
                ("init_boot image", self.init_boot.replace(it).is_some())
            }
            Format::Boot(it) => ("boot image", self.boot.replace(it).is_some()),
            Format::VendorBoot(it) => ("vendor_boot image", self.vendor_boot.replace(it).is_some()),
            Format::Kernel(it) => ("kernel", self.kernel.replace(it).is_some()),
            Format::Sparse(_) | Format::Vbmeta(_) => {
                let why = "it is one partition of a build: give the whole zip or folder";
                return Err(ImageError::unsupported(name, why));
            }
        };
        if repeated {
            return Err(ImageError::unsupported(name, format!("it is a second {what}")));
        }
        Ok(())
    }

    /// Takes from the bundle the boot images that were not given singly.
    pub(super) fn read_bundle(&mut self) -> Result<(), ImageError> {
        let Some(bundle) = &mut self.bundle else { return Ok(()) };
        for stem in ["boot", "init_boot", "vendor_boot", "vbmeta", "vbmeta_system"] {
            let Some(file) = bundle.read(stem)? else { continue };
            match stem {
                "boot" => drop(self.boot.get_or_insert(BootImage::parse(&file)?)),
                "init_boot" => drop(self.init_boot.get_or_insert(BootImage::parse(&file)?)),
                "vendor_boot" => drop(self.vendor_boot.get_or_insert(VendorBoot::parse(&file)?)),
                _ => {}
            }
            self.properties.extend(avb::properties(&file)?);
        }
        Ok(())
    }

    pub(super) fn android_version(&self) -> Option<u32> {
        let mut headers = self.init_boot.iter().chain(&self.boot);
        avb::android_version(&self.properties)
            .or_else(|| headers.find_map(|image| Some(image.os_version?[0])))
    }

    pub(super) fn kernel(&self) -> Result<Option<Kernel>, ImageError> {
        let own = match (&self.kernel, &self.boot, &self.iso) {
            (Some(kernel), ..) => return Ok(Some(kernel.clone())),
            (_, Some(boot), _) => Some(boot.kernel.clone()).filter(|kernel| !kernel.is_empty()),
            (_, _, Some(iso)) => Some(iso.file("kernel")?),
            _ => None,
        };
        own.map(Kernel::identify).transpose()
    }

    /// All but a bundle's disk, which is the slow part.
    pub(super) fn image(&self) -> Result<Image, ImageError> {
        let name = self.name.clone().unwrap_or_else(|| "the ramdisk".into());
        let kernel = self.kernel()?;
        kernel.iter().try_for_each(Kernel::check)?;
        self.check_bundle()?;
        let kernel = kernel.ok_or_else(|| {
            ImageError::unsupported(&name, "there is no kernel: add the boot image, or a kernel")
        })?;

        let vendor = self.vendor_boot.as_ref();
        let generic = self.init_boot.iter().chain(&self.boot).find(|it| !it.ramdisk.is_empty());
        let mut ramdisks = Vec::from_iter(vendor.map(|it| it.ramdisk.clone()));
        ramdisks.extend(generic.map(|it| it.ramdisk.clone()));
        let (mut family, mut disk) = (Family::Ramdisk, None);
        if let Some(iso) = &self.iso {
            ramdisks.insert(0, iso.file("initrd.img")?);
            let mut whole = Disk::of(iso.whole.clone());
            whole.pad_to(whole.size().next_multiple_of(SECTOR_BYTES));
            (family, disk) = (Family::AndroidX86, Some(whole));
        }
        let cmdlines = [vendor.map(|it| &*it.cmdline), self.boot.as_ref().map(|it| &*it.cmdline)];
        Ok(Image {
            name,
            family: if self.bundle.is_some() { Family::Cuttlefish } else { family },
            android_version: self.android_version(),
            kernel,
            ramdisks,
            cmdline: cmdlines.map(Option::unwrap_or_default).join(" "),
            bootconfig: vendor.filter(|it| it.header_version >= 4).map(|it| it.bootconfig.clone()),
            arguments: Vec::new(),
            disk,
        })
    }

    fn check_bundle(&self) -> Result<(), ImageError> {
        let Some(bundle) = &self.bundle else { return Ok(()) };
        let refuse = |why| Err(ImageError::unsupported(&bundle.name, why));
        // A kernel given singly does not change what the rest of the build is for.
        if let Some(boot) = &self.boot {
            let own = Kernel::identify(boot.kernel.clone())?;
            own.architecture.map_or(Ok(()), |_| own.check())?;
        }
        let is_missing = |stem: &&str| bundle.sizes.get(*stem).is_none_or(|&size| size == 0);
        let missing: Vec<_> = cuttlefish::REQUIRED.into_iter().filter(is_missing).collect();
        if !missing.is_empty() {
            return refuse(format!(
                "it lacks {}.img, so it is not a whole Cuttlefish build \
                 (aosp_cf_x86_64_phone-img-*.zip)",
                missing.join(".img, ")
            ));
        }
        match self.android_version() {
            Some(version) if version < FIRST_ANDROID_VERSION => refuse(format!(
                "it is Android {version}, whose KeyMint and Gatekeeper need Cuttlefish's host \
                 daemons; use Android {FIRST_ANDROID_VERSION} or later"
            )),
            _ => Ok(()),
        }
    }
}
