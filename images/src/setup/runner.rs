//! Runs the build's tools so that none outlives this process, and reports on them.

use std::fs::{self, File};
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use rustix::process::{Pid, Signal, kill_process_group};

use super::error::{At, SetupError};

/// Leads the tools' process group. Its input ends when this process does, however that happens.
/// SIGTERM comes first so that make can delete what it was half-way through.
const WATCHDOG: &str = "trap '' TERM HUP; read -r _; kill -TERM 0; sleep 1; kill -KILL 0";
const POLL_INTERVAL: Duration = Duration::from_millis(10);
const REPORT_INTERVAL: Duration = Duration::from_secs(5);
const TAIL_LINES: usize = 20;

pub(super) struct Runner<'a> {
    watchdog: Child,
    log_path: PathBuf,
    log: File,
    progress: &'a mut dyn FnMut(&str),
}

impl<'a> Runner<'a> {
    /// The watchdog shares `lock`, so that the next set-up waits until the last tool is gone.
    pub(super) fn new(
        lock: File,
        log_path: PathBuf,
        progress: &'a mut dyn FnMut(&str),
    ) -> Result<Self, SetupError> {
        let log = File::create(&log_path).at(&log_path)?;
        let mut watchdog = Command::new("/bin/sh");
        watchdog.args(["-c", WATCHDOG]).process_group(0);
        watchdog.stdin(Stdio::piped()).stdout(lock).stderr(Stdio::null());
        Ok(Runner { watchdog: watchdog.spawn().at("/bin/sh")?, log_path, log, progress })
    }

    pub(super) fn say(&mut self, line: &str) {
        (self.progress)(line);
    }

    /// Runs a tool with its output in the log, telling the seconds it has taken as it goes.
    pub(super) fn run(&mut self, step: &'static str, tool: &mut Command) -> Result<(), SetupError> {
        let start = Instant::now();
        self.run_reporting(step, tool, &|| format!("{} s", start.elapsed().as_secs()))
    }

    pub(super) fn run_reporting(
        &mut self,
        step: &'static str,
        tool: &mut Command,
        report: &dyn Fn() -> String,
    ) -> Result<(), SetupError> {
        self.say(step);
        let log = || self.log.try_clone().at(&self.log_path);
        tool.stdin(Stdio::null()).stdout(log()?).stderr(log()?);
        tool.process_group(Pid::from_child(&self.watchdog).as_raw_nonzero().get());
        let mut child = tool.spawn().at(tool.get_program())?;
        let mut reported = Instant::now();
        let status = loop {
            if let Some(status) = child.try_wait().at(tool.get_program())? {
                break status;
            }
            if reported.elapsed() >= REPORT_INTERVAL {
                self.say(&format!("{step}: {}", report()));
                reported = Instant::now();
            }
            std::thread::sleep(POLL_INTERVAL);
        };
        if status.success() {
            return Ok(());
        }
        let log = self.log_path.clone();
        Err(SetupError::Step { step, status, tail: tail(&log)?, log })
    }
}

impl Drop for Runner<'_> {
    fn drop(&mut self) {
        // Should this fail, `wait` closes the watchdog's input and it ends the group itself.
        let _ = kill_process_group(Pid::from_child(&self.watchdog), Signal::KILL);
        let _ = self.watchdog.wait();
    }
}

fn tail(log: &Path) -> Result<String, SetupError> {
    let bytes = fs::read(log).at(log)?;
    let text = String::from_utf8_lossy(&bytes);
    let lines: Vec<_> = text.lines().collect();
    Ok(lines[lines.len().saturating_sub(TAIL_LINES)..].join("\n"))
}

/// What a quick question to a tool prints.
pub(super) fn ask(tool: &mut Command) -> Result<String, SetupError> {
    let output = tool.output().at(tool.get_program())?;
    if !output.status.success() {
        let complaint = String::from_utf8_lossy(&output.stderr).trim().to_owned();
        return Err(std::io::Error::other(complaint)).at(tool.get_program());
    }
    Ok(String::from_utf8_lossy(&output.stdout).into_owned())
}
