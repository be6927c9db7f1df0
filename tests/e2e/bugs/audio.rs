//! Bugs in a checker of sound.

use super::Shows::{Both, FalseAlarms, Misses};
use super::{Bug, assert_caught};

const SCRIPT: &str = include_str!("audio.sh");

#[test]
fn wrong_capture_rates() {
    let bugs = [
        Bug {
            mistake: "edition 9's list",
            at: "5.4.1/C-1-1 --preset phone --with aplay",
            edit: [" 44100 48000; do", " 44100; do"],
            shows: Misses,
        },
        Bug {
            mistake: "a rate that the device accepts taken for one that it has",
            at: "5.4.1/C-1-1 --preset phone --with aplay",
            edit: [r#"[ "$cycles" -ge 995 ] && [ "$cycles" -le 1005 ]"#, "true"],
            shows: Misses,
        },
        Bug {
            mistake: "a tone that is delayed where it should have been lengthened",
            at: "5.4.1/C-1-3 --preset phone --with aplay",
            edit: ["5000 --ms 2000", "5000 --after-ms 2000"],
            shows: Misses,
        },
        Bug {
            mistake: "a tone below half the rate, which no filter should stop",
            at: "5.4.1/C-1-3 --preset phone --with aplay",
            edit: ["tone 5000", "tone 3000"],
            shows: FalseAlarms,
        },
    ];
    assert_caught(SCRIPT, &bugs);
}

#[test]
fn wrong_latencies_and_levels() {
    let bugs = [
        Bug {
            mistake: "integer division",
            at: "5.6/C-1-2 --preset phone --with aplay",
            edit: ["$cold_ns -le 500000000", "$((cold_ns / 1000000)) -le 500"],
            shows: Misses,
        },
        Bug {
            mistake: "only the speaker timed",
            at: "5.6/C-1-2 --preset phone --with aplay",
            edit: ["for port in jack usb", "for port in"],
            shows: Misses,
        },
        Bug {
            mistake: "the USB port forgotten",
            at: "5.6/C-1-2 --preset phone --with aplay",
            edit: ["for port in jack usb", "for port in jack"],
            shows: Misses,
        },
        Bug {
            mistake: "the recommended limit for the required one",
            at: "5.6/C-1-2 --preset phone --with aplay",
            edit: ["-le 500000000", "-le 100000000"],
            shows: FalseAlarms,
        },
        Bug {
            mistake: "the level of the distortion test",
            at: "5.11/C-1-5 --preset phone --with aplay",
            edit: ["--db-spl 94", "--db-spl 90"],
            shows: Both,
        },
    ];
    assert_caught(SCRIPT, &bugs);
}
