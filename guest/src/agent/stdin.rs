//! Feeds a program's standard input, and tells the host when the program is blocked on it, so that
//! the host can hold the clock until there is some.

use std::fs::{self, File};
use std::io::{self, Write};
use std::os::fd::{AsRawFd, OwnedFd};
use std::os::unix::fs::FileExt;
use std::path::{Path, PathBuf};
use std::sync::mpsc::{Receiver, RecvTimeoutError};
use std::thread;
use std::time::Duration;

use etalon_link::ToHost;

use super::link::Link;
use super::tasks::{Task, Tasks, numbered};

/// No event says that a reader has blocked, so we look: this soon, and then whenever the silence
/// has grown by a [`LOOK_SHARE`] of itself.
const FIRST_LOOK: Duration = Duration::from_micros(250);
const LOOK_SHARE: u32 = 32;
/// The kernel's functions behind sleeps and timeouts, alarms, POSIX timers and timerfds.
const PROGRAM_TIMERS: [&str; 4] =
    ["hrtimer_wakeup", "it_real_fn", "posix_timer_fn", "timerfd_tmrproc"];
const DEVICES: [&str; 4] = ["/dev/dri/", "/dev/iio", "/dev/input/", "/dev/snd/"];
const MAX_POLLED: u64 = 1024;

pub(super) struct Feeder {
    input: File,
    /// What a descriptor of the program's end leads to in /proc.
    names: Vec<PathBuf>,
    tasks: Option<Tasks>,
}

impl Feeder {
    /// Writes to `input` what the program reads from `stdin`. With `tasks`, it looks for readers.
    pub(super) fn new(input: OwnedFd, stdin: &OwnedFd, tasks: Option<Tasks>) -> io::Result<Self> {
        let mut names = vec![fs::read_link(format!("/proc/self/fd/{}", stdin.as_raw_fd()))?];
        if names[0].starts_with("/dev/pts") {
            names.push("/dev/tty".into());
        }
        Ok(Self { input: input.into(), names, tasks })
    }

    pub(super) fn feed(mut self, chunks: &Receiver<Vec<u8>>, link: &Link) -> io::Result<()> {
        let mut silence = Duration::ZERO;
        loop {
            let wait = self.tasks.map_or(Duration::MAX, |_| FIRST_LOOK.max(silence / LOOK_SHARE));
            match chunks.recv_timeout(wait) {
                Ok(chunk) => {
                    self.input.write_all(&chunk)?;
                    link.send(&ToHost::StdinWanted)?;
                    silence = Duration::ZERO;
                }
                Err(RecvTimeoutError::Timeout) => {
                    self.look().map_or(Ok(()), |awaited| link.send(&awaited))?;
                    silence += wait;
                }
                Err(RecvTimeoutError::Disconnected) => return Ok(()),
            }
        }
    }

    fn look(&self) -> Option<ToHost> {
        let tasks = self.tasks?.list();
        let target = |task: &Task, fd: u64| fs::read_link(task.folder.join(format!("fd/{fd}")));
        let is_reader = |task: &Task| {
            let mut awaited = awaited_descriptors(&task.folder).into_iter().flatten();
            awaited.any(|fd| target(task, fd).is_ok_and(|it| self.names.contains(&it)))
        };
        if tasks.iter().any(|task| "RD".contains(task.state)) || !tasks.iter().any(is_reader) {
            return None;
        }
        // What the program has just printed must reach the host before that stops the clock.
        thread::sleep(FIRST_LOOK);
        let progress = |tasks: &[Task]| Vec::from_iter(tasks.iter().map(|it| (it.id, it.switches)));
        if progress(&self.tasks?.list()) != progress(&tasks) {
            return None;
        }
        let timers = fs::read_to_string("/proc/timer_list").ok()?;
        let mut open = tasks.iter().flat_map(|task| numbered(&task.folder.join("fd")));
        let is_device =
            |path: PathBuf| DEVICES.iter().any(|it| path.to_string_lossy().starts_with(it));
        let alone = !PROGRAM_TIMERS.iter().any(|timer| timers.contains(timer))
            && !open.any(|(_, fd)| fs::read_link(fd).is_ok_and(is_device));
        Some(ToHost::StdinAwaited { alone })
    }
}

/// The descriptors that a sleeping thread waits to read, going by its system call.
fn awaited_descriptors(task: &Path) -> Option<Vec<u64>> {
    let call = fs::read_to_string(task.join("syscall")).ok()?;
    let mut words = call.split_whitespace();
    let number: i64 = words.next()?.parse().ok()?;
    let mut argument = || u64::from_str_radix(words.next()?.strip_prefix("0x")?, 16).ok();
    let (first, second) = (argument()?, argument()?);
    let memory = |address: u64, len: u64| {
        let mut bytes = vec![0; len.try_into().ok()?];
        File::open(task.join("mem")).ok()?.read_exact_at(&mut bytes, address).ok()?;
        Some(bytes)
    };
    Some(match number {
        libc::SYS_read | libc::SYS_readv | libc::SYS_splice => vec![first],
        libc::SYS_sendfile => vec![second],
        libc::SYS_poll | libc::SYS_ppoll => {
            let polled = memory(first, 8 * second.min(MAX_POLLED))?;
            let wanted = polled.chunks_exact(8).filter(|it| i16::from(it[4]) & libc::POLLIN != 0);
            wanted.map(|it| u32::from_le_bytes([it[0], it[1], it[2], it[3]]).into()).collect()
        }
        libc::SYS_select | libc::SYS_pselect6 => {
            let set = memory(second, first.min(MAX_POLLED).div_ceil(8))?;
            let bits = set.into_iter().flat_map(|byte| (0..8).map(move |bit| byte >> bit & 1));
            (0..).zip(bits).filter(|(_, bit)| *bit == 1).map(|(fd, _)| fd).collect()
        }
        libc::SYS_epoll_wait | libc::SYS_epoll_pwait | libc::SYS_epoll_pwait2 => {
            let watched = fs::read_to_string(task.join(format!("fdinfo/{first}"))).ok()?;
            let fd =
                |line: &str| line.strip_prefix("tfd:")?.split_whitespace().next()?.parse().ok();
            watched.lines().filter_map(fd).collect()
        }
        _ => return None,
    })
}
