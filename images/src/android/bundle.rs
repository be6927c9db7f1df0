//! A build's partition images together: the `*-img-*.zip`, or a folder.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use super::ImageError;
use super::region::Region;
use super::unzip::Zip;
use crate::Cache;

enum Store {
    Folder(PathBuf),
    Zip(Zip),
}

pub(super) struct Bundle {
    pub(super) name: String,
    /// The size of each `NAME.img`, by `NAME`.
    pub(super) sizes: BTreeMap<String, u64>,
    store: Store,
}

impl Bundle {
    pub(super) fn folder(path: &Path) -> Result<Self, ImageError> {
        let name = path.display().to_string();
        let unreadable = |error| ImageError::unreadable(&name, error);
        let mut sizes = BTreeMap::new();
        for entry in path.read_dir().map_err(unreadable)? {
            let file = entry.map_err(unreadable)?.path();
            let stem = file.file_name().and_then(|name| name.to_str()?.strip_suffix(".img"));
            if let Some(stem) = stem {
                sizes.insert(stem.to_owned(), Region::open(&file)?.len());
            }
        }
        Self { name, sizes, store: Store::Folder(path.into()) }.unless_empty()
    }

    pub(super) fn zip(path: &Path) -> Result<Self, ImageError> {
        let zip = Zip::open(path)?;
        Self { name: path.display().to_string(), sizes: zip.sizes(), store: Store::Zip(zip) }
            .unless_empty()
    }

    fn unless_empty(self) -> Result<Self, ImageError> {
        if self.sizes.is_empty() {
            return Err(ImageError::Unrecognised { name: self.name, why: "it holds no .img file" });
        }
        Ok(self)
    }

    pub(super) fn is_zip(&self) -> bool {
        matches!(self.store, Store::Zip(_))
    }

    /// One of the small images, which a zip gives up without touching the disk.
    pub(super) fn read(&mut self, stem: &str) -> Result<Option<Region>, ImageError> {
        self.get(stem, |zip| zip.load(stem))
    }

    /// Any image. A zip's is unpacked into the cache, once.
    pub(super) fn unpack(
        &mut self,
        stem: &str,
        cache: &Cache,
        announce: &mut dyn FnMut(&str),
    ) -> Result<Option<Region>, ImageError> {
        self.get(stem, |zip| zip.unpack(stem, &cache.path().join("images"), announce))
    }

    fn get(
        &mut self,
        stem: &str,
        from_zip: impl FnOnce(&mut Zip) -> Result<Region, ImageError>,
    ) -> Result<Option<Region>, ImageError> {
        match &mut self.store {
            _ if !self.sizes.contains_key(stem) => Ok(None),
            Store::Folder(path) => Region::open(&path.join(format!("{stem}.img"))).map(Some),
            Store::Zip(zip) => from_zip(zip).map(Some),
        }
    }
}
