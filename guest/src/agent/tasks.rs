//! The programs' threads, as /proc shows them.

use std::path::{Path, PathBuf};
use std::{fs, io};

/// Process numbers start again here once they have run out.
const FIRST_REUSED_PID: i32 = 300;

/// Finds the threads of every process but the agent and those that the kernel started with.
#[derive(Clone, Copy)]
pub(super) struct Tasks {
    last_own_pid: i32,
}

pub(super) struct Task {
    pub(super) id: i32,
    /// Its folder in /proc.
    pub(super) folder: PathBuf,
    /// `R` for runnable, `S` for asleep, `D` for waiting on a device, and so on.
    pub(super) state: char,
    /// How often it has left the processor.
    pub(super) switches: u64,
}

impl Tasks {
    pub(super) fn started_from_now() -> io::Result<Self> {
        let load = fs::read_to_string("/proc/loadavg")?;
        let last = load.split_whitespace().next_back().and_then(|pid| pid.parse().ok());
        Ok(Self { last_own_pid: last.unwrap_or(1).clamp(1, FIRST_REUSED_PID - 1) })
    }

    pub(super) fn list(self) -> Vec<Task> {
        let programs = numbered(Path::new("/proc")).filter(|(pid, _)| *pid > self.last_own_pid);
        let threads = programs.flat_map(|(_, folder)| numbered(&folder.join("task")));
        threads.filter_map(|(id, folder)| Task::read(id, folder)).collect()
    }
}

impl Task {
    /// Nothing for a thread of the kernel, or one that has ended.
    fn read(id: i32, folder: PathBuf) -> Option<Self> {
        let status = fs::read(folder.join("status")).ok()?;
        let status = String::from_utf8_lossy(&status);
        let field = |name| status.lines().find_map(|line| line.strip_prefix(name)).map(str::trim);
        let count = |name| field(name)?.parse::<u64>().ok();
        field("VmSize:")?;
        Some(Self {
            id,
            state: field("State:")?.chars().next()?,
            switches: count("voluntary_ctxt_switches:")? + count("nonvoluntary_ctxt_switches:")?,
            folder,
        })
    }
}

/// The entries of a folder that are named by a number.
pub(super) fn numbered(folder: &Path) -> impl Iterator<Item = (i32, PathBuf)> + use<> {
    let entries = fs::read_dir(folder).into_iter().flatten().flatten();
    entries.filter_map(|entry| Some((entry.file_name().to_str()?.parse().ok()?, entry.path())))
}
