//! When virtual time moves.

use super::{Server, beside, wait_until};

#[test]
fn commands_in_a_row_see_the_same_nanoseconds_however_long_the_host_waits() {
    let times = |pause_s: f64| {
        let script = format!(
            "for command in 'wm size' 'sleep 60' 'dumpsys input' 'screencap -p'; do
                adb shell \"$command >/dev/null; etalon rig ruler | grep time_ns\"; sleep {pause_s}
            done"
        );
        beside("watch", &script).text()
    };
    let hurried = times(0.0);
    assert_eq!(hurried, times(0.3));
    let seconds = hurried.lines().map(|line| line[8..].parse::<u64>().unwrap() / 1_000_000_000);
    assert_eq!(seconds.collect::<Vec<_>>(), [0, 60, 60, 60]);
}

#[test]
fn in_real_time_the_clock_moves_between_commands_and_not_ahead_of_the_hosts() {
    let server = Server::start();
    let started = std::time::Instant::now();
    let device = server.connect("watch --pace realtime");
    let uptime_s = |first: &str| -> f64 {
        let script = format!("adb shell '{first}; cut -d\" \" -f1 /proc/uptime'");
        server.script(&device, &script).text().trim().parse().unwrap()
    };
    let first = uptime_s("true");
    // A command alone takes a few milliseconds of the guest's time.
    wait_until("a second passes in the guest", || {
        let before = uptime_s("true");
        std::thread::sleep(std::time::Duration::from_millis(1500));
        uptime_s("true") > before + 1.0
    });
    assert!(uptime_s("sleep 2") - first < started.elapsed().as_secs_f64());
}
