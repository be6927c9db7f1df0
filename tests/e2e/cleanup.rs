//! However a run ends, it leaves no process and no file.

use std::io::{BufRead, BufReader};
use std::process::{Child, Stdio};
use std::time::Duration;

use rustix::process::{
    Pid, PidfdFlags, PidfdGetfdFlags, Signal, kill_process, pidfd_getfd, pidfd_open,
};

use crate::support::{Scratch, command, skip};

/// The id, parent and session of each process that is not yet a zombie.
pub(crate) fn processes() -> Vec<[i32; 3]> {
    let stat = |entry: std::fs::DirEntry| {
        let text = std::fs::read_to_string(entry.path().join("stat")).ok()?;
        let fields: Vec<&str> = text.rsplit_once(')')?.1.split_whitespace().collect();
        let ids = [
            entry.file_name().to_str()?.parse().ok()?,
            fields[1].parse().ok()?,
            fields[3].parse().ok()?,
        ];
        (fields[0] != "Z").then_some(ids)
    };
    std::fs::read_dir("/proc").unwrap().flatten().filter_map(stat).collect()
}

struct Running {
    etalon: Child,
    /// The guest kernel leads a session, which holds all of the guest's processes.
    kernel: i32,
    scratch: Scratch,
}

impl Running {
    fn start() -> Self {
        let scratch = Scratch::new();
        let mut etalon = command("run phone -- sh -c 'sleep 1e9 & echo ready; cat'")
            .envs([("TMPDIR", scratch.path("")), ("HOME", scratch.path(""))])
            .env("ETALON_CACHE", etalon_images::Cache::locate().unwrap().path())
            .current_dir(scratch.path(""))
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped())
            .spawn()
            .unwrap();
        let mut line = String::new();
        BufReader::new(etalon.stdout.as_mut().unwrap()).read_line(&mut line).unwrap();
        assert_eq!(line, "ready\n");
        let parent = Pid::from_child(&etalon).as_raw_nonzero().get();
        let kernel = processes().into_iter().find(|ids| ids[1] == parent).unwrap()[0];
        let running = Self { etalon, kernel, scratch };
        assert!(running.guest_processes() > 1);
        // The guest's memory is a file that has already lost its name.
        let maps = std::fs::read_to_string(format!("/proc/{kernel}/maps")).unwrap();
        let memory: Vec<&str> = maps
            .lines()
            .filter(|line| line.contains("/dev/shm") || line.contains("/tmp/"))
            .collect();
        assert!(
            !memory.is_empty()
                && memory
                    .iter()
                    .all(|line| line.ends_with("(deleted)") || line.contains("etalon/")),
            "{maps}"
        );
        running
    }

    fn guest_processes(&self) -> usize {
        processes().iter().filter(|ids| ids[2] == self.kernel).count()
    }

    fn assert_nothing_is_left(&self) {
        let gone = (0..3000).any(|_| {
            self.guest_processes() == 0 || {
                std::thread::sleep(Duration::from_millis(10));
                false
            }
        });
        assert!(gone, "the guest is still running");
        assert_eq!(std::fs::read_dir(self.scratch.path("")).unwrap().count(), 0);
    }
}

#[test]
fn after_a_normal_end() {
    let mut running = Running::start();
    assert!(running.etalon.wait().unwrap().success());
    assert_eq!(running.guest_processes(), 0);
    running.assert_nothing_is_left();
}

#[test]
fn after_ctrl_c_or_sigkill() {
    for signal in [Signal::INT, Signal::KILL] {
        let mut running = Running::start();
        let _open = running.etalon.stdin.take();
        kill_process(Pid::from_child(&running.etalon), signal).unwrap();
        assert_eq!(running.etalon.wait().unwrap().code(), None);
        running.assert_nothing_is_left();
    }
}

#[test]
fn after_the_guest_kernel_is_killed() {
    let mut running = Running::start();
    let _open = running.etalon.stdin.take();
    kill_process(Pid::from_raw(running.kernel).unwrap(), Signal::KILL).unwrap();
    assert_eq!(running.etalon.wait().unwrap().code(), Some(125));
    let complaint = std::io::read_to_string(running.etalon.stderr.take().unwrap()).unwrap();
    assert!(
        complaint.contains("the guest kernel stopped") && complaint.contains("SIGKILL"),
        "{complaint}"
    );
    running.assert_nothing_is_left();
}

#[test]
fn with_adb_the_checkers_children_end_with_etalon() {
    for signal in [Signal::INT, Signal::KILL] {
        let script = "setsid sleep 1000 & echo $!; (sleep 1000 & echo $!); sleep 1000";
        let mut etalon = command(&format!("run watch --adb -- sh -c '{script}'"));
        let mut etalon = etalon.stdout(Stdio::piped()).spawn().unwrap();
        let lines = BufReader::new(etalon.stdout.as_mut().unwrap()).lines().take(2);
        let children: Vec<i32> = lines.map(|line| line.unwrap().parse().unwrap()).collect();
        let alive = || processes().iter().filter(|ids| children.contains(&ids[0])).count();
        assert_eq!(alive(), 2);
        kill_process(Pid::from_child(&etalon), signal).unwrap();
        etalon.wait().unwrap();
        let mut looks = (0..3000).inspect(|_| std::thread::sleep(Duration::from_millis(10)));
        assert!(looks.any(|_| alive() == 0), "after {signal:?}");
    }
}

/// The guest's end of a device's socket is shut down under it, while its kernel lives on.
#[test]
fn after_a_devices_socket_has_broken() {
    let mut running = Running::start();
    let kernel = pidfd_open(Pid::from_raw(running.kernel).unwrap(), PidfdFlags::empty()).unwrap();
    let mut sockets = (0..200).rev().filter_map(|number| {
        let fd = pidfd_getfd(&kernel, number, PidfdGetfdFlags::empty()).ok()?;
        let peer = rustix::net::getpeername(&fd).ok()??;
        rustix::net::SocketAddrUnix::try_from(peer).ok()?.path().is_some().then_some(fd)
    });
    let Some(socket) = sockets.next() else {
        running.etalon.kill().unwrap();
        return skip("this host does not let a test reach into another process");
    };
    rustix::net::shutdown(socket, rustix::net::Shutdown::Both).unwrap();
    assert_eq!(running.etalon.wait().unwrap().code(), Some(125));
    let complaint = std::io::read_to_string(running.etalon.stderr.take().unwrap()).unwrap();
    assert!(complaint.contains("cannot") && !complaint.contains("stopped"), "{complaint}");
    running.assert_nothing_is_left();
}
