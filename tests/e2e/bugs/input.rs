//! Bugs in a checker of touch and of a VR panel's timing.

use super::Shows::{FalseAlarms, Misses};
use super::{Bug, assert_caught};

const SCRIPT: &str = include_str!("input.sh");

#[test]
fn gestures_that_are_too_gentle_and_fingers_miscounted() {
    let bugs = [
        Bug {
            mistake: "a tracking ID taken for a touch",
            at: "7.2.5/C-1-3 --preset phone",
            edit: ["'^1 330 1$'", "'^3 57 [0-9]'"],
            shows: Misses,
        },
        Bug {
            mistake: "a double tap slower than Android's timeout",
            at: "7.2.5/C-1-4 --preset phone",
            edit: ["--after-ms 150", "--after-ms 500"],
            shows: Misses,
        },
        Bug {
            mistake: "too short a drag",
            at: "7.2.5/C-1-5 --preset phone",
            edit: ["end=$((width - 1))", "end=200"],
            shows: Misses,
        },
        Bug {
            mistake: "slots taken for independent fingers",
            at: "7.2.5/C-2-2 --preset phone",
            edit: ["[ $semi_mt = 0 ]", "true"],
            shows: Misses,
        },
        Bug {
            mistake: "> for >=",
            at: "7.2.5/C-3-2 --preset phone",
            edit: ["-ge 5 ]", "-gt 5 ]"],
            shows: FalseAlarms,
        },
    ];
    assert_caught(SCRIPT, &bugs);
}

#[test]
fn light_that_is_not_looked_at_closely() {
    let bugs = [
        Bug {
            mistake: "trusting the mode's rate",
            at: "7.9.2/C-1-15 --preset vr --with modetest",
            edit: [
                "[ $(($(pulse 1_start_ns) - $(pulse 0_start_ns))) -le 16666667 ]",
                r#"[ "$(sed -n 's/.*-\([0-9]*\)\.[0-9]*Hz.*/\1/p' /tmp/mode)" -ge 60 ]"#,
            ],
            shows: Misses,
        },
        Bug {
            mistake: "the light's rate taken for that of the frames",
            at: "7.9.2/C-1-15 --preset vr --with modetest",
            edit: [r#"[ "$(echo "$hz" | tail -n 1)" -ge 60 ] && "#, ""],
            shows: Misses,
        },
        Bug {
            mistake: "< for <=",
            at: "7.9.2/C-1-17 --preset vr --with modetest",
            edit: ["-le 5000000", "-lt 5000000"],
            shows: FalseAlarms,
        },
        Bug {
            mistake: "the second frame taken for the first",
            at: "7.9.2/C-1-23 --preset vr --with modetest",
            edit: ["pulse 0_level_ppm", "pulse 1_level_ppm"],
            shows: Misses,
        },
    ];
    assert_caught(SCRIPT, &bugs);
}
