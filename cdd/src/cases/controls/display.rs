//! Controls for the panel's facts.

use std::f64::consts::FRAC_1_SQRT_2;

use etalon_profile::units::{MM_PER_INCH, round_u32};
use etalon_profile::{Display, Profile, Setting, Value};

use super::{Control, Settings, dial, members, options, set, tidy};
use crate::Fact;

/// A gamut a little wider than sRGB and one a little wider than DCI-P3.
const NARROW: [[f64; 2]; 3] = [[0.648, 0.332], [0.295, 0.615], [0.146, 0.054]];
const WIDE: [[f64; 2]; 3] = [[0.685, 0.315], [0.255, 0.705], [0.142, 0.05]];

pub(super) fn control(fact: &'static Fact) -> Option<Control> {
    let on_panel = |step: f64, change: fn(Panel, f64) -> Panel| {
        dial(step, move |profile, value| change(Panel::of(&profile.display), value).settings())
    };
    by_fact! { fact;
        DISPLAY_PIXEL_ASPECT => on_panel(0.005, Panel::with_pixel_aspect),
        DISPLAY_ASPECT => on_panel(0.01, |panel, aspect| {
            panel.with_px(LONG, panel.px[panel.axis(SHORT)] * aspect)
        }),
        DISPLAY_DIAGONAL_IN => on_panel(0.01, |panel, inches| {
            panel.scaled(inches * MM_PER_INCH / panel.mm[0].hypot(panel.mm[1]))
        }),
        DISPLAY_LIT_DIAGONAL_IN => dial(0.01, |profile, inches| {
            let panel = Panel::of(&profile.display);
            let radius_px = f64::from(profile.display.corner_radius_px);
            let radius_mm = radius_px * panel.mm[0] / panel.px[0];
            let [x_mm, y_mm] = panel.mm.map(|mm| mm - 2.0 * radius_mm);
            let mut scaled = panel.scaled(inches * MM_PER_INCH / (x_mm.hypot(y_mm) + 2.0 * radius_mm));
            scaled.original.2 = round_u32(radius_px * scaled.px[0] / panel.px[0]);
            scaled.settings()
        }),
        DISPLAY_SHORT_SIDE_PX => on_panel(1.0, |panel, px| panel.with_px(SHORT, px)),
        DISPLAY_LONG_SIDE_PX => on_panel(1.0, |panel, px| panel.with_px(LONG, px)),
        DISPLAY_SHORT_SIDE_IN | DISPLAY_CLEAR_SHORT_SIDE_IN => {
            on_panel(0.01, |panel, inches| panel.with_inches(SHORT, inches)).or_else(
                |profile, inches| Panel::of(&profile.display).stretched(SHORT, inches).settings(),
            )
        },
        DISPLAY_LONG_SIDE_IN | DISPLAY_CLEAR_LONG_SIDE_IN => {
            on_panel(0.01, |panel, inches| panel.with_inches(LONG, inches)).or_else(
                |profile, inches| Panel::of(&profile.display).stretched(LONG, inches).settings(),
            )
        },
        DISPLAY_SHORT_SIDE_DP | DISPLAY_CLEAR_SHORT_SIDE_DP => {
            on_panel(1.0, |panel, dp| panel.with_dp(SHORT, dp))
                .or_else(|profile, dp| Panel::of(&profile.display).refined(SHORT, dp).settings())
        },
        DISPLAY_LONG_SIDE_DP | DISPLAY_CLEAR_LONG_SIDE_DP => {
            on_panel(1.0, |panel, dp| panel.with_dp(LONG, dp))
                .or_else(|profile, dp| Panel::of(&profile.display).refined(LONG, dp).settings())
        },
        DISPLAY_DENSITY_OVER_HIGHEST_DPI => dial(0.005, |profile, ratio| {
            let panel = Panel::of(&profile.display);
            let highest_dpi =
                (panel.px[0] / panel.mm[0]).max(panel.px[1] / panel.mm[1]) * MM_PER_INCH;
            let scale = ratio * highest_dpi / panel.density;
            Panel { mm: panel.mm.map(|mm| (mm * scale).round()), ..panel }.settings()
        }),
        DISPLAY_WIDTH_ERROR_PCT => dial(1.0, |profile, pct| {
            set("display.claims.xdpi", claimed_dpi(&profile.display, 0, pct))
        })
        .landmark("an absurd 0.18 dpi", |_| [set("display.claims.xdpi", 0.18), set("display.claims.ydpi", 0.18)].concat()),
        DISPLAY_HEIGHT_ERROR_PCT => dial(1.0, |profile, pct| {
            set("display.claims.ydpi", claimed_dpi(&profile.display, 1, pct))
        }),
        DISPLAY_APP_ASPECT => dial(0.0001, |_, aspect| {
            [set("display.app_max_aspect", aspect), set("display.app_min_aspect", aspect)].concat()
        })
        .or_else(|profile, aspect| {
            let panel = Panel::of(&profile.display);
            let unlimited = ["display.app_max_aspect", "display.app_min_aspect"]
                .map(|key| set(key, Value::none()));
            [
                panel.with_px(LONG, panel.px[panel.axis(SHORT)] * aspect).settings(),
                unlimited.concat(),
            ]
            .concat()
        }),
        DISPLAY_ORIENTATIONS => members(orientation),
    }
    .or_else(|| corners_and_cutouts(fact).or_else(|| size_steps(fact)).or_else(|| colour(fact)))
}

