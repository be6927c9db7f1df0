//! Bugs in a checker of graphics and memory.

use super::Shows::{Both, FalseAlarms, Misses};
use super::{Bug, assert_caught};

const SCRIPT: &str = include_str!("declarations.sh");

#[test]
fn wrong_versions() {
    let bugs = [
        Bug {
            mistake: "edition 11's version",
            at: "7.1.4.1/C-1-1 --preset phone",
            edit: ["implemented_version 3.1", "implemented_version 2.0"],
            shows: Misses,
        },
        Bug {
            mistake: "half of the requirement",
            at: "7.1.4.1/C-1-1 --preset phone",
            edit: ["says ro.etalon.gles.has_1_1 && ", ""],
            shows: Misses,
        },
        Bug {
            mistake: "Vulkan's level for that of OpenGL ES",
            at: "7.1.4.1/C-2-4 --preset phone",
            edit: ["-ge 132383489", "-ge 132317953"],
            shows: Misses,
        },
        Bug {
            mistake: "a missing flag let through",
            at: "7.1.4.1/C-2-4 --preset phone",
            edit: ["${level:-0}", "${level:-132383489}"],
            shows: Misses,
        },
        Bug {
            mistake: "a packed version read as decimal",
            at: "7.1.4.1/C-3-1 --preset phone",
            edit: ["$((0x30000))", "30000"],
            shows: FalseAlarms,
        },
    ];
    assert_caught(SCRIPT, &bugs);
}

#[test]
fn wrong_extension_lists() {
    let bugs = [
        Bug {
            mistake: "a name matched as a prefix",
            at: "7.1.4.1/C-2-2 --preset phone",
            edit: [r#"grep -qx "$2""#, r#"grep -q "$2""#],
            shows: Misses,
        },
        Bug {
            mistake: "edition 9's list",
            at: "7.1.4.1/C-2-2 --preset phone",
            edit: [" ANDROID_GLES_layers;", ";"],
            shows: Misses,
        },
        Bug {
            mistake: "only the last of a loop counts",
            at: "7.1.4.2/C-1-7 --preset phone",
            edit: [r#""VK_KHR_$name" || exit 1"#, r#""VK_KHR_$name""#],
            shows: Misses,
        },
        Bug {
            mistake: "a condition overlooked",
            at: "7.1.4.2/C-1-7 --preset phone",
            edit: ["says ro.etalon.vulkan.implemented || exit 0", ""],
            shows: FalseAlarms,
        },
        Bug {
            mistake: "a lost negation",
            at: "7.1.4.2/C-1-12 --preset phone",
            edit: ["! lists vulkan.extensions", "lists vulkan.extensions"],
            shows: Both,
        },
    ];
    assert_caught(SCRIPT, &bugs);
}

#[test]
fn wrong_amounts_of_memory() {
    let bugs = [
        Bug {
            mistake: "a gigabyte of 1000 MB",
            at: "7.6.1/H-0-2 --preset phone",
            edit: ["$((1024 * 1024))", "$((1000 * 1024))"],
            shows: Misses,
        },
        Bug {
            mistake: ">= for >",
            at: "7.6.1/H-9-1 --preset phone",
            edit: ["-gt 1048576", "-ge 1048576"],
            shows: Misses,
        },
        Bug {
            mistake: "a megabyte of 1000 kB",
            at: "7.6.1/W-0-2 --preset watch",
            edit: ["memory_kib / 1024", "memory_kib / 1000"],
            shows: Misses,
        },
    ];
    assert_caught(SCRIPT, &bugs);
}
