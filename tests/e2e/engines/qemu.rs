//! The qemu engine: its machine, its honesty about time, and its end.

use std::time::Duration;

use rustix::process::{Pid, Signal, kill_process};
use serde_json::Value;

use super::{Background, eventually};
use crate::cleanup::processes;
use crate::support::{Scratch, command, etalon};

fn qemu_of(etalon: &Background) -> Pid {
    let parent = Pid::from_child(&etalon.child).as_raw_nonzero().get();
    // It leads a session, unlike the QEMU that is only asked for its version.
    let is_it = |ids: &[i32; 3]| ids[1] == parent && ids[2] == ids[0];
    Pid::from_raw(eventually(|| processes().into_iter().find(is_it))[0]).unwrap()
}

#[test]
fn the_machine_has_the_size_asked_for_and_can_host_kvm_and_power_off() {
    let script = "nproc; grep \"System RAM\" /proc/iomem | tail -n 1; \
                  modprobe kvm-amd && ls /dev/kvm; sleep 1; poweroff -f";
    let ran = etalon(&format!("run tv --engine qemu --cpus 2 --memory 5G -- sh -c '{script}'"));
    let ran = ran.exits(125).complains_of("the guest stopped").complains_of("Power down");
    // A Q35 keeps 2 GiB below 4 GiB, which leaves 3 GiB above.
    assert_eq!(ran.stdout, "2\n100000000-1bfffffff : System RAM\n/dev/kvm\n");
}

#[test]
fn a_guest_that_the_host_stalls_is_journalled_and_called_void() {
    let scratch = Scratch::new();
    let journal = scratch.path("journal");
    let line =
        format!("run tv --engine qemu --journal {journal} -- sh -c 'echo ready; cat; sleep 0.5'");
    let mut running = Background::start(&mut command(&line));
    assert_eq!(running.line(), "ready");
    let qemu = qemu_of(&running);
    kill_process(qemu, Signal::STOP).unwrap();
    std::thread::sleep(Duration::from_millis(1200));
    kill_process(qemu, Signal::CONT).unwrap();
    assert!(running.child.wait().unwrap().success());
    assert!(running.errors().contains("the qemu engine allows 10ms: what it timed is void"));
    let journal = std::fs::read_to_string(journal).unwrap();
    let events = journal.lines().map(|line| serde_json::from_str::<Value>(line).unwrap());
    let stalls = events.filter(|it| it["event"] == "stall").filter_map(|it| it["late_ns"].as_u64());
    // The next pulse was due within 200 ms.
    assert!(stalls.max() >= Some(900_000_000), "{journal}");
}

#[test]
fn a_static_case_is_scored_and_one_that_time_could_decide_is_void() {
    let validate = |rest: &str| etalon(&format!("validate --engine qemu --preset tv {rest}"));
    let wrong =
        validate("--only 7.1.6/C-0-3 --shard 2/99 --json -- sh -c 'exit 9'").exits(1).json();
    assert_eq!((&wrong["summary"]["crashed"], &wrong["summary"]["void"]), (&1.into(), &0.into()));
    assert!(wrong["results"][0]["reproduce"].as_str().unwrap().contains("--engine=qemu"));

    let line = "validate --engine qemu --preset foldable --only 7.1.6/C-0-3 -- false";
    let refused = etalon(line).exits(3).stdout;
    assert!(refused.contains("sensors.hinge") && refused.contains("0 right, 0 missed, 0 false"));

    let timed = validate("--only 7.1.6/C-0-2 --shard 1/99 --json -- false").exits(0).json();
    assert_eq!(timed["results"][0]["outcome"], "void", "{timed}");
    assert!(timed["results"][0]["detail"].as_str().unwrap().contains("tolerance of 20ms"));
}

#[test]
fn adb_reaches_debians_kernel() {
    let release = etalon("run tv --engine qemu --adb -- adb shell uname -r").text();
    assert!(release.trim_end().ends_with("-amd64"), "{release}");
}

#[test]
fn what_an_engine_cannot_make_is_refused_by_name() {
    for (options, cause) in [
        ("foldable --engine qemu", "the qemu engine cannot realise sensors.hinge.present"),
        ("phone --engine qemu --memory 64M", "--memory: this guest needs at least"),
        ("phone --engine qemu --set display.claims.refresh_hz=240", "display.claims.refresh_hz"),
        ("phone --cpus 2", "the lockstep engine cannot realise --cpus"),
        ("phone --cpus 0", "give a number from 1 to 64"),
        ("phone --engine qemu --adb --pace stepped", "needs a virtual clock"),
    ] {
        etalon(&format!("run {options} -- true")).exits(125).complains_of(cause);
    }
    let line = "run phone --engine qemu -- /bin/true";
    let output = command(line).env("PATH", "/nowhere").output().unwrap();
    crate::support::Ran::new(line, output).exits(125).complains_of("is not on the PATH; install");
}

#[test]
fn nothing_is_left_whichever_process_is_killed() {
    for (signal, of_qemu) in [(Signal::INT, false), (Signal::KILL, false), (Signal::KILL, true)] {
        let scratch = Scratch::new();
        let mut etalon = command("run tv --engine qemu -- cat");
        let mut running =
            Background::start(etalon.env("TMPDIR", scratch.path("")).current_dir(scratch.path("")));
        let qemu = qemu_of(&running);
        kill_process(if of_qemu { qemu } else { Pid::from_child(&running.child) }, signal).unwrap();
        assert_eq!(running.child.wait().unwrap().code(), of_qemu.then_some(125));
        assert_eq!(running.errors().contains("cannot keep QEMU running"), of_qemu);
        let is_gone = || processes().iter().all(|ids| ids[0] != qemu.as_raw_nonzero().get());
        eventually(|| is_gone().then_some(()));
        assert_eq!(std::fs::read_dir(scratch.path("")).unwrap().count(), 0);
    }
}
