//! The EDID, as edid-decode reads it.

mod common;

use std::io::Write;
use std::process::{Command, Stdio};

use common::phone;
use etalon_profile::{Display, PRESETS, Profile, Setting};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

const BASE_ONLY: Option<&str> = None;
const DISPLAYID_1: Option<&str> = Some("1.3");
const DISPLAYID_2: Option<&str> = Some("2.0");

/// What edid-decode prints of an EDID that passes its checks.
struct Decoded(String);

#[derive(Debug, PartialEq)]
struct Mode {
    size: [u64; 2],
    totals: [u64; 2],
    clock_khz: u64,
}

impl Decoded {
    fn of(display: &Display) -> Self {
        let panel = common::panel(display).expect("a panel");
        let mut child = Command::new("edid-decode")
            .args(["--check", "--skip-hex-dump", "--xmodeline"])
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .spawn()
            .expect("these tests need the Debian package edid-decode");
        child.stdin.take().expect("a pipe").write_all(panel.edid()).expect("it reads");
        let output = child.wait_with_output().expect("it ends");
        let text = String::from_utf8_lossy(&output.stdout).into_owned();
        assert!(output.status.success() && text.contains("EDID conformity: PASS"), "{text}");
        Self(text)
    }

    #[track_caller]
    fn says(&self, words: &str) {
        assert!(self.0.contains(words), "no {words:?} in\n{}", self.0);
    }

    fn displayid_version(&self) -> Option<&str> {
        self.0.lines().find_map(|line| line.strip_prefix("  Version: "))
    }

    /// The distinct modes, without the base block's placeholder of one pixel.
    fn modes(&self) -> Vec<Mode> {
        let mode = |line: &str| {
            let fields: Vec<&str> = line.split_whitespace().collect();
            let number = |at: usize| fields[at].replace('.', "").parse().expect("a number");
            Mode { clock_khz: number(2), size: [3, 7].map(number), totals: [6, 10].map(number) }
        };
        let mut modes: Vec<Mode> =
            self.0.lines().filter(|line| line.contains("Modeline")).map(mode).collect();
        modes.retain(|mode| mode.size != [1, 1]);
        modes.dedup();
        modes
    }
}

/// Checks that the EDID lists just the profile's mode and size, exactly.
fn exact(display: &Display) -> Decoded {
    let decoded = Decoded::of(display);
    let modes = decoded.modes();
    let [mode] = modes.as_slice() else { panic!("not one mode in\n{}", decoded.0) };
    assert_eq!(mode.size, [display.width_px, display.height_px].map(u64::from));
    let area = mode.totals[0] * mode.totals[1];
    assert_eq!(mode.clock_khz * 1_000_000, area * u64::from(display.claimed_refresh_millihertz()));
    decoded.says("Established Timings I & II: none");
    decoded.says("Standard Timings: none");
    assert!(!decoded.0.contains("continuous frequency"));
    let (width, height) = (display.claimed_size().width_mm, display.claimed_size().height_mm);
    decoded.says(&format!("({width} mm x {height} mm)"));
    if decoded.displayid_version().is_some() {
        decoded.says(&format!("Image size: {width}.0 mm x {height}.0 mm"));
    }
    decoded
}

fn with_mode(width: u32, height: u32, hz: f64) -> Display {
    let dpi = |px: u32| px.min(400);
    let settings = [
        format!("width_px={width}"),
        format!("height_px={height}"),
        format!("refresh_hz={hz}"),
        format!("xdpi={}", dpi(width)),
        format!("ydpi={}", dpi(height)),
    ];
    phone(&settings.each_ref().map(String::as_str)).display.clone()
}

#[test]
fn every_preset_is_exact() {
    for preset in PRESETS {
        exact(&Profile::load(preset.name, &[]).unwrap().display);
    }
}

#[test]
fn sides_of_64_to_4095_pixels_need_no_extension() {
    for (side, version) in [
        (32, DISPLAYID_2),
        (63, DISPLAYID_2),
        (64, BASE_ONLY),
        (4095, BASE_ONLY),
        (4096, DISPLAYID_2),
        (8192, DISPLAYID_2),
    ] {
        for display in [with_mode(side, 1000, 60.0), with_mode(1000, side, 60.0)] {
            assert_eq!(exact(&display).displayid_version(), version, "{side}");
        }
    }
}

#[test]
fn clocks_up_to_655_35_mhz_need_no_extension() {
    // With the least blanking, 80 pixels and 15 lines, this is 2570 x 2550 at 100 Hz.
    let highest = exact(&with_mode(2490, 2535, 100.0));
    assert_eq!(highest.modes()[0].clock_khz, 655_350);
    assert_eq!(highest.displayid_version(), BASE_ONLY);
    assert_eq!(exact(&with_mode(2491, 2535, 100.0)).displayid_version(), DISPLAYID_2);
}

#[test]
fn rate_that_only_a_1_khz_clock_holds_goes_in_displayid() {
    // A 10 kHz clock would need ten million pixels a frame, which is 1.2 GHz.
    let decoded = exact(&with_mode(1080, 2400, 119.999));
    assert_eq!(decoded.displayid_version(), DISPLAYID_2);
    decoded.says("119.999000 Hz");
}

#[test]
fn blanking_is_the_least_that_is_exact() {
    // At 59.94 Hz a frame is a multiple of 500 000 pixels, and 2000 x 1095 is over four of those.
    let mode = &exact(&with_mode(1920, 1080, 59.94)).modes()[0];
    assert_eq!(mode.totals, [2000, 1250]);
}

#[test]
fn slow_small_panel_is_padded_to_a_10_mhz_clock() {
    let decoded = exact(&with_mode(64, 64, 1.0));
    assert_eq!(decoded.modes()[0].clock_khz, 10_000);
}

