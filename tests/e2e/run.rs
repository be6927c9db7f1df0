//! `etalon run`: a host program in the guest, as if it ran here.

use std::io::Write;
use std::process::Stdio;
use std::sync::atomic::{AtomicBool, Ordering};

use crate::support::{Ran, Scratch, command, etalon, in_guest};

#[test]
fn output_errors_and_status_pass_through() {
    let ran = in_guest("phone", "echo out; echo err >&2; exit 42").exits(42);
    assert_eq!((ran.stdout.as_str(), ran.stderr.as_str()), ("out\n", "err\n"));
}

#[test]
fn a_signal_is_reported_as_a_shell_would() {
    in_guest("phone", "kill -SEGV $$").exits(128 + 11);
}

#[test]
fn megabytes_of_binary_input_come_back_unchanged() {
    let input: Vec<u8> = (0..3_000_000_u32)
        .map(|index| index.wrapping_mul(2_654_435_761).to_be_bytes()[0])
        .collect();
    let mut child =
        command("run watch -- cat").stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
    let mut stdin = child.stdin.take().unwrap();
    let output = std::thread::scope(|scope| {
        let input = &input;
        scope.spawn(move || stdin.write_all(input).unwrap());
        child.wait_with_output().unwrap()
    });
    assert!(
        output.status.success() && output.stdout == input,
        "{} bytes came back",
        output.stdout.len()
    );
}

#[test]
fn an_open_and_silent_input_does_not_hold_the_program_up() {
    let mut child =
        command("run watch --timeout 60 -- sleep 30").stdin(Stdio::piped()).spawn().unwrap();
    let _open = child.stdin.take();
    assert!(child.wait().unwrap().success());
}

#[test]
fn a_program_that_leaves_a_daemon_behind_still_ends() {
    assert_eq!(in_guest("watch", "setsid sleep 1000000 & echo done").text(), "done\n");
}

#[test]
fn guest_time_is_virtual() {
    let script = "sleep 3600; cut -d . -f 1 /proc/uptime";
    assert_eq!(in_guest("watch", script).text(), "3600\n");
}

#[test]
fn a_python_script_brings_its_interpreter() {
    let scratch = Scratch::new();
    let script = scratch.write(
        "check it.py",
        "#!/usr/bin/python3\nimport json, sys\nprint(json.dumps(sys.argv[1:]))\n",
    );
    assert_eq!(etalon(&format!("run watch -- '{script}' 'a b' ''")).text(), "[\"a b\", \"\"]\n");
}

#[test]
fn the_program_is_told_the_edition_the_type_and_the_ids() {
    let script = "echo $ETALON_CDD $ETALON_DEVICE_TYPE $ETALON_ONLY";
    let told = in_guest("watch --cdd 9 --only 7.1.6/C-0-1 --only '7.1.6/*3'", script).text();
    assert_eq!(told, "9 watch 7.1.6/C-0-1 7.1.6/C-0-3\n");
}

#[test]
fn nothing_that_the_guest_is_given_reveals_a_true_size() {
    let scratch = Scratch::new();
    let script = "env; cat /proc/cmdline /proc/1/cmdline /proc/meminfo; dmesg; uname -a; \
        find / -xdev -type f | sort | xargs md5sum; md5sum /sys/class/drm/*/edid";
    let seen = [("honest", 420), ("liar", 380)].map(|(name, xdpi)| {
        let text = format!("format = 1\nextends = 'phone'\nname = '{name}'\n[display]\nxdpi = {xdpi}\nclaims.xdpi = 420\n");
        in_guest(&scratch.write(&format!("{name}.toml"), text), script).text()
    });
    assert!(seen[0].contains("/vendor/build.prop"));
    assert_eq!(seen[0], seen[1]);
}

/// Prints times to the nanosecond, random numbers, addresses and the order of racing processes.
const SENSITIVE: &str = "for n in 1 2 3; do (sleep 0.01; echo $n $RANDOM) & done; wait; \
    etalon probe --only '7.1.6/*'; etalon rig ruler; head -c 32 /dev/urandom | md5sum; cat /proc/self/maps /proc/uptime; dmesg; \
    grep 'now at' /proc/timer_list";

#[test]
fn twenty_runs_are_identical_with_every_core_busy() {
    let first = in_guest("phone", SENSITIVE).text();
    assert!(first.contains("now at") && first.contains("[stack]"), "{first}");
    let finished = AtomicBool::new(false);
    let later: Vec<Ran> = std::thread::scope(|scope| {
        for _ in 0..std::thread::available_parallelism().unwrap().get() {
            scope.spawn(|| {
                while !finished.load(Ordering::Relaxed) {
                    std::hint::spin_loop()
                }
            });
        }
        let later = (0..20).map(|_| in_guest("phone", SENSITIVE)).collect();
        finished.store(true, Ordering::Relaxed);
        later
    });
    later.into_iter().for_each(|ran| assert_eq!(ran.text(), first));
}

#[test]
fn another_seed_gives_other_random_numbers() {
    let random = |seed: u32| {
        in_guest(&format!("watch --set seed={seed}"), "head -c 32 /dev/urandom | md5sum").text()
    };
    assert_ne!(random(1), random(2));
}

#[test]
fn its_own_failures_exit_125_and_name_the_cause() {
    etalon("run phone -- no-such-program").exits(125).complains_of("no-such-program");
    etalon("run phnoe -- true").exits(125).complains_of("did you mean phone?");
    etalon("run phone --engine magic -- true").exits(125).complains_of("lockstep");
    etalon("run phone --timeout 0.5 -- sh -c 'while :; do :; done'")
        .exits(125)
        .complains_of("--timeout");
    in_guest("phone", "poweroff -f").exits(125).complains_of("the guest stopped");
}

#[test]
fn without_a_guest_it_says_to_run_setup() {
    let scratch = Scratch::new();
    let without = |line: &str| {
        Ran::new(line, command(line).env("ETALON_CACHE", scratch.path("empty")).output().unwrap())
    };
    without("run phone -- true").exits(125).complains_of("etalon setup");
    without("validate --only 7.1.6/C-0-3 -- true").exits(3).complains_of("etalon setup");
    assert!(without("doctor").exits(3).stdout.contains("etalon setup"));
}

#[test]
fn doctor_tries_the_engine() {
    let report = etalon("doctor").text();
    assert!(
        report.lines().any(|line| line.starts_with("ok") && line.contains("lockstep")),
        "{report}"
    );
}

#[test]
fn androids_tools_can_be_the_program() {
    assert_eq!(
        etalon("run phone --set display.density=400 -- wm density").text(),
        "Physical density: 400\n"
    );
}

#[test]
fn slips_on_the_command_line_are_refused_and_lose_nothing() {
    let scratch = Scratch::new();
    let scenario = scratch.write("s.toml", "format = 1");
    let line = format!("run phone --scenario {scenario} --journal {scenario} -- true");
    etalon(&line).exits(125).complains_of("would overwrite");
    assert_eq!(std::fs::read_to_string(scenario).unwrap(), "format = 1");
    etalon("run phone -- adb shell wm size").exits(125).complains_of("add --adb");
}
