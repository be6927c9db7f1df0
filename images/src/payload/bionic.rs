//! Android's own linker and C library, from a folder that the user names.

use std::collections::BTreeMap;
use std::ffi::OsString;
use std::fs;
use std::path::{Path, PathBuf};

use super::PayloadError;
use super::elf::is_loadable;
use super::tree::Tree;
use crate::ndk;

/// What a program that the NDK has built names as its loader.
const LINKER: &str = "/system/bin/linker64";
/// Etalon's libraries ask for the C library by glibc's name.
pub(super) const LIBC_ALIAS: &str = "libc.so.6";

/// Where an image keeps its programs and its libraries, in the order of preference. From Android 10
/// on, those in `bin` and `lib64` are links that lead somewhere only on the device. The last is for
/// files that were pulled into one folder.
const LAYOUTS: [[&str; 2]; 4] = [
    ["apex/com.android.runtime/bin", "apex/com.android.runtime/lib64/bionic"],
    ["bin/bootstrap", "lib64/bootstrap"],
    ["bin", "lib64"],
    ["", ""],
];

/// The part of an Android image that its programs need.
#[derive(Clone)]
pub(super) struct Bionic {
    pub(super) linker: PathBuf,
    /// The folders of its libraries, that of the C library first.
    pub(super) folders: Vec<PathBuf>,
}

impl Bionic {
    pub(super) fn is_its_linker(interpreter: &Path) -> bool {
        interpreter == Path::new(LINKER)
    }

    /// Nothing, unless the folder is an image's root or its `system`, or has the linker itself.
    pub(super) fn in_folder(folder: &Path) -> Result<Option<Self>, PayloadError> {
        let roots = [folder.to_owned(), folder.join("system")];
        let layouts = roots.iter().flat_map(|root| LAYOUTS.map(|it| it.map(|it| root.join(it))));
        let (linkers, folders): (Vec<_>, Vec<_>) =
            layouts.map(|[programs, libraries]| (programs.join("linker64"), libraries)).unzip();
        let Some(found) = linkers.iter().position(|linker| is_loadable(linker)) else {
            let foreign = linkers.iter().find(|linker| linker.is_file());
            let why = "it is not built for x86_64; take it from an image for the emulator";
            return foreign.map_or(Ok(None), |linker| Err(PayloadError::unusable(linker, why)));
        };
        if !is_loadable(&folders[found].join("libc.so")) {
            let why = "it lacks the libc.so for x86_64 that goes with Android's linker";
            return Err(PayloadError::unusable(&folders[found], why));
        }
        let others = roots.iter().map(|root| root.join("lib64")).filter(|it| it.is_dir());
        let folders = [folders[found].clone()].into_iter().chain(others).collect();
        Ok(Some(Self { linker: linkers[found].clone(), folders }))
    }

    /// Links to its files from where Android has them. Etalon's own libraries are left in place.
    pub(super) fn install(&self, tree: &mut Tree) -> Result<(), PayloadError> {
        let mut libraries = BTreeMap::<OsString, PathBuf>::new();
        libraries.insert(LIBC_ALIAS.into(), self.folders[0].join("libc.so"));
        for folder in &self.folders {
            for entry in fs::read_dir(folder).map_err(PayloadError::reading(folder))?.flatten() {
                let (name, path) = (entry.file_name(), entry.path());
                let is_library = path.extension().is_some_and(|it| it == "so") && path.is_file();
                if is_library && !ndk::LIBRARIES.iter().any(|own| name == *own) {
                    libraries.entry(name).or_insert(path);
                }
            }
        }
        for (name, path) in libraries {
            tree.link(&Path::new(ndk::FOLDER).join(name), &path);
        }
        // The guest's /system/bin is its /bin, which follows the host's into /usr.
        for folder in ["/bin", "/usr/bin"] {
            tree.link(&Path::new(folder).join("linker64"), &self.linker);
        }
        // From Android 11 on the linker warns unless this is there. Empty, it means the usual folders.
        tree.make(Path::new("/linkerconfig/ld.config.txt"), Vec::new().into());
        Ok(())
    }
}
