//! Controls for memory, ABIs, HDMI and secondary displays.

use etalon_profile::units::{MM_PER_INCH, round_u32};
use etalon_profile::{Profile, Value};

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
    .or_else(|| secondary_displays(fact).or_else(|| hdmi(fact)))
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

/// At 160 dpi, so that its pixels are its dp.
#[derive(Clone, Copy)]
struct Screen {
    px: [u32; 2],
    mm: [u32; 2],
    flags: &'static [&'static str],
}

const PASSENGER: Screen = Screen { px: [1280, 720], mm: [203, 114], flags: &["main"] };

impl From<Screen> for Value {
    fn from(Screen { px, mm, flags }: Screen) -> Self {
        let numbers = [
            ("width_px", px[0]),
            ("height_px", px[1]),
            ("width_mm", mm[0]),
            ("height_mm", mm[1]),
            ("density", 160),
        ];
        let numbers = numbers.into_iter().map(|(key, number)| (key.to_owned(), number.into()));
        Self::Record(
            numbers.chain(flags.iter().map(|&flag| (flag.to_owned(), true.into()))).collect(),
        )
    }
}

fn screens(screens: Vec<Screen>) -> Settings {
    set("secondary_displays", screens)
}

/// Enough passengers' displays to make `count` main ones.
fn main_displays(count: u32) -> Settings {
    screens((1..count.min(16)).map(|_| PASSENGER).collect())
}

fn zones(count: u32) -> Settings {
    [set("software.occupant_zones", count), main_displays(count)].concat()
}

fn secondary_displays(fact: &'static Fact) -> Option<Control> {
    let passenger = |step: f64, screen: fn(f64) -> Screen| {
        dial(step, move |_, value| screens(vec![screen(value)]))
    };
    let flagged = |flags| screens(vec![Screen { flags, ..PASSENGER }]);
    by_fact! { fact;
        SOFTWARE_OCCUPANT_ZONES => dial(1.0, |_, count| zones(round_u32(count))),
        DISPLAY_MAIN_COUNT => dial(1.0, |_, count| main_displays(round_u32(count))),
        DISPLAY_MAIN_DIAGONAL_IN => passenger(0.01, |inches| Screen {
            mm: [0.8, 0.6].map(|share| round_u32(share * inches * MM_PER_INCH)),
            px: [1024, 768],
            ..PASSENGER
        }),
        DISPLAY_MAIN_LONG_SIDE_DP => {
            passenger(1.0, |dp| Screen { px: [round_u32(dp), 480], ..PASSENGER })
        },
        DISPLAY_MAIN_SHORT_SIDE_DP => {
            passenger(1.0, |dp| Screen { px: [1280, round_u32(dp)], ..PASSENGER })
        },
        SECONDARY_DISPLAYS_COUNT => options(move |_| vec![flagged(&[]), screens(Vec::new())]),
        SECONDARY_DISPLAYS_PUBLIC_TO_DRIVER => options(move |_| {
            vec![
                flagged(&["driver_visible", "private"]),
                flagged(&["driver_visible"]),
                flagged(&[]),
            ]
        }),
    }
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