const SHORT: usize = 0;
const LONG: usize = 1;
const OTHER_SHORT: usize = 2;

/// Pairs are `[x, y]`. Sizes change with the pitch kept, as if more or less of one sheet were cut.
#[derive(Clone, Copy)]
struct Panel {
    px: [f64; 2],
    mm: [f64; 2],
    density: f64,
    original: ([f64; 2], [f64; 2], u32),
}

impl Panel {
    fn of(display: &Display) -> Self {
        let size = display.size();
        let px = [display.width_px, display.height_px].map(f64::from);
        let mm = [size.width_mm, size.height_mm].map(f64::from);
        Self {
            px,
            mm,
            density: display.density.into(),
            original: (px, mm, display.corner_radius_px),
        }
    }

    fn axis(self, side: usize) -> usize {
        if self.px[0] > self.px[1] { 1 - side } else { side }
    }

    fn scaled(self, scale: f64) -> Self {
        let mm = self.mm.map(|mm| (mm * scale).round());
        Self {
            px: [0, 1].map(|axis| (self.px[axis] * mm[axis] / self.mm[axis]).round()),
            mm,
            ..self
        }
    }

    /// The other side follows where it must, so that the long side stays the long one.
    fn with_px(mut self, side: usize, px: f64) -> Self {
        let (axis, other) = (self.axis(side), self.axis(1 - side));
        let other_px = if side == SHORT { self.px[other].max(px) } else { self.px[other].min(px) };
        for (axis, px) in [(axis, px.round()), (other, other_px.round())] {
            self.mm[axis] = (self.mm[axis] * px / self.px[axis]).round();
            self.px[axis] = px;
        }
        self
    }

    fn with_inches(self, side: usize, inches: f64) -> Self {
        let axis = self.axis(side);
        self.with_px(side, self.px[axis] * (inches * MM_PER_INCH).round() / self.mm[axis])
    }

    /// Rounds up, so that a side just under a bound is under it however a checker rounds dp.
    fn with_dp(mut self, side: usize, dp: f64) -> Self {
        // At 160 dpi a checker that takes pixels for dp would be right by luck.
        if self.density == 160.0 {
            (self.px, self.density) = (self.px.map(|px| (px * 1.5).round()), 240.0);
        }
        self.with_px(side, (dp * self.density / 160.0).ceil())
    }

    /// The same pixels on a larger or smaller panel.
    fn stretched(self, side: usize, inches: f64) -> Self {
        let scale = (inches * MM_PER_INCH).round() / self.mm[self.axis(side)];
        Self { mm: self.mm.map(|mm| (mm * scale).round()), ..self }
    }

    /// The same panel with more or fewer pixels.
    fn refined(self, side: usize, dp: f64) -> Self {
        let scale = (dp * self.density / 160.0).ceil() / self.px[self.axis(side)];
        Self { px: self.px.map(|px| (px * scale).round()), ..self }
    }

    /// Changes the rows, and the size by as few millimetres as make the ratio exact, if any do.
    fn with_pixel_aspect(self, aspect: f64) -> Self {
        let candidates =
            (-10..=10).flat_map(|x| (-10..=10).map(move |y| [f64::from(x), f64::from(y)]));
        let candidates = candidates
            .filter(|nudge| (0..2).all(|axis| nudge[axis].abs() <= self.mm[axis] / 10.0))
            .map(|nudge| {
                let mm = [self.mm[0] + nudge[0], self.mm[1] + nudge[1]];
                let rows = aspect * self.px[0] * mm[1] / mm[0];
                let inexact = (rows - rows.round()).abs() > 1e-6;
                let cost = nudge[0].abs() + nudge[1].abs() + if inexact { 100.0 } else { 0.0 };
                (cost, Self { px: [self.px[0], rows.round()], mm, ..self })
            });
        candidates.min_by(|a, b| a.0.total_cmp(&b.0)).map_or(self, |(_, panel)| panel)
    }

