//! The host's time, less any in which Etalon itself did not run.

use std::time::{Duration, Instant};

/// It is read many times a second, so a longer gap is Ctrl-Z, a suspended laptop or a stuck disk.
const STALL: Duration = Duration::from_secs(1);
/// What a stall counts for, so that time passes even where there is nothing else.
const STALL_COST: Duration = Duration::from_millis(50);

pub(super) struct Stopwatch {
    read_at: Instant,
    elapsed: Duration,
    pub(super) has_stalled: bool,
}

impl Stopwatch {
    pub(super) fn start() -> Self {
        Self { read_at: Instant::now(), elapsed: Duration::ZERO, has_stalled: false }
    }

    pub(super) fn read(&mut self) -> Duration {
        let now = Instant::now();
        let gap = now - std::mem::replace(&mut self.read_at, now);
        self.has_stalled |= gap > STALL;
        self.elapsed += if gap > STALL { STALL_COST } else { gap };
        self.elapsed
    }
}
