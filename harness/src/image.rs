//! An Android image in place of Etalon's own guest.

use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::time::Duration;

use etalon_images::Cache;
use etalon_images::android::{Image, ImageError, Sources};

/// An image, and how each of its boots is watched.
pub struct ImageSystem {
    image: Image,
    boot_timeout: Duration,
    logs: Option<PathBuf>,
    pub(crate) files: Vec<PathBuf>,
    /// The options that name it.
    pub(crate) words: Vec<String>,
    /// Changes when its files do. They are too large to read for that.
    pub(crate) stamp: String,
}

impl ImageSystem {
    /// Reads the sources. `announce` is told when a zip is being unpacked into the cache.
    pub fn open(
        sources: &Sources,
        cache: &Cache,
        boot_timeout: Duration,
        logs: Option<PathBuf>,
        announce: &mut dyn FnMut(&str),
    ) -> Result<Self, ImageError> {
        let files = [
            ("image", sources.images.as_slice()),
            ("kernel", sources.kernel.as_slice()),
            ("ramdisk", sources.ramdisks.as_slice()),
        ];
        let named = files.iter().flat_map(|(option, paths)| {
            paths.iter().map(move |path| format!("--{option}={}", path.display()))
        });
        let arguments = sources.arguments.iter().map(|text| format!("--cmdline={text}"));
        Ok(Self {
            image: Image::open(sources, cache, announce)?,
            boot_timeout,
            logs,
            files: files.iter().flat_map(|it| it.1).flat_map(|path| parts(path)).collect(),
            words: named.chain(arguments).collect(),
            stamp: files.iter().flat_map(|it| it.1).map(|path| stamp(path)).collect(),
        })
    }

    pub(crate) fn describe(&self) -> etalon_vmm::ImageSystem<'_> {
        etalon_vmm::ImageSystem {
            image: &self.image,
            boot_timeout: self.boot_timeout,
            logs: self.logs.as_deref(),
        }
    }
}

/// The file itself, or the images in a folder.
fn parts(path: &Path) -> Vec<PathBuf> {
    let within = path.read_dir().into_iter().flatten().flatten().map(|entry| entry.path());
    let images = within.filter(|path| path.extension().is_some_and(|it| it == "img"));
    images.chain(path.is_file().then(|| path.to_owned())).collect()
}

fn stamp(path: &Path) -> String {
    let mut marks: Vec<_> = parts(path)
        .into_iter()
        .filter_map(|path| path.metadata().ok())
        .map(|file| (file.len(), file.mtime(), file.mtime_nsec()))
        .collect();
    marks.sort_unstable();
    format!("{marks:?}")
}
