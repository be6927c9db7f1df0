//! A stream's samples and counters, in memory that the client and the service share.

use core::sync::atomic::AtomicU32;
use core::sync::atomic::Ordering::{Relaxed, SeqCst};

use rustix::fd::AsFd;
use rustix::io;

use super::Granted;
use crate::kernel::{futex_wait, futex_wake_all};
use crate::{SharedMemory, now_ns};

/// A number that both ends see. All start at 0.
#[derive(Clone, Copy)]
pub enum Counter {
    /// The frames that have been put in the ring.
    Written,
    /// The frames that the app has read, or that the hardware has finished with.
    Read,
    /// How often the ring ran empty or over.
    Xruns,
    /// When frame 0 would have met the air, by the device's own report, had the stream run without
    /// a break. 0 while that is not known.
    OriginNs,
    /// 1 from [`super::Command::Drain`] until the last frame has been played.
    Draining,
    /// 1 once its port has gone, or is no longer the default one that it asked for.
    Disconnected,
}
const COUNTERS: usize = Counter::Disconnected as usize + 1;

/// Frames are kept as `f32` at the app's rate and channels, and found by their number.
pub struct Ring {
    memory: SharedMemory,
    frames: i64,
    channels: usize,
}

impl Ring {
    /// The size of its file: the counters, a word to wait on and the samples.
    pub fn bytes(stream: &Granted) -> usize {
        8 * COUNTERS + 4 + 4 * stream.ring_frames as usize * stream.layout.channels as usize
    }

    /// Maps a stream's ring.
    pub fn map(file: impl AsFd, stream: &Granted) -> io::Result<Self> {
        Ok(Self {
            memory: SharedMemory::map(file, Self::bytes(stream))?,
            frames: stream.ring_frames.into(),
            channels: stream.layout.channels as usize,
        })
    }

    /// A counter's value.
    pub fn get(&self, counter: Counter) -> i64 {
        self.memory.split(COUNTERS).0[counter as usize].load(SeqCst)
    }

    /// Changes a counter. It wakes nobody.
    pub fn set(&self, counter: Counter, value: i64) {
        self.memory.split(COUNTERS).0[counter as usize].store(value, SeqCst);
    }

    /// The frames that have been written and not read.
    pub fn filled(&self) -> i64 {
        self.get(Counter::Written) - self.get(Counter::Read)
    }

    /// The samples from a frame on, round and round.
    fn cells(&self, frame: i64) -> impl Iterator<Item = &AtomicU32> {
        let cells = &self.memory.split(COUNTERS).1[1..];
        let start = usize::try_from(frame.rem_euclid(self.frames)).unwrap_or(0) * self.channels;
        cells[start..].iter().chain(cells.iter().cycle())
    }

    /// The samples from a frame on, without end.
    pub fn samples(&self, frame: i64) -> impl Iterator<Item = f32> {
        self.cells(frame).map(|cell| f32::from_bits(cell.load(Relaxed)))
    }

    /// Adds whole frames after those that have been written.
    pub fn push(&self, samples: impl Iterator<Item = f32>) {
        let (written, mut count) = (self.get(Counter::Written), 0);
        for (sample, cell) in samples.zip(self.cells(written)) {
            cell.store(sample.to_bits(), Relaxed);
            count += 1;
        }
        self.set(Counter::Written, written + i64::try_from(count / self.channels).unwrap_or(0));
    }

    fn changes(&self) -> &AtomicU32 {
        &self.memory.split(COUNTERS).1[0]
    }

    /// Has every [`Ring::wait_for`] look again.
    pub fn wake(&self) {
        self.changes().fetch_add(1, SeqCst);
        futex_wake_all(self.changes());
    }

    /// Waits until `look` finds something, for at most `timeout_ns` if that is given.
    pub fn wait_for<T>(
        &self,
        timeout_ns: Option<i64>,
        mut look: impl FnMut() -> Option<T>,
    ) -> Option<T> {
        let mut until_ns = None;
        loop {
            let seen = self.changes().load(SeqCst);
            if let found @ Some(_) = look() {
                return found;
            }
            if let Some(timeout_ns) = timeout_ns {
                let now_ns = (timeout_ns > 0).then(now_ns)?;
                if now_ns >= *until_ns.get_or_insert(now_ns.saturating_add(timeout_ns)) {
                    return None;
                }
            }
            futex_wait(self.changes(), seen, until_ns);
        }
    }
}