#[test]
fn clocks_beyond_type_vii_use_type_i() {
    for hz in [1000.0, 999.999] {
        assert_eq!(exact(&with_mode(8192, 8192, hz)).displayid_version(), DISPLAYID_1);
    }
}

#[test]
fn mode_beyond_every_format_is_refused_by_its_key() {
    // Over 16.7 GHz, and longer than the 3.55 to 1 that DisplayID 1.3 can state.
    let error = common::panel(&with_mode(8192, 2200, 1000.0)).unwrap_err().to_string();
    assert!(error.starts_with("display.refresh_hz: no EDID can state 1000 Hz"), "{error}");
}

#[test]
fn size_is_the_claimed_one() {
    // 1080 / 400 and 2400 / 300 inches are 68.58 and 203.2 mm.
    let decoded = exact(&phone(&["claims.xdpi=400", "claims.ydpi=300"]).display);
    decoded.says("(69 mm x 203 mm)");
    decoded.says("Maximum image size: 7 cm x 20 cm");
}

#[test]
fn nothing_but_the_claims_shows() {
    let claimed = "primaries=[[0.7, 0.3], [0.2, 0.7], [0.1, 0.1]]";
    let honest = phone(&["xdpi=400", claimed, "hdr.present=true"]);
    let liar = phone(&["claims.xdpi=400", &format!("claims.{claimed}"), "hdr.present=true"]);
    let edid = |profile: &Profile| common::panel(&profile.display).unwrap().edid().to_vec();
    assert_eq!(edid(&honest), edid(&liar));
}

#[test]
fn both_blocks_state_the_claimed_colors() {
    // 701, 322, 262, 723, 145, 51, 320 and 337 in 1024ths.
    let claim = "claims.primaries=[[0.6846, 0.3145], [0.2559, 0.7061], [0.1416, 0.0498]]";
    let decoded = exact(&phone(&[claim, "hdr.present=true"]).display);
    for words in [
        "Red  : 0.6845, 0.3144",
        "Green: 0.2558, 0.7060",
        "Blue : 0.1416, 0.0498",
        "White: 0.3125, 0.3291",
        "Primary #1:  (0.684570, 0.314453)",
        "Primary #2:  (0.255859, 0.706055)",
        "Primary #3:  (0.141602, 0.049805)",
        "White Point: (0.312500, 0.329102)",
    ] {
        decoded.says(words);
    }
}

#[test]
fn srgb_primaries_are_flagged() {
    let display = &phone(&["primaries=[[0.64, 0.33], [0.3, 0.6], [0.15, 0.06]]"]).display;
    exact(display).says("Default (sRGB) color space is primary color space");
}

#[test]
fn standard_depths_are_stated() {
    for bits in [6, 8, 10, 12, 14, 16] {
        let depth = format!("color_depth_bits={}", 3 * bits);
        let decoded = exact(&phone(&[&depth, "hdr.present=true"]).display);
        decoded.says(&format!("Bits per primary color channel: {bits}\n"));
        decoded.says(&format!("Supported bpc for RGB encoding: {bits}\n"));
    }
}

#[test]
fn other_depths_are_undefined() {
    let decoded = exact(&phone(&["color_depth_bits=16", "hdr.present=true"]).display);
    decoded.says("Color depth is undefined");
    decoded.says("Native Color Depth: Not defined");
    assert!(!decoded.0.contains("Supported bpc"));
}

#[test]
fn hdr_panel_states_its_luminances() {
    let decoded = exact(&Profile::load("tv", &[]).unwrap().display);
    decoded.says("SMPTE ST2084");
    decoded.says("max luminance: 128 (800.000 cd/m^2)");
    decoded.says("max frame-average luminance: 96 (400.000 cd/m^2)");
    decoded.says("min luminance: 20 (0.049 cd/m^2)");
}

#[test]
fn random_profiles_are_exact() {
    let mut random = ChaCha8Rng::seed_from_u64(1);
    let mut seen = Vec::new();
    for _ in 0..300 {
        let longest = [100, 2000, 4200, 8192][random.random_range(0..4)];
        let [width, height] = [(); 2].map(|()| random.random_range(32..=longest));
        let step = [1, 10, 1000][random.random_range(0..3)];
        let fastest = [150_000, 1_000_000][random.random_range(0..2)];
        let millihertz: u32 = random.random_range(1000..=fastest) / step * step;
        let [xdpi, ydpi] = [width, height].map(|px: u32| {
            let mm: u32 = random.random_range(10..=2550);
            (f64::from(px) * 25.4 / f64::from(mm)).clamp(1.0, 5000.0)
        });
        let settings = [
            Setting::new("display.width_px", width),
            Setting::new("display.height_px", height),
            Setting::new("display.refresh_hz", f64::from(millihertz) / 1000.0),
            Setting::new("display.xdpi", xdpi),
            Setting::new("display.ydpi", ydpi),
            Setting::new("display.color_depth_bits", random.random_range(3..=48u32)),
            Setting::new("display.hdr.present", random.random_bool(0.3)),
        ];
        let display = &Profile::load("phone", &settings).unwrap().display;
        if common::panel(display).is_ok() {
            seen.push(exact(display).displayid_version().map(str::to_owned));
        } else {
            // Blanking adds under 1100 to a side before a 1 kHz clock is exact.
            let clock = u64::from((width + 1100) * (height + 1100)) * u64::from(millihertz);
            assert!(clock / 1_000_000 > 1 << 24, "{width}x{height} at {millihertz} mHz is refused");
        }
    }
    for version in [BASE_ONLY, DISPLAYID_1, DISPLAYID_2] {
        assert!(seen.iter().any(|seen| seen.as_deref() == version), "{version:?} was not tried");
    }
}
