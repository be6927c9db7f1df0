//! Long runs that must leak nothing. `make soak` runs them.

use std::fs;
use std::io::{BufRead, BufReader};
use std::process::Stdio;
use std::time::Duration;

use crate::cleanup::processes;
use crate::support::{Scratch, command, quoted};

fn own_memory_kib(pid: u32) -> Option<u64> {
    let status = fs::read_to_string(format!("/proc/{pid}/status")).ok()?;
    status.split_once("RssAnon:")?.1.split_whitespace().next()?.parse().ok()
}

#[test]
#[ignore = "make soak"]
fn two_thousand_cases_have_no_flake_and_leak_no_process_descriptor_or_file() {
    let (scratch, temporary) = (Scratch::new(), Scratch::new());
    let line = format!(
        "validate --jobs 2 --random 2000 --timeout 120 --report {} -- etalon probe",
        scratch.path("")
    );
    let mut etalon = command(&line).env("TMPDIR", temporary.path("")).spawn().unwrap();
    let pid = etalon.id();
    let (mut descriptors, mut children, mut sessions) = (0, 0, Vec::new());
    while etalon.try_wait().unwrap().is_none() {
        descriptors =
            descriptors.max(fs::read_dir(format!("/proc/{pid}/fd")).map_or(0, Iterator::count));
        let threads = fs::read_dir(format!("/proc/{pid}/task")).into_iter().flatten().flatten();
        // This list has the zombies too.
        let lists =
            threads.filter_map(|thread| fs::read_to_string(thread.path().join("children")).ok());
        let pids: Vec<i32> =
            lists.collect::<String>().split_whitespace().map(|it| it.parse().unwrap()).collect();
        children = children.max(pids.len());
        sessions.extend(pids);
        std::thread::sleep(Duration::from_millis(200));
    }
    println!("at most {descriptors} descriptors and {children} children");
    assert!(etalon.wait().unwrap().success());
    let report: serde_json::Value =
        serde_json::from_slice(&fs::read(scratch.path("report.json")).unwrap()).unwrap();
    assert_eq!(report["summary"]["cases"], 2000);
    // One leak in ten cases would pass either bound.
    assert!((1..200).contains(&descriptors) && (1..100).contains(&children));
    assert!(!processes().iter().any(|ids| sessions.contains(&ids[2])));
    assert_eq!(fs::read_dir(temporary.path("")).unwrap().count(), 0);
}

#[test]
#[ignore = "make soak"]
fn a_busy_hour_of_guest_time_takes_no_more_memory_than_its_first_minutes() {
    let script = r#"
        for sensor in /sys/bus/iio/devices/iio:device*; do
            grep -qE 'accel|gyro|magn' $sensor/name || continue
            for file in $sensor/scan_elements/*_en; do echo 1 >$file; done
            for file in $sensor/*_sampling_frequency; do echo 50 >$file; done
            echo 1 >$sensor/buffer/enable
            cat /dev/${sensor##*/} >/dev/null &
        done
        sleep 4000 | modetest -M virtio_gpu -v -s Virtual-1:1080x2400 >/dev/null 2>&1 &
        aplay -q -D hw:0,0 -t raw -f dat /dev/zero &
        aplay --capture -q -D hw:0,0 -t raw -f dat /dev/null &
        for minute in $(seq 60); do etalon rig tap 5 5 >/dev/null; sleep 60; jobs >/tmp/jobs; grep -c Running /tmp/jobs; done
        cat"#;
    let line = format!(
        "run phone --with aplay --with modetest --journal /dev/null -- sh -c {}",
        quoted(script)
    );
    let mut etalon = command(&line).stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
    let minutes = BufReader::new(etalon.stdout.take().unwrap()).lines().take(60);
    let sample = |running: std::io::Result<String>| {
        assert_eq!(running.unwrap(), "6", "a reader has stopped");
        own_memory_kib(etalon.id()).unwrap()
    };
    let kib: Vec<u64> = minutes.map(sample).collect();
    assert!(etalon.wait().unwrap().success());
    println!("{} KiB after 5 minutes, {} KiB after 60", kib[4], kib[59]);
    assert!(kib[59] <= kib[4] + 256, "{kib:?}");
}
