//! Unix sockets that leave no file behind, and messages with descriptors attached.

use std::io::{self, IoSlice, IoSliceMut, Read};
use std::mem::MaybeUninit;
use std::os::fd::{AsRawFd, BorrowedFd, OwnedFd};
use std::os::unix::net::{UnixListener, UnixStream};
use std::time::Duration;

use rustix::fs::{Mode, OFlags};
use rustix::net::{
    RecvAncillaryBuffer, RecvAncillaryMessage, RecvFlags, SendAncillaryBuffer,
    SendAncillaryMessage, SendFlags,
};

/// The kernel answers at once; this only keeps a wedged one from hanging us mid-message.
const MESSAGE_TIMEOUT: Duration = Duration::from_secs(30);

/// Listens on sockets whose names are gone by the time this returns. User Mode Linux connects
/// only by path, so each comes with a handle that its owner can reach as `/proc/self/fd/N`.
pub(crate) fn listen_unnamed(count: usize) -> io::Result<Vec<(UnixListener, OwnedFd)>> {
    let open_handle =
        |path: &str| rustix::fs::open(path, OFlags::PATH | OFlags::CLOEXEC, Mode::empty());
    let folder = tempfile::Builder::new().prefix("etalon-").tempdir()?;
    // Going through a descriptor keeps a long TMPDIR within the limit on socket paths.
    let folder_handle = std::fs::File::open(folder.path())?;
    (0..count)
        .map(|number| {
            let path = format!("/proc/self/fd/{}/{number}", folder_handle.as_raw_fd());
            Ok((UnixListener::bind(&path)?, open_handle(&path)?))
        })
        .collect()
}

pub(crate) fn with_timeouts(stream: UnixStream) -> io::Result<UnixStream> {
    stream.set_nonblocking(false)?;
    stream.set_read_timeout(Some(MESSAGE_TIMEOUT))?;
    stream.set_write_timeout(Some(MESSAGE_TIMEOUT))?;
    Ok(stream)
}

/// Fills `bytes` and returns the descriptors that came with them.
pub(crate) fn receive(mut stream: &UnixStream, bytes: &mut [u8]) -> io::Result<Vec<OwnedFd>> {
    let mut space = [MaybeUninit::uninit(); rustix::cmsg_space!(ScmRights(8))];
    let mut control = RecvAncillaryBuffer::new(&mut space);
    let received = rustix::io::retry_on_intr(|| {
        rustix::net::recvmsg(
            stream,
            &mut [IoSliceMut::new(bytes)],
            &mut control,
            RecvFlags::CMSG_CLOEXEC,
        )
    })?;
    let mut descriptors = Vec::new();
    for message in control.drain() {
        if let RecvAncillaryMessage::ScmRights(rights) = message {
            descriptors.extend(rights);
        }
    }
    stream.read_exact(&mut bytes[received.bytes..])?;
    Ok(descriptors)
}

/// Sends one short message with up to two descriptors.
pub(crate) fn send(
    stream: &UnixStream,
    bytes: &[u8],
    descriptors: &[BorrowedFd<'_>],
) -> io::Result<()> {
    let mut space = [MaybeUninit::uninit(); rustix::cmsg_space!(ScmRights(2))];
    let mut control = SendAncillaryBuffer::new(&mut space);
    if !descriptors.is_empty() && !control.push(SendAncillaryMessage::ScmRights(descriptors)) {
        return Err(io::Error::other("too many descriptors for one message"));
    }
    let sent = rustix::io::retry_on_intr(|| {
        rustix::net::sendmsg(stream, &[IoSlice::new(bytes)], &mut control, SendFlags::NOSIGNAL)
    })?;
    if sent == bytes.len() { Ok(()) } else { Err(io::ErrorKind::WriteZero.into()) }
}