    fn settings(self) -> Settings {
        let (old_px, old_mm, radius_px) = self.original;
        let mut settings = Vec::new();
        for (axis, [px_key, dpi_key]) in
            [["display.width_px", "display.xdpi"], ["display.height_px", "display.ydpi"]]
                .into_iter()
                .enumerate()
        {
            if (self.px[axis], self.mm[axis]) != (old_px[axis], old_mm[axis]) {
                settings.push(Setting::new(px_key, round_u32(self.px[axis])));
                settings.push(Setting::new(dpi_key, dpi(self.px[axis], self.mm[axis])));
            }
        }
        let largest_radius_px = round_u32(self.px[0].min(self.px[1])) / 2;
        settings.push(Setting::new("display.corner_radius_px", radius_px.min(largest_radius_px)));
        settings.push(Setting::new("display.density", round_u32(self.density)));
        settings
    }
}

/// Precise enough to give back the same whole millimetres.
fn dpi(px: f64, mm: f64) -> f64 {
    let exact = px * MM_PER_INCH / mm;
    let rounded = [10.0, 1e3, 1e5].map(|scale| (exact * scale).round() / scale);
    rounded.into_iter().find(|dpi| (px / dpi * MM_PER_INCH - mm).abs() < 0.1).unwrap_or(exact)
}

fn claimed_dpi(display: &Display, axis: usize, error_pct: f64) -> Value {
    let panel = Panel::of(display);
    if error_pct <= 0.0 {
        return Value::none();
    }
    dpi(panel.px[axis], (panel.mm[axis] * (1.0 - error_pct / 100.0)).round()).into()
}

fn orientation(profile: &Profile, orientation: &crate::Value, present: bool) -> Settings {
    let display = &profile.display;
    let now = display.orientations.clone().unwrap_or_else(|| vec![display.natural_orientation()]);
    let both = ["portrait", "landscape"].into_iter();
    // The last orientation cannot be taken away, only swapped for the other.
    let wanted = both.filter(|&word| {
        if orientation.as_text() == Some(word) {
            present
        } else {
            !present || now.iter().any(|it| it.as_str() == word)
        }
    });
    set("display.orientations", wanted.collect::<Vec<_>>())
}

fn cutout(edge: &str, offset_px: u32) -> Value {
    let fields = [
        ("edge", edge.into()),
        ("offset_px", offset_px.into()),
        ("length_px", 60.into()),
        ("depth_px", 40.into()),
    ];
    Value::Record(fields.into_iter().map(|(name, value)| (name.to_owned(), value)).collect())
}

fn corners_and_cutouts(fact: &'static Fact) -> Option<Control> {
    let radius = |per_dp: f64| {
        dial(1.0, move |profile, dp| {
            set(
                "display.corner_radius_px",
                round_u32(dp * per_dp * f64::from(profile.display.density) / 160.0),
            )
        })
    };
    // A short edge, a long one, and the other short one.
    let edges = |profile: &Profile| {
        if profile.display.width_px > profile.display.height_px {
            ["left", "top", "right"]
        } else {
            ["top", "left", "bottom"]
        }
    };
    let row_of = move |side: usize, one_more_on: Option<usize>| {
        dial(1.0, move |profile, count| {
            let mut cutouts: Vec<Value> = (0..round_u32(count).min(8))
                .map(|index| cutout(edges(profile)[side], 100 + 100 * index))
                .collect();
            cutouts.extend(one_more_on.map(|side| cutout(edges(profile)[side], 100)));
            set("display.cutouts", cutouts)
        })
    };
    by_fact! { fact;
        DISPLAY_CORNER_RADIUS_DP => radius(1.0),
        DISPLAY_CORNER_INSET_DP | DISPLAY_CORNER_PIXEL_INSET_DP => {
            radius(1.0 / (1.0 - FRAC_1_SQRT_2))
        },
        DISPLAY_CUTOUT_COUNT => row_of(SHORT, None),
        DISPLAY_MOST_CUTOUTS_ON_AN_EDGE => row_of(SHORT, Some(OTHER_SHORT)),
        DISPLAY_CUTOUTS_ON_LONG_EDGES => row_of(LONG, Some(SHORT)),
        DISPLAY_CLAIMS_CUTOUTS => options(move |profile| {
            let claims = [
                Value::none(),
                Value::List(Vec::new()),
                vec![cutout(edges(profile)[SHORT], 140)].into(),
            ];
            claims.into_iter().map(|claim| set("display.claims.cutouts", claim)).collect()
        }),
    }
}

