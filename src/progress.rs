//! A bar that rewrites itself on a terminal, and a line now and then in a log.

use std::io::{self, IsTerminal, Write};
use std::time::{Duration, Instant};

use etalon_harness::Progress;

const BAR_WIDTH: usize = 24;
const LOG_INTERVAL: Duration = Duration::from_secs(10);

pub(crate) struct Bar {
    started: Instant,
    last_logged: Instant,
}

impl Bar {
    pub(crate) fn new() -> Self {
        Self { started: Instant::now(), last_logged: Instant::now() }
    }

    pub(crate) fn show(&mut self, Progress { total, done, resumed, wrong, .. }: Progress) {
        if done == resumed && resumed > 0 {
            tracing::info!("resuming: {resumed} of {total} cases were already finished");
        }
        let mut line = format!("{done}/{total} cases, {wrong} wrong");
        if done > resumed {
            let left = self
                .started
                .elapsed()
                .mul_f64((total - done) as f64 / (done - resumed) as f64)
                .as_secs();
            line += &format!(", {}:{:02} left", left / 60, left % 60);
        }
        if io::stderr().is_terminal() {
            let filled = BAR_WIDTH * done / total.max(1);
            let bar = format!("[{:BAR_WIDTH$}] {line}", "#".repeat(filled));
            let _ = write!(io::stderr(), "\r\x1b[K{}", if done < total { &bar } else { "" });
        } else if self.last_logged.elapsed() >= LOG_INTERVAL {
            self.last_logged = Instant::now();
            tracing::info!("{}", line);
        }
    }
}
