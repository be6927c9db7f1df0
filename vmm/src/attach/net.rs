//! The cable between the network device and libslirp, which runs on a thread of its own.

use std::io;
use std::os::fd::{AsFd, BorrowedFd, OwnedFd};
use std::sync::Arc;
use std::sync::mpsc::{Receiver, SyncSender, TryRecvError, sync_channel};
use std::thread::JoinHandle;

use etalon_devices::Wire;
use rustix::event::{EventfdFlags, eventfd};

use super::slirp::Slirp;

/// Frames in flight each way. More are lost.
const MAX_FRAMES: usize = 1024;

/// One end of the cable. Its descriptor is readable while frames wait for it.
struct End {
    outgoing: Option<SyncSender<Vec<u8>>>,
    incoming: Receiver<Vec<u8>>,
    own_event: Arc<OwnedFd>,
    far_event: Arc<OwnedFd>,
}

impl End {
    fn pair() -> io::Result<[Self; 2]> {
        let notifier = || eventfd(0, EventfdFlags::CLOEXEC | EventfdFlags::NONBLOCK).map(Arc::new);
        let (events, (to_first, first), (to_second, second)) =
            ([notifier()?, notifier()?], sync_channel(MAX_FRAMES), sync_channel(MAX_FRAMES));
        Ok([(to_second, first, 0), (to_first, second, 1)].map(|(outgoing, incoming, own)| Self {
            outgoing: Some(outgoing),
            incoming,
            own_event: Arc::clone(&events[own]),
            far_event: Arc::clone(&events[1 - own]),
        }))
    }

    fn notify(&self) {
        // It fails only if it has been notified 2^64 times.
        let _ = rustix::io::write(&self.far_event, &1_u64.to_ne_bytes());
    }

    fn send(&self, frame: Vec<u8>) {
        if self.outgoing.as_ref().is_some_and(|outgoing| outgoing.try_send(frame).is_ok()) {
            self.notify();
        }
    }

    /// Nothing, once the far end has hung up.
    fn receive(&self) -> Option<Vec<Vec<u8>>> {
        let _ = rustix::io::read(&self.own_event, &mut [0; 8]);
        let mut frames = Vec::new();
        // Any frame beyond these came after the read, and has rung again.
        while frames.len() <= MAX_FRAMES {
            match self.incoming.try_recv() {
                Ok(frame) => frames.push(frame),
                Err(TryRecvError::Empty) => break,
                Err(TryRecvError::Disconnected) => return None,
            }
        }
        Some(frames)
    }
}

pub(super) struct Cable {
    end: End,
    network: Option<JoinHandle<()>>,
}

impl Cable {
    pub(super) fn to(mut slirp: Slirp) -> io::Result<Self> {
        let [end, far] = End::pair()?;
        let serve = move || {
            while let Some(frames) = far.receive() {
                frames.iter().for_each(|frame| slirp.input(frame));
                slirp.take_frames().into_iter().for_each(|frame| far.send(frame));
                slirp.turn(far.own_event.as_fd());
            }
        };
        let network = std::thread::Builder::new().name("network".into()).spawn(serve)?;
        Ok(Self { end, network: Some(network) })
    }
}

impl AsFd for Cable {
    fn as_fd(&self) -> BorrowedFd<'_> {
        self.end.own_event.as_fd()
    }
}

impl Wire for Cable {
    fn send(&mut self, frame: &[u8]) {
        self.end.send(frame.into());
    }

    fn receive(&mut self) -> Vec<Vec<u8>> {
        self.end.receive().unwrap_or_default()
    }
}

impl Drop for Cable {
    /// The forwarded ports are free again once this returns.
    fn drop(&mut self) {
        self.end.outgoing = None;
        self.end.notify();
        let _ = self.network.take().map(JoinHandle::join);
    }
}
