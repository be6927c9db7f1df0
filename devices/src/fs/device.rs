//! Turns the guest's node numbers into paths, and its requests into calls on the host's tree.

use std::collections::HashMap;
use std::ffi::{OsStr, OsString};
use std::io::{self, ErrorKind};
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};
use std::time::Duration;

use etalon_profile::units::Nanos;
use virtio_bindings::virtio_ids::VIRTIO_ID_FS;
use zerocopy::{FromBytes, IntoBytes};

use super::protocol::{
    self, Attributes, BLOCK_BYTES, EntryOut, Errno, FolderEntry, InHeader, InitOut, OutHeader,
    ReadIn, StatfsOut,
};
use crate::device::{Device, Identity};
use crate::lab::Lab;
use crate::queue::{QueueError, Queues};

const MAX_REQUEST_BYTES: usize = 4096;
const MAX_READ_PAGES: u16 = 128;
const MAX_READ_BYTES: u32 = MAX_READ_PAGES as u32 * BLOCK_BYTES;
/// Nothing changes under a guest, so it never has to ask twice.
const VALID_SECONDS: u64 = 1 << 32;

/// What a path is.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum FileKind {
    /// A folder.
    Folder,
    /// A regular file of this many bytes.
    File(u64),
    /// A symbolic link to this path.
    Link(PathBuf),
}

/// All that the guest learns of a path. Root owns everything.
#[derive(Clone, Debug)]
pub struct FileStatus {
    /// What it is.
    pub kind: FileKind,
    /// Its permission bits.
    pub permissions: u32,
    /// When it was last changed, since 1970.
    pub modified: Duration,
}

/// A tree of files. Each path is `/` or a plain name below one that was found to be a folder.
pub trait FileSystem: Send {
    /// What is at a path. A link is not followed.
    fn status(&mut self, path: &Path) -> io::Result<FileStatus>;
    /// The names in a folder, always in the same order.
    fn list(&mut self, folder: &Path) -> io::Result<Vec<OsString>>;
    /// `len` bytes of a regular file from `offset` on, or fewer at its end.
    fn read(&mut self, file: &Path, offset: u64, len: usize) -> io::Result<Vec<u8>>;
}

impl From<io::Error> for Errno {
    fn from(error: io::Error) -> Self {
        match error.kind() {
            ErrorKind::NotFound => Self::NoEntry,
            ErrorKind::PermissionDenied => Self::Access,
            _ => Self::Io,
        }
    }
}

pub(crate) struct Fs {
    files: Box<dyn FileSystem>,
    /// Nodes are numbered as the guest meets them, so that the numbers repeat from run to run.
    numbers: HashMap<PathBuf, u64>,
    /// Those that it has looked up. There are no more than the host has files.
    nodes: HashMap<u64, (PathBuf, FileStatus)>,
    /// The folder that was listed last, which may take several requests.
    listing: (u64, Vec<OsString>),
}

impl Fs {
    pub(crate) fn new(files: Box<dyn FileSystem>) -> Self {
        let root =
            FileStatus { kind: FileKind::Folder, permissions: 0o755, modified: Duration::ZERO };
        Self {
            files,
            numbers: HashMap::from([("/".into(), protocol::ROOT_NODE)]),
            nodes: HashMap::from([(protocol::ROOT_NODE, ("/".into(), root))]),
            listing: (0, Vec::new()),
        }
    }

    fn serve(&mut self, header: &InHeader, body: &[u8]) -> Result<Vec<u8>, Errno> {
        let (opcode, node) = (header.opcode.get(), header.node.get());
        match opcode {
            protocol::INIT => return Ok(greeting().as_bytes().to_vec()),
            protocol::DESTROY => return Ok(Vec::new()),
            _ => {}
        }
        let (path, status) = self.nodes.get(&node).ok_or(Errno::Invalid)?;
        let span = || {
            let (read, _) = ReadIn::read_from_prefix(body).map_err(|_| Errno::Invalid)?;
            Ok::<_, Errno>((read.offset.get(), read.size.get().min(MAX_READ_BYTES) as usize))
        };
        match (opcode, &status.kind) {
            (protocol::LOOKUP, FileKind::Folder) => self.look_up(path.join(plain_name(body)?)),
            (protocol::READDIR, FileKind::Folder) => self.list(node, &path.clone(), span()?),
            (protocol::READ, FileKind::File(_)) => {
                Ok(self.files.read(path, span()?.0, span()?.1)?)
            }
            (protocol::READLINK, FileKind::Link(target)) => {
                Ok(target.as_os_str().as_bytes().into())
            }
            (protocol::LOOKUP | protocol::READDIR | protocol::READ | protocol::READLINK, _) => {
                Err(Errno::Invalid)
            }
            (protocol::GETATTR, _) => {
                let validity = [VALID_SECONDS.to_le_bytes(), [0; 8]];
                Ok([validity.as_bytes(), attributes(node, status).as_bytes()].concat())
            }
            (protocol::STATFS, _) => {
                let (block_bytes, max_name_bytes) =
                    (BLOCK_BYTES.into(), protocol::MAX_NAME_BYTES.into());
                Ok(StatfsOut { block_bytes, max_name_bytes, ..Default::default() }
                    .as_bytes()
                    .into())
            }
            // Linux then does without opening, closing and extended attributes, and asks no more.
            _ => Err(Errno::NotImplemented),
        }
    }

