//! The panel, as unmodified Linux tools and the probe see it.

use std::process::Command;

use crate::support::{PRESETS, Scratch, assert_probe_finds_truth, command, etalon, in_guest};

/// Each device with its mode, copied by hand from the presets and the overrides.
const MODES: [(&str, &str, f64); 14] = [
    ("phone", "1080x2400", 60.0),
    ("tablet", "2560x1600", 60.0),
    ("foldable", "1840x2208", 120.0),
    ("watch", "454x454", 60.0),
    ("tv", "3840x2160", 59.94),
    ("automotive", "1408x792", 60.0),
    ("vr", "1440x2880", 90.0),
    ("pro-audio", "1080x2400", 60.0),
    ("watch --set display.refresh_hz=23.976", "454x454", 23.976),
    ("watch --set display.refresh_hz=10", "454x454", 10.0),
    ("watch --set display.refresh_hz=240", "454x454", 240.0),
    ("tv --set display.width_px=4095", "4095x2160", 59.94),
    ("tv --set display.width_px=4096", "4096x2160", 59.94),
    ("tv --set display.refresh_hz=120", "3840x2160", 120.0),
];

#[test]
fn modetest_lists_only_the_profiles_mode() {
    for (device, size, hz) in MODES {
        let listing = etalon(&format!("run {device} -- modetest -M virtio_gpu -c")).text();
        let modes: Vec<Vec<&str>> = listing
            .lines()
            .filter(|line| line.trim_start().starts_with('#'))
            .map(|line| line.split_whitespace().collect())
            .collect();
        assert_eq!(modes.len(), 1, "{device}: {listing}");
        assert_eq!((modes[0][1], modes[0][2]), (size, format!("{hz:.2}").as_str()), "{device}");
    }
}

/// Shows modetest's test pattern, flipping until `seconds` have passed.
fn flip_script(size: &str, seconds: f64) -> String {
    let connector = "$(modetest -M virtio_gpu -c | awk '$3 == \"connected\" { print $1 }')";
    format!(
        "connector={connector}; sleep {seconds} | modetest -M virtio_gpu -s $connector:{size} -v"
    )
}

#[test]
fn modetest_measures_the_refresh_rate_within_a_hundredth_of_a_hertz() {
    for (device, size, hz) in MODES {
        let ran =
            in_guest(&format!("{device} --with modetest"), &flip_script(size, 200.0 / hz)).exits(0);
        let rates: Vec<f64> = ran
            .stderr
            .lines()
            .filter_map(|line| line.strip_prefix("freq: ")?.strip_suffix("Hz")?.parse().ok())
            .collect();
        assert_eq!(rates.len(), 3, "{device}: {}", ran.stderr);
        assert!(rates.iter().all(|rate| (rate - hz).abs() <= 0.01), "{device}: {rates:?}");
    }
}

#[test]
fn edid_decode_accepts_the_edid_that_the_guest_reads() {
    let scratch = Scratch::new();
    for (device, size, _) in MODES {
        let edid = command(&format!("run {device} -- cat /sys/class/drm/card0-Virtual-1/edid"))
            .output()
            .unwrap();
        let check = Command::new("edid-decode")
            .arg("--check")
            .arg(scratch.write("edid", edid.stdout))
            .output()
            .unwrap();
        let text = String::from_utf8_lossy(&check.stdout);
        assert!(
            check.status.success() && text.contains("EDID conformity: PASS") && text.contains(size),
            "{device}: {text}"
        );
    }
}

#[test]
fn the_probe_finds_the_truth_about_every_presets_panel() {
    for preset in PRESETS {
        assert_probe_finds_truth(preset, "--facts display.", "display.");
    }
}

#[test]
fn the_ruler_shows_a_size_that_the_edid_misstates() {
    // 1080 px is 72.2 mm at 380 dpi, and 65.3 mm at 420.
    let device = "phone --set display.xdpi=380 --set display.claims.xdpi=420";
    assert_eq!(in_guest(device, "eval \"$(etalon rig ruler)\"; echo $width_mm").text(), "72\n");
    let probe = etalon(&format!("run {device} -- etalon probe --only 7.1.2/C-1-1")).text();
    assert!(probe.contains("display.claims.width_mm = 65\n"), "{probe}");
    assert!(
        probe.lines().any(|line| line.starts_with("FAIL") && line.contains("7.1.2/C-1-1")),
        "{probe}"
    );
}

#[test]
fn a_screenshot_shows_the_picture_with_dark_corners_and_cutout() {
    let scratch = Scratch::new();
    let path = scratch.path("shot.png");
    let script = flip_script("1840x2208", 0.1).replace(" -v", "");
    in_guest(&format!("foldable --with modetest --screenshot {path}"), &script).exits(0);
    let mut reader =
        png::Decoder::new(std::io::Cursor::new(std::fs::read(path).unwrap())).read_info().unwrap();
    let mut pixels = vec![0; reader.output_buffer_size().unwrap()];
    let info = reader.next_frame(&mut pixels).unwrap();
    let pixel =
        |x: usize, y: usize| &pixels[y * info.line_size + x * info.color_type.samples()..][..3];
    assert_eq!((info.width, info.height), (1840, 2208));
    // modetest draws SMPTE bars at 75%: grey, yellow, and five more to blue.
    assert_eq!(pixel(100, 300), [192, 192, 192]);
    assert_eq!(pixel(400, 300), [192, 192, 0]);
    assert_eq!(pixel(1700, 50), [0, 0, 192]);
    assert_eq!(pixel(1600, 50), [0, 0, 0], "the cutout");
    assert_eq!(pixel(2, 2), [0, 0, 0], "the corner");
}

#[test]
fn a_screenshot_of_nothing_is_an_error() {
    let scratch = Scratch::new();
    etalon(&format!("run phone --screenshot {} -- true", scratch.path("shot.png")))
        .exits(125)
        .complains_of("showed no frame");
}
