//! Several displays, hot-plug, folding and refresh rates, as modetest and evtest see them.

use crate::input::{axis_max, changes, evtest};
use crate::support::{Scratch, etalon, in_guest};

const TWO_MORE: &str = "watch --set 'secondary_displays=[\
    { width_px = 640, height_px = 480, width_mm = 200, height_mm = 150, density = 160, refresh_hz = 50 }, \
    { width_px = 800, height_px = 600, width_mm = 300, height_mm = 220, density = 160, plugged = false }]'";

/// Prints each connector's status and size in millimetres, and its mode, on one line.
const CONNECTORS: &str = "connectors() { sleep 0.1; modetest -M virtio_gpu -c | awk '\
    /connected/ { printf \"%s %s \", $3, $5 } /#0/ { printf \"%s@%s \", $2, $3 }'; echo; }; \
    rig() { etalon rig \"$@\" >/dev/null; }; set -e";

fn lines(device: &str, script: &str) -> Vec<String> {
    let text =
        in_guest(&format!("{device} --with modetest"), &format!("{CONNECTORS}; {script}")).text();
    text.lines().map(|line| line.trim().to_owned()).collect()
}

#[test]
fn modetest_sees_displays_come_and_go() {
    let script = "connectors; rig display plug 2; rig display unplug 1; connectors; \
        rig display plug 1; connectors";
    let watch = "connected 40x40 454x454@60.00";
    let (second, third) = ("connected 200x150 640x480@50.00", "connected 300x220 800x600@60.00");
    let expected = [
        format!("{watch} {second} disconnected 0x0"),
        format!("{watch} disconnected 0x0 {third}"),
        format!("{watch} {second} {third}"),
    ];
    assert_eq!(lines(TWO_MORE, script), expected);
}

#[test]
fn two_displays_flip_together_each_at_its_own_rate() {
    let script =
        "sleep 3.9 | modetest -M virtio_gpu -s Virtual-1:454x454 -s Virtual-2:640x480 -v 2>&1 |
        sed -n 's/^freq: //p' | tail -n 4 | sort";
    // The first figure of each is timed from the middle of a frame.
    let expected = ["50.00Hz", "50.00Hz", "60.00Hz", "60.00Hz"];
    assert_eq!(lines(TWO_MORE, script), expected);
}

#[test]
fn an_unplugged_display_goes_dark_and_lights_again() {
    let script = "sleep 2 | modetest -M virtio_gpu -s Virtual-2:640x480 >/dev/null & sleep 0.1
        count() { sleep 0.1; rig photodiode read --display 1; sleep 0.2; etalon rig photodiode read --display 1 | grep ^pulses=; }
        rig photodiode place 9 9 --display 1; count
        rig display unplug 1; count; rig display plug 1; count";
    assert_eq!(lines(TWO_MORE, script), ["pulses=10", "pulses=0", "pulses=10"]);
}

#[test]
fn folding_changes_the_mode_the_size_and_the_hinge_together() {
    let script = "hinge=$(dirname $(grep -lx hinge /sys/bus/iio/devices/*/name))
        look() { connectors; etalon rig ruler | grep width_mm; cat $hinge/in_angl0_raw; }
        look; rig display fold; look; rig display unfold; look";
    let seen = lines("foldable", script);
    // 1840 x 2208 px and 1080 x 2092 px at 374 dpi; DRM has them in whole centimetres.
    assert_eq!(seen[..2], ["connected 130x150 1840x2208@120.00", "width_mm=125"]);
    assert_eq!(seen[3..6], ["connected 70x140 1080x2092@120.00", "width_mm=73", "0"]);
    assert!(seen[2] != "0" && seen[..3] == seen[6..], "{seen:?}");
}

#[test]
fn folding_lifts_the_fingers_and_moves_touch_to_the_cover() {
    let script = "etalon rig finger down 1800 5; etalon rig display fold; etalon rig tap 1079 7";
    let (inner, cover) =
        (evtest("foldable", "touch", script), evtest("foldable", "cover-touch", script));
    assert_eq!([&inner, &cover].map(|it| axis_max(it, "ABS_MT_POSITION_X")), [1839, 1079]);
    for (listing, x) in [(inner, "POSITION_X=1800 "), (cover, "POSITION_X=1079 ")] {
        let changes = changes(&listing);
        assert!(changes.len() == 2 && changes[0].contains(x), "{changes:?}");
        assert!(changes[1].ends_with("BTN_TOUCH=0"), "{changes:?}");
    }
}

#[test]
fn a_switch_of_rate_reaches_the_mode_the_flips_and_the_journal() {
    let scratch = Scratch::new();
    let path = scratch.path("journal");
    let device = format!("watch --set 'display.other_rates_hz=[89.5]' --journal {path}");
    let script = "flip() { connectors; sleep 1.2 | modetest -M virtio_gpu -s Virtual-1:454x454 -v 2>&1 | grep ^freq; }
        rig display refresh 89.5; flip; rig display refresh 60; flip";
    let expected = [
        "connected 40x40 454x454@89.50",
        "freq: 89.50Hz",
        "connected 40x40 454x454@60.00",
        "freq: 60.00Hz",
    ];
    assert_eq!(lines(&device, script), expected);
    let journal = std::fs::read_to_string(path).unwrap();
    let entries = journal.lines().map(|line| line.parse::<serde_json::Value>().unwrap());
    let modes = entries.filter(|it| it["event"] == "mode").map(|it| it["refresh_hz"].as_f64());
    assert_eq!(Vec::from_iter(modes), [Some(89.5), Some(60.0)]);
}

#[test]
fn a_change_that_the_device_cannot_make_is_refused() {
    for (device, command, cause) in [
        ("phone", "fold", "display.cover"),
        ("phone", "unplug 0", "built in"),
        ("phone", "plug 1", "no display 1"),
        ("foldable", "refresh 90", "offers 120, 60 Hz"),
    ] {
        etalon(&format!("run {device} -- etalon rig display {command}"))
            .exits(2)
            .complains_of(cause);
    }
}