    fn number(&mut self, path: PathBuf) -> u64 {
        let next = protocol::ROOT_NODE + self.numbers.len() as u64;
        *self.numbers.entry(path).or_insert(next)
    }

    fn look_up(&mut self, path: PathBuf) -> Result<Vec<u8>, Errno> {
        let status = self.files.status(&path)?;
        let node = self.number(path.clone());
        let valid_seconds = [VALID_SECONDS.into(); 2];
        let entry = EntryOut { node: node.into(), valid_seconds, ..Default::default() };
        let reply = [entry.as_bytes(), attributes(node, &status).as_bytes()].concat();
        self.nodes.insert(node, (path, status));
        Ok(reply)
    }

    fn list(&mut self, node: u64, folder: &Path, span: (u64, usize)) -> Result<Vec<u8>, Errno> {
        let (mut offset, room) = span;
        if offset == 0 || self.listing.0 != node {
            let dots = [".", ".."].map(OsString::from);
            self.listing = (node, dots.into_iter().chain(self.files.list(folder)?).collect());
        }
        let mut reply = Vec::new();
        while let Some(name) = offset.try_into().ok().and_then(|at: usize| self.listing.1.get(at)) {
            let name = name.clone();
            let end = (reply.len() + size_of::<FolderEntry>() + name.len()).next_multiple_of(8);
            if end > room {
                break;
            }
            offset += 1;
            let entry = FolderEntry {
                inode: if offset <= 2 { node } else { self.number(folder.join(&name)) }.into(),
                next_offset: offset.into(),
                name_bytes: u32::try_from(name.len()).map_err(|_| Errno::Io)?.into(),
                kind: 0.into(),
            };
            reply.extend([entry.as_bytes(), name.as_bytes()].concat());
            reply.resize(end, 0);
        }
        Ok(reply)
    }
}

/// A name that leads to an entry of its folder, and nowhere else.
fn plain_name(body: &[u8]) -> Result<&OsStr, Errno> {
    let name = body.strip_suffix(b"\0").ok_or(Errno::Invalid)?;
    if matches!(name, b"" | b"." | b"..") || name.contains(&b'/') || name.contains(&0) {
        return Err(Errno::Invalid);
    }
    Ok(OsStr::from_bytes(name))
}

fn greeting() -> InitOut {
    InitOut {
        version: protocol::VERSION.map(Into::into),
        max_readahead: MAX_READ_BYTES.into(),
        flags: protocol::INIT_FLAGS.into(),
        max_write: BLOCK_BYTES.into(),
        max_pages: MAX_READ_PAGES.into(),
        ..Default::default()
    }
}

fn attributes(node: u64, status: &FileStatus) -> Attributes {
    let (format, size) = match &status.kind {
        FileKind::Folder => (0o040_000, 0),
        FileKind::File(size) => (0o100_000, *size),
        FileKind::Link(target) => (0o120_000, target.as_os_str().len() as u64),
    };
    Attributes {
        inode: node.into(),
        size: size.into(),
        blocks: size.div_ceil(512).into(),
        seconds: [status.modified.as_secs().into(); 3],
        nanoseconds: [status.modified.subsec_nanos().into(); 3],
        mode: (format | status.permissions).into(),
        links: 1.into(),
        block_bytes: BLOCK_BYTES.into(),
        ..Default::default()
    }
}

impl Device for Fs {
    fn identity(&self) -> Identity {
        Identity { name: "files", virtio_id: VIRTIO_ID_FS, features: 0, queue_count: 2 }
    }

    /// The tag, and that there is one queue for requests.
    fn config(&self) -> Vec<u8> {
        let mut config = etalon_link::SHARE_TAG.as_bytes().to_vec();
        config.resize(protocol::TAG_BYTES, 0);
        config.extend(1_u32.to_le_bytes());
        config
    }

    fn run(&mut self, _: Nanos, queues: &mut Queues<'_>, _: &mut Lab) -> Result<(), QueueError> {
        // The first queue only says which nodes the guest has forgotten, and wants no answer.
        while let Some(request) = queues.pop(0)? {
            queues.complete(request, &[])?;
        }
        while let Some(request) = queues.pop(1)? {
            let sent = queues.read(&request, MAX_REQUEST_BYTES)?;
            let Ok((header, body)) = InHeader::read_from_prefix(&sent) else {
                return Err(QueueError::Malformed("is shorter than its header"));
            };
            let room = request.reply_room().saturating_sub(size_of::<OutHeader>());
            let (error, body) = match self.serve(&header, body) {
                Ok(body) if body.len() <= room => (0, body),
                Ok(_) => (Errno::Invalid as i32, Vec::new()),
                Err(errno) => (errno as i32, Vec::new()),
            };
            let len = u32::try_from(size_of::<OutHeader>() + body.len()).unwrap_or(u32::MAX);
            let header =
                OutHeader { len: len.into(), error: (-error).into(), unique: header.unique };
            queues.complete(request, &[header.as_bytes(), &body].concat())?;
        }
        Ok(())
    }
}