fn size_steps(fact: &'static Fact) -> Option<Control> {
    const KEY: &str = "display.size_steps";
    let with_largest = |profile: &Profile, largest: f64| {
        let smaller = profile.display.size_steps.iter().copied().filter(|step| *step < largest);
        set(KEY, smaller.chain([largest]).collect::<Vec<_>>())
    };
    let short_side_dp = |display: &Display| {
        f64::from(display.width_px.min(display.height_px)) * 160.0 / f64::from(display.density)
    };
    by_fact! { fact;
        DISPLAY_SIZE_ADJUSTABLE => {
            options(|_| vec![set(KEY, [0.85, 1.0]), set(KEY, Value::List(Vec::new()))])
        },
        DISPLAY_LARGEST_SIZE_STEP => dial(0.01, with_largest),
        DISPLAY_SCALED_SHORT_SIDE_DP => dial(1.0, move |profile, dp| {
            with_largest(profile, tidy(short_side_dp(&profile.display) / dp))
        }),
        DISPLAY_SMALLEST_SIZE_STEP => dial(0.01, |profile, smallest| {
            let larger = profile.display.size_steps.iter().copied().filter(|step| *step > smallest);
            set(KEY, [smallest].into_iter().chain(larger).collect::<Vec<_>>())
        }),
        DISPLAY_MISSING_SIZE_STEPS => dial(1.0, move |profile, missing| {
            let fitting = [0.85, 1.0, 1.15, 1.3, 1.45]
                .into_iter()
                .filter(|step| short_side_dp(&profile.display) / step >= 320.0);
            set(KEY, fitting.skip(round_u32(missing) as usize).collect::<Vec<_>>())
        }),
    }
}

fn colour(fact: &'static Fact) -> Option<Control> {
    let primaries = |key: &str, points: [[f64; 2]; 3]| {
        set(key, points.map(|point| point.map(|it| (it * 1e4).round() / 1e4)))
    };
    by_fact! { fact;
        DISPLAY_WIDE_GAMUT => options(move |_| {
            vec![
                [set("display.wide_gamut", true), primaries("display.primaries", WIDE)].concat(),
                set("display.wide_gamut", false),
            ]
        }),
        // Blue moves along the line that halves sRGB's corner there, whose half-angle has a sine of 0.385.
        DISPLAY_SRGB_MARGIN => dial(0.001, move |profile, margin| {
            let [red, green, _] = profile.display.primaries;
            let inwards = if margin < 0.0 { -margin / 0.385 } else { -margin / 0.1 };
            primaries(
                "display.primaries",
                [red, green, [0.15 + 0.62 * inwards, 0.06 + 0.78 * inwards]],
            )
        }),
        // NARROW has about 79% of DCI-P3's area, and WIDE about 108%.
        DISPLAY_P3_AREA_PCT => dial(0.25, move |_, pct| {
            let share = (pct - 79.0) / (108.0 - 79.0);
            let between = [0, 1, 2].map(|corner| {
                [0, 1].map(|axis| {
                    NARROW[corner][axis] + share * (WIDE[corner][axis] - NARROW[corner][axis])
                })
            });
            primaries("display.primaries", between)
        }),
        DISPLAY_CALIBRATION_ERROR => dial(0.002, move |profile, error| {
            let [red, [green_x, green_y], blue] = profile.display.primaries;
            let claim =
                primaries("display.claims.primaries", [red, [green_x - error, green_y], blue]);
            if error > 0.0 { claim } else { set("display.claims.primaries", Value::none()) }
        }),
        DISPLAY_HDR_AVERAGE_LUMINANCE_NITS => dial(10.0, |profile, nits| {
            let peak =
                profile.display.hdr.get().map_or(nits, |hdr| hdr.max_luminance_nits.max(nits));
            [
                set("display.hdr.average_luminance_nits", nits),
                set("display.hdr.max_luminance_nits", peak),
            ]
            .concat()
        }),
    }
}
