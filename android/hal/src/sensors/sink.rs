//! Where a client's events go.

use std::io;
use std::os::fd::OwnedFd;
use std::sync::atomic::Ordering::{Relaxed, Release};

use etalon_android_protocol::SharedMemory;
use etalon_android_protocol::sensors::{EVENT_BYTES, Event};
use rustix::pipe::{PIPE_BUF, PipeFlags, fcntl_setpipe_size, pipe_with};

/// Room for the largest batch of several sensors. Pages are taken only as they fill.
const QUEUE_BYTES: usize = 4 << 20;
const COUNTER_WORD: usize = 3;

pub(super) enum Sink {
    Queue(OwnedFd),
    /// A ring of reports, and how many have been written.
    Direct(SharedMemory, usize),
}

impl Sink {
    /// An event queue, and the client's end of it.
    pub(super) fn queue() -> io::Result<(Self, OwnedFd)> {
        let (theirs, ours) = pipe_with(PipeFlags::CLOEXEC | PipeFlags::NONBLOCK)?;
        fcntl_setpipe_size(&ours, QUEUE_BYTES)?;
        Ok((Self::Queue(ours), theirs))
    }

    /// As on Android, a client that does not read loses events.
    pub(super) fn put(&mut self, events: &[Event]) {
        match self {
            // A write this short is whole or not at all.
            Self::Queue(pipe) => events.chunks(PIPE_BUF / EVENT_BYTES).for_each(|events| {
                let words = events.iter().flat_map(|event| event.words(0));
                let _ =
                    rustix::io::write(&*pipe, &Vec::from_iter(words.flat_map(u32::to_le_bytes)));
            }),
            Self::Direct(memory, count) => events.iter().for_each(|event| {
                let mut slots = memory.words().chunks_exact(EVENT_BYTES / 4);
                let Some(slot) = slots.nth(*count % slots.len()) else { return };
                *count += 1;
                // The counter is never 0, and comes last: it tells the reader that the rest is there.
                let counter = u32::try_from((*count - 1) % u32::MAX as usize + 1).unwrap_or(1);
                let words = slot.iter().zip(event.words(counter)).enumerate();
                for (_, (cell, word)) in words.filter(|(at, _)| *at != COUNTER_WORD) {
                    cell.store(word, Relaxed);
                }
                slot[COUNTER_WORD].store(counter, Release);
            }),
        }
    }
}
