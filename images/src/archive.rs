//! Archives in the kernel's initramfs format (newc cpio).
//!
//! The header is written here because file names are bytes and the `cpio` crate takes only UTF-8.

use std::collections::BTreeMap;
use std::os::unix::ffi::OsStrExt;
use std::path::{Component, Path, PathBuf};

const TRAILER: &str = "TRAILER!!!";
const HEADER_BYTES: usize = 110;

/// Why an archive cannot be written.
#[derive(Debug, thiserror::Error)]
#[error("cannot put {path:?} in the guest's file system: {reason}")]
pub struct ArchiveError {
    path: PathBuf,
    reason: &'static str,
}

#[derive(Debug)]
enum Node {
    Directory,
    File { bytes: Vec<u8>, executable: bool },
    Symlink(PathBuf),
    CharacterDevice { major: u32, minor: u32 },
}

/// A file tree for the kernel to unpack. The same entries always give the same bytes.
///
/// Paths start at the guest's root, with or without a leading `/`. Parent directories are implied,
/// and the last entry for a path wins. When the kernel unpacks a directory it replaces any symbolic
/// link of that name, so never name a path through a link that an earlier archive made.
#[derive(Debug, Default)]
pub struct Archive {
    nodes: BTreeMap<PathBuf, Node>,
}

impl Archive {
    /// An empty archive.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a regular file.
    pub fn file(&mut self, path: impl AsRef<Path>, bytes: impl Into<Vec<u8>>, executable: bool) {
        self.insert(path.as_ref(), Node::File { bytes: bytes.into(), executable });
    }

    /// Adds a symbolic link.
    pub fn symlink(&mut self, path: impl AsRef<Path>, target: impl AsRef<Path>) {
        self.insert(path.as_ref(), Node::Symlink(target.as_ref().to_owned()));
    }

    /// Adds a directory.
    pub fn directory(&mut self, path: impl AsRef<Path>) {
        self.insert(path.as_ref(), Node::Directory);
    }

    pub(crate) fn character_device(&mut self, path: &str, major: u32, minor: u32) {
        self.insert(Path::new(path), Node::CharacterDevice { major, minor });
    }

    fn insert(&mut self, path: &Path, node: Node) {
        let path: PathBuf = path
            .components()
            .filter(|part| !matches!(part, Component::RootDir | Component::CurDir))
            .collect();
        for parent in path.ancestors().skip(1) {
            self.nodes.entry(parent.to_owned()).or_insert(Node::Directory);
        }
        self.nodes.insert(path, node);
    }

    /// The archive's bytes, ready to be appended to another archive's.
    pub fn finish(self) -> Result<Vec<u8>, ArchiveError> {
        let size = |(path, node): (&PathBuf, &Node)| {
            HEADER_BYTES + path.as_os_str().len() + node.body().len() + 8
        };
        let mut out = Vec::with_capacity(self.nodes.iter().map(size).sum::<usize>() + 128);
        // Paths sort by component, so a directory comes before what it holds.
        for (inode, (path, node)) in (1..).zip(&self.nodes) {
            let name = path.as_os_str().as_bytes();
            if name.is_empty() && matches!(node, Node::Directory) {
                continue;
            }
            let refuse = |reason| ArchiveError { path: Path::new("/").join(path), reason };
            self.check(path).map_err(refuse)?;
            if u32::try_from(node.body().len()).is_err() {
                return Err(refuse("it is 4 GiB or larger"));
            }
            let device = match *node {
                Node::CharacterDevice { major, minor } => (major, minor),
                _ => (0, 0),
            };
            write_header(&mut out, inode, node.mode(path), device, name, node.body().len());
            out.extend_from_slice(node.body());
            out.resize(out.len().next_multiple_of(4), 0);
        }
        write_header(&mut out, 0, 0, (0, 0), TRAILER.as_bytes(), 0);
        Ok(out)
    }

    /// An archive of only an executable `/init`, as what stands before and after `program`. That
    /// is large and starts every guest, so it is not copied.
    pub fn around_init(program: &[u8]) -> [Vec<u8>; 2] {
        let (mut before, mut after) = (Vec::new(), Vec::new());
        write_header(&mut before, 1, 0o100_755, (0, 0), b"init", program.len());
        write_header(&mut after, 0, 0, (0, 0), TRAILER.as_bytes(), 0);
        let padding = vec![0; program.len().next_multiple_of(4) - program.len()];
        [before, [padding, after].concat()]
    }

    /// The kernel skips a bad entry without a word, so it is caught here.
    fn check(&self, path: &Path) -> Result<(), &'static str> {
        let name = path.as_os_str().as_bytes();
        if name.is_empty() || name.len() >= 4096 || name.contains(&0) || name == TRAILER.as_bytes()
        {
            return Err("the kernel does not accept that name");
        }
        if path.components().any(|part| part == Component::ParentDir) {
            return Err("the path contains `..`");
        }
        match path.parent().and_then(|parent| self.nodes.get(parent)) {
            Some(Node::Directory) => Ok(()),
            _ => Err("its parent is not a directory"),
        }
    }
}

impl Node {
    fn body(&self) -> &[u8] {
        match self {
            Node::File { bytes, .. } => bytes,
            Node::Symlink(target) => target.as_os_str().as_bytes(),
            Node::Directory | Node::CharacterDevice { .. } => &[],
        }
    }

    fn mode(&self, path: &Path) -> u32 {
        match self {
            // Every archive that mentions a directory sets its mode again, so all must agree.
            Node::Directory if path == Path::new("tmp") => 0o041_777,
            Node::Directory => 0o040_755,
            Node::File { executable: true, .. } => 0o100_755,
            Node::File { executable: false, .. } => 0o100_644,
            Node::Symlink(_) => 0o120_777,
            Node::CharacterDevice { .. } => 0o020_600,
        }
    }
}

fn write_header(
    out: &mut Vec<u8>,
    inode: u32,
    mode: u32,
    (major, minor): (u32, u32),
    name: &[u8],
    body_size: usize,
) {
    let (zero, links, name_size) = ("00000000", 1, name.len() + 1);
    // The zero fields are owner, group, time, the holding device's two numbers and a checksum.
    let header = format!(
        "070701{inode:08X}{mode:08X}{zero}{zero}{links:08X}{zero}{body_size:08X}\
         {zero}{zero}{major:08X}{minor:08X}{name_size:08X}{zero}"
    );
    out.extend_from_slice(header.as_bytes());
    out.extend_from_slice(name);
    out.resize((out.len() + 1).next_multiple_of(4), 0);
}
