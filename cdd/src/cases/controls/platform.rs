//! Controls for memory, ABIs and HDMI.

use etalon_profile::units::{MM_PER_INCH, round_u32};
use etalon_profile::{Profile, Value};

use super::other_displays::zones;
use super::{Control, Settings, dial, options, set, tidy};
use crate::Fact;

/// qHD, HD+, FHD and QHD, which are the tops of the tiers of 7.6.1, and a panel above them.
const TIER_PANELS: [[u32; 2]; 5] =
    [[540, 960], [900, 1600], [1080, 1920], [1440, 2560], [1620, 2880]];
/// Densities that every edition lists.
const DENSITIES: [u32; 11] = [120, 160, 213, 240, 280, 320, 360, 420, 480, 560, 640];

pub(super) fn control(fact: &'static Fact) -> Option<Control> {
    let abis = |lists: [&'static [&'static str]; 2]| {
        options(move |_| lists.map(|list| set("software.abis", list.to_vec())).into())
    };
    by_fact! { fact;
        SOFTWARE_HAS_32_BIT_ABI => abis([&["x86_64", "x86"], &["x86_64"]]),
        SOFTWARE_HAS_64_BIT_ABI => abis([&["x86_64", "x86"], &["x86"]]),
        MEMORY_AVAILABLE_MIB => dial(1.0, available),
        MEMORY_PHYSICAL_MIB => dial(1.0, |profile, mib| {
            let (mib, available) = (round_u32(mib), profile.memory.available_mib);
            [set("memory.physical_mib", mib), set("memory.available_mib", available.min(mib))]
                .concat()
        }),
        // With a second main display, or a checker that forgot to divide would get away with it.
        MEMORY_PER_MAIN_DISPLAY_MIB => {
            dial(1.0, |profile, mib| [zones(2), available(profile, 2.0 * mib)].concat())
        },
        DISPLAY_PIXEL_COUNT => {
            options(|profile| TIER_PANELS.map(|px| resolution(profile, px)).into())
        },
    }
    .or_else(|| hdmi(fact))
}

fn available(profile: &Profile, mib: f64) -> Settings {
    let mib = round_u32(mib);
    let physical = profile.memory.physical_mib.map_or_else(Value::none, |it| it.max(mib).into());
    [set("memory.available_mib", mib), set("memory.physical_mib", physical)].concat()
}

/// A plain panel with these pixels, as wide across its short side as the profile's.
fn resolution(profile: &Profile, [short_px, long_px]: [u32; 2]) -> Settings {
    let (display, size) = (&profile.display, profile.display.size());
    let dpi =
        tidy(f64::from(short_px) * MM_PER_INCH / f64::from(size.width_mm.min(size.height_mm)));
    let density = DENSITIES.into_iter().min_by_key(|it| it.abs_diff(round_u32(dpi)));
    let [width_px, height_px] = if display.width_px > display.height_px {
        [long_px, short_px]
    } else {
        [short_px, long_px]
    };
    [
        set("display.width_px", width_px),
        set("display.height_px", height_px),
        set("display.xdpi", dpi),
        set("display.ydpi", dpi),
        set("display.density", density.unwrap_or(display.density)),
        set("display.corner_radius_px", 0),
        set("display.cutouts", Vec::<Value>::new()),
    ]
    .concat()
}

fn hdmi(fact: &'static Fact) -> Option<Control> {
    let offer = |profile: &Profile, scale: u32, refresh_hz: u32| {
        let (width_px, height_px) =
            (profile.display.width_px * scale, profile.display.height_px * scale);
        let fields = [("width_px", width_px), ("height_px", height_px), ("refresh_hz", refresh_hz)];
        set(
            "hdmi.modes",
            [Value::Record(fields.map(|(key, it)| (key.to_owned(), it.into())).into())],
        )
    };
    by_fact! { fact;
        DISPLAY_HDMI_BEST_PIXEL_COUNT => options(move |profile| {
            [(1, 50), (2, 60), (2, 50), (2, 30)].map(|(scale, hz)| offer(profile, scale, hz)).into()
        }),
        DISPLAY_HDMI_RATE_ERROR_PCT => {
            dial(0.05, |_, pct| set("display.refresh_hz", tidy(60.0 + 0.6 * pct.max(0.0))))
        },
    }
}
