//! Controls for a cover screen and for secondary displays.

use etalon_profile::units::{MM_PER_INCH, round_u32};
use etalon_profile::{DeviceType, Profile, Value};

use super::{Control, Settings, dial, options, set};
use crate::Fact;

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

pub(super) fn zones(count: u32) -> Settings {
    [set("software.occupant_zones", count), main_displays(count)].concat()
}

pub(super) fn control(fact: &'static Fact) -> Option<Control> {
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
        SECONDARY_DISPLAYS_LEAST_PIXEL_ASPECT | SECONDARY_DISPLAYS_MOST_PIXEL_ASPECT => passenger(0.005, |aspect| {
            Screen { px: [1000, round_u32(600.0 * aspect)], mm: [200, 120], flags: &[] }
        }),
        SECONDARY_DISPLAYS_REFRESH_HZ => dial(0.1, |_, hz| screen_with("refresh_hz", hz)),
        SECONDARY_DISPLAYS_COLOR_DEPTH_BITS => dial(1.0, |_, bits| screen_with("color_depth_bits", round_u32(bits))),
        DISPLAY_COVER_PRESENT => options(covers),
        DISPLAY_COVER_SHORT_SIDE_IN => cover_side("display.cover.width_px", |it| it.display.xdpi),
        DISPLAY_COVER_LONG_SIDE_IN => cover_side("display.cover.height_px", |it| it.display.ydpi),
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

/// A passenger's display with one more key.
fn screen_with(key: &str, value: impl Into<Value>) -> Settings {
    let mut screen = Value::from(Screen { flags: &[], ..PASSENGER });
    if let Value::Record(fields) = &mut screen {
        fields.push((key.into(), value.into()));
    }
    set("secondary_displays", [screen])
}

/// Only what is held in the hand folds. Its cover is taller than its main screen, as some are.
fn covers(profile: &Profile) -> Vec<Settings> {
    let display = &profile.display;
    let cover = [
        set("display.foldable", true),
        set("display.cover.width_px", display.width_px.min(display.height_px) * 9 / 10),
        set("display.cover.height_px", display.width_px.max(display.height_px) + 120),
        set("software.window_extensions", true),
        set("software.reports_fold", true),
    ];
    let folds = matches!(profile.device_type, DeviceType::Handheld);
    folds.then(|| cover.concat()).into_iter().chain([set("display.cover.present", false)]).collect()
}

/// The cover is taken to be upright.
fn cover_side(key: &'static str, dpi: fn(&Profile) -> f64) -> Control {
    dial(0.01, move |profile, inches| {
        set(key, round_u32((inches * MM_PER_INCH).round() / MM_PER_INCH * dpi(profile)))
    })
}
