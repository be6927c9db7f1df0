//! The shared files, over a tree in which every folder holds a file, a folder and a link.

use std::ffi::OsString;
use std::io::{self, ErrorKind};
use std::path::Path;
use std::time::Duration;

use etalon_dice::Dice;

use super::guest::Guest;
use super::words;
use crate::{FileKind, FileStatus, FileSystem, Peripherals};

const NAMES: [&str; 3] = ["file", "folder", "link"];

/// It panics if the device asks for more than [`FileSystem`] allows.
pub(crate) struct Tree;

fn assert_is_folder(path: &Path) {
    assert_eq!(path.to_string_lossy().replace("/folder", "").trim_start_matches('/'), "");
}

impl FileSystem for Tree {
    fn status(&mut self, path: &Path) -> io::Result<FileStatus> {
        assert_is_folder(path.parent().expect("it is below the root"));
        let kind = match path.file_name().expect("a plain name").to_str() {
            Some("file") => FileKind::File(100),
            Some("folder") => FileKind::Folder,
            Some("link") => FileKind::Link("/".into()),
            _ => return Err(ErrorKind::NotFound.into()),
        };
        Ok(FileStatus { kind, permissions: 0o755, modified: Duration::ZERO })
    }

    fn list(&mut self, folder: &Path) -> io::Result<Vec<OsString>> {
        assert_is_folder(folder);
        Ok(NAMES.map(Into::into).into())
    }

    fn read(&mut self, file: &Path, offset: u64, len: usize) -> io::Result<Vec<u8>> {
        assert!(file.ends_with("file") && len <= 1 << 20);
        Ok((offset..100).take(len).map(|_| 1).collect())
    }
}

pub(crate) fn request(opcode: u32, node: u32, body: &[u8]) -> Vec<u8> {
    [&words(&[0, opcode, 1, 0, node, 0, 0, 0, 0, 0]), body].concat()
}

pub(super) fn run(input: &[u8]) -> bool {
    let peripherals = Peripherals { files: Some(Box::new(Tree)), ..Default::default() };
    let mut guest = Guest::new(Dice::new(input), "files", peripherals);
    guest.play(|guest| {
        let dice = &mut guest.dice;
        let (opcode, node) =
            (dice.mostly(&[1, 1, 1, 3, 5, 15, 17, 26, 28]), dice.mostly(&[1, 2, 3]));
        let body = if opcode == 1 {
            format!("{}\0", dice.pick(&["file", "folder", "link", "..", "link/file"])).into()
        } else {
            words(&[0, 0, dice.mostly(&[0, 2, 99]), 0, dice.mostly(&[4096, 40])])
        };
        let (queue, room) = (dice.pick(&[1, 1, 1, 0]), dice.pick(&[4200, 16, 60]));
        guest.offer(queue, request(opcode, node, &body), room);
    });
    guest.was_answered(1)
}
