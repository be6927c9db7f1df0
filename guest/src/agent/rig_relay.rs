//! Lets any number of programs share the one port for their rig commands.

use std::collections::BTreeMap;
use std::io::{self, Write};
use std::os::unix::net::{UnixListener, UnixStream};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread;

use etalon_link::{RigReply, ToHost};

use super::link::Link;
use crate::rig::SOCKET;

/// The callers that wait for an answer.
#[derive(Clone, Default)]
pub(super) struct RigRelay(Arc<Mutex<BTreeMap<u32, UnixStream>>>);

impl RigRelay {
    pub(super) fn start(link: Link) -> io::Result<Self> {
        let listener = UnixListener::bind(SOCKET)?;
        let relay = Self::default();
        let waiting = relay.clone();
        thread::spawn(move || -> io::Result<()> {
            for (caller, mut stream) in (0..=u32::MAX).cycle().zip(listener.incoming().flatten()) {
                if let Ok(words) = etalon_link::read(&mut stream) {
                    waiting.callers().insert(caller, stream);
                    link.send(&ToHost::Rig { caller, words })?;
                }
            }
            Ok(())
        });
        Ok(relay)
    }

    pub(super) fn answer(&self, caller: u32, reply: &RigReply) {
        let stream = self.callers().remove(&caller);
        if let (Some(mut stream), Ok(frame)) = (stream, etalon_link::encode(reply)) {
            // A caller that has gone needs no answer.
            let _ = stream.write_all(&frame);
        }
    }

    fn callers(&self) -> MutexGuard<'_, BTreeMap<u32, UnixStream>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
