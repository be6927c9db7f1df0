//! Memory, HDMI and secondary displays. Each expected verdict is worked out by hand from the CDD.

use etalon_cdd::Verdict::{Disputed, Fail, NotApplicable, Pass};

use crate::assert_verdicts;

fn phone(width_px: u32, height_px: u32, abis: &str, mib: u32) -> String {
    format!(
        "phone; display.width_px={width_px}; display.height_px={height_px}; software.abis=[{abis}]; memory.available_mib={mib}"
    )
}

const BOTH: &str = "'arm64-v8a', 'armeabi-v7a'";

#[test]
fn only_the_lowest_tier_that_fits_binds_a_screen() {
    assert_verdicts(&[
        (9, "7.6.1/H-1-1", &phone(480, 854, "'x86'", 416), Pass),
        (9, "7.6.1/H-1-1", &phone(480, 854, "'x86'", 415), Fail),
        (9, "7.6.1/H-2-1", &phone(480, 854, "'x86'", 416), NotApplicable),
        (9, "7.6.1/H-2-1", &phone(1024, 600, "'x86'", 591), Fail),
        (9, "7.6.1/H-7-1", &phone(1680, 1050, BOTH, 1279), Fail),
        (9, "7.6.1/H-8-1", &phone(2048, 1152, BOTH, 1823), Fail),
        (9, "7.6.1/H-8-1", &phone(2560, 1600, BOTH, 1823), NotApplicable),
    ]);
}

#[test]
fn a_tall_screen_between_tiers_is_disputed() {
    // 1,209,600 pixels are fewer than those of HD+, but 1680 is longer than its 1600.
    let tall = phone(720, 1680, BOTH, 1000);
    assert_verdicts(&[(11, "7.6.1/H-6-1", &tall, Disputed), (11, "7.6.1/H-7-1", &tall, Disputed)]);
}

#[test]
fn a_64_bit_only_handheld_has_a_tier_from_edition_15() {
    let device = phone(1080, 1920, "'arm64-v8a'", 1279);
    assert_verdicts(&[
        (11, "7.6.1/H-7-1", &device, NotApplicable),
        (15, "7.6.1/H-7-1", &device, Fail),
        (15, "7.6.1/H-1-1#2", &device, Pass),
        (15, "7.6.1/H-1-1#2", &phone(1080, 1920, BOTH, 2047), Fail),
    ]);
}

#[test]
fn exactly_1_gb_needs_the_low_ram_flag_but_not_the_property() {
    let proud = |mib: u32| {
        format!(
            "phone; memory.available_mib={mib}; memory.low_ram=false; features.remove=['android.hardware.ram.low']"
        )
    };
    assert_verdicts(&[
        (11, "7.6.1/H-0-2", &proud(1023), Fail),
        (11, "7.6.1/H-0-2", &proud(1024), NotApplicable),
        (11, "7.6.1/H-9-1", &proud(1024), Fail),
        (11, "7.6.1/H-9-1", &proud(1025), NotApplicable),
    ]);
}

#[test]
fn performance_class_v_needs_6_64_gb_available() {
    let device =
        |mib: u32| format!("phone; software.performance_class=35; memory.available_mib={mib}");
    assert_verdicts(&[
        (15, "7.6.1/H-2-1#2", &device(6800), Pass),
        (15, "7.6.1/H-2-1#2", &device(6799), Fail),
    ]);
}

#[test]
fn a_performance_class_is_r_or_later_on_a_handheld_that_earns_it() {
    let class_r = "phone; software.performance_class=30";
    let small_memory = format!("{class_r}; memory.physical_mib=4096; memory.available_mib=3500");
    assert_verdicts(&[
        (11, "7.11/C-1-1", "phone", NotApplicable),
        (11, "7.11/C-1-1", "phone; software.performance_class=29", Fail),
        (11, "7.11/C-1-1", class_r, Pass),
        (11, "7.11/C-1-2", class_r, Pass),
        (11, "7.11/C-1-2", "tv; software.performance_class=30", Fail),
        (11, "7.11/C-1-3", class_r, Pass),
        (11, "7.11/C-1-3", &small_memory, Fail),
    ]);
}

fn car_with(display: &str) -> String {
    let size = "width_px = 750, height_px = 480, width_mm = 122, height_mm = 92";
    format!("automotive; software.occupant_zones=2; secondary_displays=[{{ {size}, {display} }}]")
}

#[test]
fn a_car_needs_its_memory_once_for_each_main_display() {
    // The preset is xlarge at 160 dpi.
    let device = |role: &str, mib: u32| {
        format!(
            "{}; memory.available_mib={mib}",
            car_with(&format!("density = 160, {role} = true"))
        )
    };
    assert_verdicts(&[
        (15, "7.6.1/A-2-2", &device("main", 1888), Pass),
        (15, "7.6.1/A-2-2", &device("main", 1887), Fail),
        (15, "7.6.1/A-2-2", &device("private", 944), Pass),
        (11, "7.6.1/A-2-2", &device("main", 944), Pass),
        (15, "7.6.1/A-2-3", &device("main", 944), NotApplicable),
    ]);
}

#[test]
fn each_occupant_zone_needs_a_large_enough_main_display() {
    let main = car_with("density = 160, main = true"); // 152.8 mm across, or 6.02 in
    assert_verdicts(&[
        (15, "7.1.1.1/A-1-1", &main, Pass),
        (15, "7.1.1.1/A-1-1", &main.replace("= 92", "= 91"), Fail), // 5.99 in
        (15, "7.1.1.1/A-1-1", &main.replace("zones=2", "zones=3"), Fail),
        (15, "7.1.1.1/A-1-2", &main, Pass),
        (15, "7.1.1.1/A-1-2", &car_with("density = 161, main = true"), Fail),
        (15, "7.1.7/A-0-1", &car_with("density = 160, driver_visible = true"), Fail),
        (
            15,
            "7.1.7/A-0-1",
            &car_with("density = 160, driver_visible = true, private = true"),
            Pass,
        ),
    ]);
}

#[test]
fn a_television_picks_the_largest_mode_at_50_or_60_hz() {
    let offered = |width_px: u32, hz: f64| {
        format!(
            "hdmi.modes=[{{ width_px = {width_px}, height_px = {}, refresh_hz = {hz} }}]",
            width_px * 9 / 16
        )
    };
    assert_verdicts(&[
        (11, "5.8/T-0-1", "tv", NotApplicable),
        (11, "5.8/T-0-1", &format!("tv; {}", offered(7680, 30.0)), Pass),
        (11, "5.8/T-0-1", &format!("tv; {}", offered(7680, 59.94)), Fail),
        (11, "5.8/T-0-1", &format!("tv; display.refresh_hz=30; {}", offered(1920, 50.0)), Fail),
        (11, "5.8/SHOULD", "tv; hdmi.present=true", Pass),
        (11, "5.8/SHOULD", "tv; hdmi.present=true; display.refresh_hz=55", Fail),
    ]);
}

#[test]
fn edition_9_asks_for_hdcp_2_2_only_with_uhd_decoding() {
    let hd = ["avc", "hevc", "vp9"]
        .map(|codec| format!("decoders.{codec}.max_height_px=1080"))
        .join("; ");
    let device = format!("tv; hdmi.hdcp_versions=[1.4]; {hd}");
    assert_verdicts(&[
        (9, "5.8/T-1-1", &device, NotApplicable),
        (9, "5.8/T-2-1", &device, Pass),
        (11, "5.8/T-1-1", &device, Fail),
    ]);
}
