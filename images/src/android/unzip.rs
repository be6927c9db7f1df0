//! Takes images out of a zip, within limits. No name in the zip is ever used as a path.

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::io::{self, BufReader, Read};
use std::os::unix::fs::FileExt;
use std::path::Path;

use zip::ZipArchive;
use zip::result::ZipError;

use super::ImageError;
use super::region::Region;

/// Real boot images are 64 MiB.
const MAX_LOADED_BYTES: u64 = 256 << 20;
/// A Cuttlefish build has about 16 GiB when none of it is sparse.
const MAX_TOTAL_BYTES: u64 = 64 << 30;
const PIECE_BYTES: u64 = 256 << 10;
/// Raise this when the way images are kept in the cache changes.
const CACHE_LAYOUT_VERSION: u32 = 1;

#[derive(Clone, Copy)]
struct Member {
    index: usize,
    size: u64,
    packed_size: u64,
    crc: u32,
}

pub(super) struct Zip {
    name: String,
    archive: ZipArchive<BufReader<File>>,
    members: BTreeMap<String, Member>,
}

impl Zip {
    pub(super) fn open(path: &Path) -> Result<Self, ImageError> {
        let name = path.display().to_string();
        let file = File::open(path).map_err(|error| ImageError::unreadable(&name, error))?;
        let mut archive = ZipArchive::new(BufReader::new(file)).map_err(|error| {
            let why = format!("the zip has no directory at its end, as if truncated ({error})");
            ImageError::corrupt(&name, why)
        })?;
        let mut members = BTreeMap::new();
        for index in 0..archive.len() {
            let entry = archive.by_index_raw(index).map_err(|error| refusal(&name, error))?;
            // People zip the folder too, and macOS adds a `._NAME` for each file.
            let file_name = entry.name().rsplit(['/', '\\']).next().unwrap_or_default();
            let stem = file_name.strip_suffix(".img").filter(|stem| !stem.starts_with('.'));
            let Some(stem) = stem else { continue };
            let (size, packed_size, crc) = (entry.size(), entry.compressed_size(), entry.crc32());
            if members.insert(stem.to_owned(), Member { index, size, packed_size, crc }).is_some() {
                let why = format!("it holds {file_name:?} twice");
                return Err(ImageError::unsupported(&name, why));
            }
        }
        let total = members.values().fold(0, |sum: u64, member| sum.saturating_add(member.size));
        if total > MAX_TOTAL_BYTES {
            return Err(too_large(&name, total, MAX_TOTAL_BYTES));
        }
        Ok(Self { name, archive, members })
    }

    pub(super) fn sizes(&self) -> BTreeMap<String, u64> {
        self.members.iter().map(|(stem, member)| (stem.clone(), member.size)).collect()
    }

    fn name_of(&self, stem: &str) -> String {
        format!("{stem}.img in {}", self.name)
    }

    pub(super) fn load(&mut self, stem: &str) -> Result<Region, ImageError> {
        let (name, size) = (self.name_of(stem), self.members[stem].size);
        if size > MAX_LOADED_BYTES {
            return Err(too_large(&name, size, MAX_LOADED_BYTES));
        }
        let mut bytes = Vec::new();
        self.stream(stem, &mut |_, piece| {
            bytes.extend_from_slice(piece);
            Ok(())
        })?;
        Ok(Region::in_memory(&name, bytes))
    }

    /// `stem` is one of Etalon's own partition names. The file appears only when it is whole.
    pub(super) fn unpack(
        &mut self,
        stem: &str,
        folder: &Path,
        announce: &mut dyn FnMut(&str),
    ) -> Result<Region, ImageError> {
        let Member { size, packed_size, crc, .. } = self.members[stem];
        let path =
            folder.join(format!("v{CACHE_LAYOUT_VERSION}-{stem}-{size}-{packed_size}-{crc:08x}"));
        if !path.metadata().is_ok_and(|cached| cached.len() == size) {
            announce(&format!("unpacking {stem}.img into {}", folder.display()));
            let unwritable = |source| ImageError::Unwritable { path: folder.into(), source };
            fs::create_dir_all(folder).map_err(unwritable)?;
            let partial = tempfile::NamedTempFile::new_in(folder).map_err(unwritable)?;
            let file = partial.as_file();
            self.stream(stem, &mut |offset, piece| {
                // Zeros stay holes: most of an image is zeros.
                if piece.iter().fold(0, |bits, byte| bits | byte) == 0 {
                    return Ok(());
                }
                file.write_all_at(piece, offset).map_err(unwritable)
            })?;
            file.set_len(size).and_then(|()| file.sync_data()).map_err(unwritable)?;
            partial.persist(&path).map_err(|error| unwritable(error.error))?;
        }
        Region::open_as(&path, &self.name_of(stem))
    }

    /// Hands over a member piece by piece, never more than it declares, and checks its CRC.
    fn stream(
        &mut self,
        stem: &str,
        take: &mut impl FnMut(u64, &[u8]) -> Result<(), ImageError>,
    ) -> Result<(), ImageError> {
        let (name, member) = (self.name_of(stem), self.members[stem]);
        let mut entry = self.archive.by_index(member.index).map_err(|it| refusal(&name, it))?;
        let (mut offset, mut piece) = (0, Vec::new());
        loop {
            piece.clear();
            let read: io::Result<usize> = entry.by_ref().take(PIECE_BYTES).read_to_end(&mut piece);
            let end = offset + read.map_err(|error| ImageError::corrupt(&name, error))? as u64;
            if end > member.size || (piece.is_empty() && end < member.size) {
                let why = format!("it does not unpack to the {} bytes it declares", member.size);
                return Err(ImageError::corrupt(&name, why));
            }
            if piece.is_empty() {
                return Ok(());
            }
            take(offset, &piece)?;
            offset = end;
        }
    }
}

fn refusal(name: &str, error: ZipError) -> ImageError {
    match error {
        ZipError::UnsupportedArchive(why) => {
            ImageError::unsupported(name, format!("{why}; unzip it and give the folder"))
        }
        error => ImageError::corrupt(name, error),
    }
}

fn too_large(name: &str, size: u64, limit: u64) -> ImageError {
    let why = format!("it unpacks to {} MiB, and the limit is {} MiB", size >> 20, limit >> 20);
    ImageError::unsupported(name, why)
}
