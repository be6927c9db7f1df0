//! Bugs in a checker of the screen.

use super::Shows::{Both, FalseAlarms, Misses};
use super::{Bug, assert_caught};

const SCRIPT: &str = include_str!("display.sh");

#[test]
fn wrong_arithmetic_on_pixels() {
    let bugs = [
        Bug {
            mistake: "< for <=",
            at: "7.1.6/C-0-3 --preset phone",
            edit: ["-le $((115 * tall))", "-lt $((115 * tall))"],
            shows: FalseAlarms,
        },
        Bug {
            mistake: "> for >=",
            at: "7.1.6/C-0-3 --preset phone",
            edit: ["-ge $((90 * tall))", "-gt $((90 * tall))"],
            shows: FalseAlarms,
        },
        Bug {
            mistake: "the tolerance taken as 15% either way",
            at: "7.1.6/C-0-3 --preset phone",
            edit: ["90 * tall", "85 * tall"],
            shows: Misses,
        },
        Bug {
            mistake: "integer division",
            at: "7.1.6/C-0-3 --preset phone",
            edit: ["[ $((100 * wide)) -le $((115 * tall)) ]", "[ $((100 * wide / tall)) -le 115 ]"],
            shows: Misses,
        },
        Bug {
            mistake: "width for height",
            at: "7.1.6/C-0-3 --preset phone",
            edit: ["wide=$((width_mm * height_px)) tall=", "tall=$((width_mm * height_px)) wide="],
            shows: Both,
        },
        Bug {
            mistake: "only the default display's pixels looked at",
            at: "7.1.6/C-0-3 --preset phone",
            edit: ["on_each_display square", "square"],
            shows: Misses,
        },
        Bug {
            mistake: "only the default display's colours looked at",
            at: "7.1.6/C-0-1 --preset phone",
            edit: ["on_each_display deep", "deep"],
            shows: Misses,
        },
        Bug {
            mistake: "eight bits a channel asked for",
            at: "7.1.6/C-0-1 --preset phone",
            edit: ["-ge 65536", "-ge 16777216"],
            shows: FalseAlarms,
        },
        Bug {
            mistake: "the longer side of the panel for that of an app",
            at: "7.1.1.2/C-0-1 --cdd 11 --preset phone",
            edit: [" || ${longest:-99} <= 1.86", ""],
            shows: FalseAlarms,
        },
        Bug {
            mistake: "a limit rounded to 1.9",
            at: "7.1.1.2/C-0-1 --cdd 11 --preset phone",
            edit: ["186 * $short_px", "190 * $short_px"],
            shows: Misses,
        },
    ];
    assert_caught(SCRIPT, &bugs);
}

#[test]
fn wrong_sizes() {
    let bugs = [
        Bug {
            mistake: "no upper limit",
            at: "7.1.1.1/W-0-1",
            edit: [" && $square_mm <= 63.5 * 63.5", ""],
            shows: Misses,
        },
        Bug {
            mistake: "a rule for watches applied to all",
            at: "7.1.1.1/W-0-1",
            edit: ["! is_a watch || ", ""],
            shows: FalseAlarms,
        },
        Bug {
            mistake: "an inch of 25 mm",
            at: "7.1.1.1/A-0-1 --preset automotive",
            edit: ["6 * 6 * 25.4 * 25.4", "6 * 6 * 25 * 25"],
            shows: Misses,
        },
        Bug {
            mistake: "pixels for dp",
            at: "7.1.1.1/A-0-2 --preset automotive",
            edit: ["$short_px * 160 >= 480 * $density", "$short_px >= 480"],
            shows: Misses,
        },
        Bug {
            mistake: "or for and",
            at: "7.1.1.1/A-0-2 --preset automotive",
            edit: ["750 * $density &&", "750 * $density ||"],
            shows: Misses,
        },
        Bug {
            mistake: "the limit of edition 9",
            at: "7.1.1.1/H-0-1 --preset phone",
            edit: [
                r#"tablet || holds "$width_mm >= 2.2"#,
                r#"tablet || holds "$square_mm >= 63.5 * 63.5 || $width_mm >= 2.2"#,
            ],
            shows: Misses,
        },
        Bug {
            mistake: "tablets not counted as handhelds",
            at: "7.1.1.1/H-0-1",
            edit: [
                r#"! is_a handheld tablet || holds "$width_mm"#,
                r#"! is_a handheld || holds "$width_mm"#,
            ],
            shows: Misses,
        },
        Bug {
            mistake: "a diagonal rounded down",
            at: "7.1.1.1/Tab-0-1 --cdd 11 --preset tablet",
            edit: ["<= 18 * 18", "< 19 * 19"],
            shows: Misses,
        },
        Bug {
            mistake: "trusting the EDID",
            at: "7.1.2/C-1-1 --preset phone",
            edit: ["    read_edid\n", "    edid_width_mm=$width_mm edid_height_mm=$height_mm\n"],
            shows: Misses,
        },
        Bug {
            mistake: "only the width compared",
            at: "7.1.2/C-1-1 --preset phone",
            edit: [r#" && [ "$edid_height_mm" = "$height_mm" ]"#, ""],
            shows: Misses,
        },
        Bug {
            mistake: "the high bits of the size dropped",
            at: "7.1.2/C-1-1 --preset tv",
            edit: [" + ($(edid 68) >> 4) * 256", ""],
            shows: FalseAlarms,
        },
    ];
    assert_caught(SCRIPT, &bugs);
}

#[test]
fn wrong_densities_and_shapes() {
    let bugs = [
        Bug {
            mistake: "edition 11's list",
            at: "7.1.1.3/C-0-1 --preset phone",
            edit: [" 390 400 420 440 450 480 520", " 400 420 440 450 480"],
            shows: FalseAlarms,
        },
        Bug {
            mistake: "a range for a list",
            at: "7.1.1.3/C-0-1 --preset phone",
            edit: [
                r#"echo "$listed" | grep -qw "$density""#,
                r#"holds "$density >= 120 && $density <= 640""#,
            ],
            shows: Misses,
        },
        Bug {
            mistake: "only the last step looked at",
            at: "7.1.1.3/C-1-2 --preset phone",
            edit: ["awk 'NF &&", "tail -n 1 | awk 'NF &&"],
            shows: Misses,
        },
        Bug {
            mistake: "an exemption for tablets overlooked",
            at: "7.1.1.3/H-0-1",
            edit: [
                r#"! is_a handheld || holds "$density"#,
                r#"! is_a handheld tablet || holds "$density"#,
            ],
            shows: FalseAlarms,
        },
        Bug {
            mistake: "a flag that should be absent not checked",
            at: "7.1.3/C-0-1 --preset phone",
            edit: [r#""$can" = "$says""#, "$can -le $says"],
            shows: Misses,
        },
        Bug {
            mistake: "one cutout in all, for one on each edge",
            at: "3.8.15/C-1-2 --preset phone",
            edit: ["'s/^cutouts.*edge=//p'", "'s/^cutouts.*edge=.*/any/p'"],
            shows: FalseAlarms,
        },
    ];
    assert_caught(SCRIPT, &bugs);
}
