//! Bugs in a checker of the sensors.

use super::Shows::{Both, FalseAlarms, Misses};
use super::{Bug, assert_caught};

const SCRIPT: &str = include_str!("sensors.sh");

#[test]
fn wrong_rates_and_noise() {
    let (rate, noise) = ("7.3.1/H-1-1 --preset phone", "7.3.1/C-1-6 --preset phone");
    let bugs = [
        Bug {
            mistake: "trusting the advertised rate",
            at: rate,
            edit: ["$rate >=", "$(getprop ro.etalon.sensors.accelerometer.max_rate_hz) >="],
            shows: Misses,
        },
        Bug {
            mistake: "samples counted for intervals",
            at: rate,
            edit: ["print (NR - 1) /", "print NR /"],
            shows: Misses,
        },
        Bug {
            mistake: "the noise of the axes averaged",
            at: noise,
            edit: [
                "if ((squares[i] - sum[i] * sum[i] / NR) / (NR - 1) > 0.05 * 0.05) exit 1",
                "mean += (squares[i] - sum[i] * sum[i] / NR) / (NR - 1) / 3; exit mean > 0.05 * 0.05",
            ],
            shows: Misses,
        },
        Bug {
            mistake: "too short a measurement",
            at: noise,
            edit: ["samples 600", "samples 3"],
            shows: Both,
        },
        Bug {
            mistake: "noise taken at 50 Hz, not at the fastest rate",
            at: noise,
            edit: ["echo 2000", "echo 50"],
            shows: Misses,
        },
    ];
    assert_caught(SCRIPT, &bugs);
}

#[test]
fn wrong_limits_and_axes() {
    let bugs = [
        Bug {
            mistake: "the limit of edition 9",
            at: "7.3.4/A-2-3 --cdd 11 --preset automotive",
            edit: [">= 250", ">= 1000"],
            shows: FalseAlarms,
        },
        Bug {
            mistake: "m/s² taken for g",
            at: "7.3.1/C-1-4 --preset phone",
            edit: ["4 * 9.80665", "4"],
            shows: Misses,
        },
        Bug {
            mistake: "only the range of x looked at",
            at: "7.3.1/C-1-4 --preset phone",
            edit: ["i <= 3; i++) print $i", "i <= 1; i++) print $i"],
            shows: Misses,
        },
        Bug {
            mistake: "the highest reading taken for the range",
            at: "7.3.1/C-1-4 --preset phone",
            edit: ["print $i / $(i + 4)", "print $i"],
            shows: Misses,
        },
        Bug {
            mistake: "the SHOULD's limit for the MUST's",
            at: "7.3.2/C-1-5 --preset phone",
            edit: ["7 * 7", "2 * 2"],
            shows: FalseAlarms,
        },
        Bug {
            mistake: "only the axis that gravity is on looked at",
            at: "7.3.1/C-1-3 --preset phone",
            edit: ["($1 - 3) * ($1 - 3) < 1 && ($2 - 6) * ($2 - 6) < 1 && ", ""],
            shows: Misses,
        },
    ];
    assert_caught(SCRIPT, &bugs);
}
