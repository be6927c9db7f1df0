//! adb's file service, which `adb push`, `pull` and `ls` use. A request or a reply is four letters,
//! little-endian words and perhaps a payload.

use std::ffi::OsStr;
use std::fs::{self, File, Metadata, Permissions};
use std::io::{self, Read, Write};
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::{MetadataExt, OpenOptionsExt, PermissionsExt};
use std::path::Path;
use std::sync::mpsc::Receiver;
use std::time::{Duration, SystemTime};

use etalon_link::{CHUNK_BYTES, Exit, FromStream, ToStream};

use super::Outlet;

/// The root file system has no limit of its own, and the kernel dies when it is full.
const MEMORY_RESERVE_BYTES: u64 = 32 << 20;

struct Request {
    name: [u8; 4],
    word: u32,
    payload: Vec<u8>,
}

struct Session<'a> {
    inputs: &'a Receiver<ToStream>,
    outlet: &'a Outlet,
}

pub(super) fn serve(inputs: &Receiver<ToStream>, outlet: &Outlet) -> io::Result<()> {
    let session = Session { inputs, outlet };
    if let Err(error) = session.serve() {
        session.send(b"FAIL", &[], Some(error.to_string().as_bytes()))?;
    }
    outlet.end(Exit::Status(0))
}

impl Session<'_> {
    fn serve(&self) -> io::Result<()> {
        while let Some(Request { name, payload, .. }) = self.next()? {
            match &name {
                b"STAT" => {
                    let found = fs::symlink_metadata(path(&payload));
                    self.send(b"STAT", &found.as_ref().map(describe).unwrap_or_default(), None)
                }
                b"LIST" => self.list(path(&payload)),
                b"RECV" => self.pull(path(&payload)),
                b"SEND" => self.push(&payload),
                b"QUIT" => break,
                _ => Err(io::Error::other("this file request is not provided")),
            }?;
        }
        Ok(())
    }

    fn next(&self) -> io::Result<Option<Request>> {
        self.outlet.tell(FromStream::InputWanted)?;
        let Ok(ToStream::Input(mut bytes)) = self.inputs.recv() else { return Ok(None) };
        let Some(&[a, b, c, d, word @ ..]) = bytes.first_chunk::<8>() else { return Ok(None) };
        bytes.drain(..8);
        Ok(Some(Request { name: [a, b, c, d], word: u32::from_le_bytes(word), payload: bytes }))
    }

    fn send(&self, name: &[u8; 4], words: &[u32], payload: Option<&[u8]>) -> io::Result<()> {
        let len = payload.map(|bytes| word(bytes.len()));
        let mut reply = name.to_vec();
        reply.extend(words.iter().chain(&len).flat_map(|word| word.to_le_bytes()));
        reply.extend_from_slice(payload.unwrap_or_default());
        self.outlet.deliver(FromStream::Output(reply))
    }

    fn list(&self, folder: &Path) -> io::Result<()> {
        for entry in fs::read_dir(folder).into_iter().flatten().flatten() {
            if let Ok(found) = entry.metadata() {
                self.send(b"DENT", &describe(&found), Some(entry.file_name().as_bytes()))?;
            }
        }
        self.send(b"DONE", &[0; 4], None)
    }

    fn pull(&self, path: &Path) -> io::Result<()> {
        // Without blocking, so that a pipe or a device cannot hold the stream for ever.
        let mut file = File::options().read(true).custom_flags(libc::O_NONBLOCK).open(path)?;
        let mut buffer = vec![0; CHUNK_BYTES];
        loop {
            match file.read(&mut buffer)? {
                0 => return self.send(b"DONE", &[0], None),
                len => self.send(b"DATA", &[], Some(&buffer[..len]))?,
            }
        }
    }

    /// `target` is `PATH,MODE`.
    fn push(&self, target: &[u8]) -> io::Result<()> {
        let mut parts = target.rsplitn(2, |&byte| byte == b',');
        let mode = parts.next().and_then(|text| std::str::from_utf8(text).ok()?.parse().ok());
        let (Some(mode), Some(path)): (Option<u32>, _) = (mode, parts.next().map(path)) else {
            return Err(io::Error::other("a push needs a path and a mode"));
        };
        let made = path.parent().map_or(Ok(()), fs::create_dir_all);
        if fs::symlink_metadata(path).is_ok_and(|old| old.is_file() || old.is_symlink()) {
            // A program that is running cannot be overwritten, only replaced.
            let _ = fs::remove_file(path);
        }
        if mode & libc::S_IFMT == libc::S_IFLNK {
            self.receive(&mut |target| {
                let target = target.strip_suffix(b"\0").unwrap_or(target);
                std::os::unix::fs::symlink(self::path(target), path)
            })?;
        } else {
            let mut options = File::options();
            options.write(true).create(true).custom_flags(libc::O_NONBLOCK);
            self.store(made.and_then(|()| options.open(path)), path, mode)?;
        }
        self.send(b"OKAY", &[0], None)
    }

    fn store(&self, file: io::Result<File>, path: &Path, mode: u32) -> io::Result<()> {
        let mut file = match file {
            Ok(file) => file,
            Err(error) => return self.receive(&mut |_| Ok(())).and(Err(error)),
        };
        let seconds = self.receive(&mut |bytes| {
            let memory = rustix::system::sysinfo();
            if memory.freeram * u64::from(memory.mem_unit) < MEMORY_RESERVE_BYTES {
                return Err(io::Error::from_raw_os_error(libc::ENOSPC));
            }
            file.write_all(bytes)
        });
        match seconds {
            _ if !file.metadata()?.is_file() => seconds.map(drop),
            Ok(seconds) => {
                file.set_permissions(Permissions::from_mode(mode & 0o777))?;
                file.set_modified(SystemTime::UNIX_EPOCH + Duration::from_secs(seconds.into()))
            }
            Err(error) => fs::remove_file(path).and(Err(error)),
        }
    }

    /// Passes a file's data to `write`, and returns its time. After an error it reads on to the
    /// end, as the client listens only then.
    fn receive(&self, write: &mut dyn FnMut(&[u8]) -> io::Result<()>) -> io::Result<u32> {
        let mut written = Ok(());
        loop {
            let request = self.next()?.ok_or(io::ErrorKind::UnexpectedEof)?;
            match &request.name {
                b"DATA" => written = written.and_then(|()| write(&request.payload)),
                b"DONE" => return written.map(|()| request.word),
                _ => return Err(io::Error::other("a push was cut short by another request")),
            }
        }
    }
}

fn path(bytes: &[u8]) -> &Path {
    Path::new(OsStr::from_bytes(bytes))
}

fn describe(file: &Metadata) -> [u32; 3] {
    [file.mode(), word(file.size()), word(file.mtime())]
}

fn word(number: impl TryInto<u32>) -> u32 {
    number.try_into().unwrap_or(u32::MAX)
}
