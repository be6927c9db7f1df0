//! A guest never freezes: on code that spins, without memory, or for want of input.

use crate::support::{Ran, Scratch, etalon, in_guest, quoted, sh};

fn python(options: &str, program: &str) -> Ran {
    etalon(&format!("run watch --timeout 120 {options} -- /usr/bin/python3 -c {}", quoted(program)))
}

#[test]
fn code_that_spins_is_preempted_and_the_run_says_so() {
    let spinners = [
        "threading.Timer(0.05, lambda: done.append(1)).start()\nwhile not done: pass",
        "signal.signal(signal.SIGALRM, lambda *_: done.append(1))
signal.setitimer(signal.ITIMER_REAL, 0.05)\nwhile not done: pass",
        "while time.monotonic() < start + 0.05: pass",
    ];
    for spinner in spinners {
        let program = format!(
            "import signal, threading, time\ndone, start = [], time.monotonic()\n{spinner}
print(time.monotonic() - start >= 0.05)"
        );
        let ran = python("", &program).exits(0);
        assert_eq!(ran.stdout, "True\n", "{spinner}");
        // Each reading of the clock costs guest time, which may be enough.
        if spinner.contains("done") {
            ran.complains_of("not repeatable");
        }
    }
}

#[test]
fn a_loop_without_system_calls_is_preempted_and_the_report_says_so() {
    let script = quoted("trap 'exit 0' USR1; (sleep 0.1; kill -USR1 $$) & while :; do :; done");
    let suite = "--preset watch --only 7.1.6/C-0-1 --shard 1/4 --timeout 120";
    let scratch = Scratch::new();
    let folder = scratch.path("");
    let report = etalon(&format!("validate {suite} --json --report {folder} -- sh -c {script}"));
    let result = &report.json()["results"][0];
    assert!(result["preempted"] == true && result["answer"] == "pass", "{result}");
    let page = std::fs::read_to_string(scratch.path("report-1-of-4.html")).unwrap();
    assert!(page.contains("pre-empted"));
}

#[test]
fn one_adb_shell_that_spins_does_not_hold_up_another() {
    let script = "adb shell 'touch /tmp/spinning; while :; do :; done' &
        adb shell 'until [ -e /tmp/spinning ]; do sleep 0.1; done; sleep 0.2; echo answered'";
    let line = format!("run watch --adb --timeout 120 -- sh -c {}", quoted(script));
    assert_eq!(etalon(&line).text(), "answered\n");
}

#[test]
fn a_program_that_takes_all_memory_is_killed_with_a_pointer_to_the_option() {
    let hog = "hoard = [b'x' * 2**20 + bytes([n % 256]) for n in range(400)]";
    python("--memory 256M", hog).exits(128 + 9).complains_of("--memory");
    assert!(!python("--memory 1G", hog).exits(0).stderr.contains("--memory"));
    in_guest("watch", "yes >/tmp/filler").exits(1).complains_of("--memory");
    let line = format!(
        "validate --preset watch --only 7.1.6/C-0-1 --shard 1/4 --json --timeout 120 -- sh -c {}",
        quoted("yes >/tmp/filler")
    );
    let result = &etalon(&line).exits(1).json()["results"][0];
    assert_eq!(result["outcome"], "crashed");
    assert!(result["detail"].as_str().unwrap().contains("--memory"));
}

#[test]
fn slow_input_does_not_move_the_clock() {
    let reader = "etalon run watch -- sh -c 'read a; read b; echo $a $b; cat /proc/uptime'";
    let seconds = |pause: &str| {
        let script = format!("(sleep {pause}; echo 1; sleep {pause}; echo 2) | {reader}");
        let text = sh(&Scratch::new(), &script).text();
        text.strip_prefix("1 2\n").unwrap().split(' ').next().unwrap().parse::<f64>().unwrap()
    };
    let (quick, slow) = (seconds("0"), seconds("1.5"));
    assert!((slow - quick).abs() <= 0.011, "{quick} s and {slow} s");
}
