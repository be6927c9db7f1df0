//! The panel, and what the device says about it.

use std::ops::RangeInclusive;

use super::color::check_primaries;
use crate::error::Conflict;
use crate::schema::EMPTY;
use crate::units::{MM_PER_INCH, round_u32};
use crate::{Chromaticity, Cover, DisplayTiming, Hdr, Part};

/// An EDID gives each side as 1 to 255 centimetres.
const SIDE_MM: RangeInclusive<u32> = 10..=2550;

choice! {
    /// Which way up the picture is.
    Orientation {
        /// No wider than tall.
        Portrait = "portrait",
        /// Wider than tall.
        Landscape = "landscape",
    }
}

choice! {
    /// The sizes of Android's `Configuration.screenLayout`.
    SizeClass {
        /// `SCREENLAYOUT_SIZE_SMALL`.
        Small = "small",
        /// `SCREENLAYOUT_SIZE_NORMAL`.
        Normal = "normal",
        /// `SCREENLAYOUT_SIZE_LARGE`.
        Large = "large",
        /// `SCREENLAYOUT_SIZE_XLARGE`.
        Xlarge = "xlarge",
    }
}

choice! {
    /// An edge of the unrotated panel.
    Edge {
        /// Where y is 0.
        Top = "top",
        /// Opposite the top.
        Bottom = "bottom",
        /// Where x is 0.
        Left = "left",
        /// Opposite the left.
        Right = "right",
    }
}

record! {
    /// A dark rectangle on an edge of the panel.
    Cutout {
        /// The edge that it lies on.
        edge: Edge,
        /// Where it starts along the edge, from the left or the top.
        offset_px: u32 [0, 8192],
        /// How far it runs along the edge.
        length_px: u32 [1, 8192],
        /// How far it reaches into the panel.
        depth_px: u32 [1, 8192],
    }
}

section! {
    /// The panel, unrotated.
    Display {
        /// Pixels in a row.
        width_px: u32 [32, 8192],
        /// Pixels in a column.
        height_px: u32 [32, 8192],
        /// True pixels per inch along a row. The width that follows is rounded to a whole millimetre.
        xdpi: f64 [1, 5000],
        /// True pixels per inch along a column. The height that follows is rounded likewise.
        ydpi: f64 [1, 5000],
        /// The logical density that it declares.
        density: u32 [10, 2000],
        /// True refreshes a second, to at most three decimals.
        refresh_hz: f64 [1, 1000],
        /// The other rates that the rig can switch it to.
        other_rates_hz: Vec<f64> [1, 1000] = EMPTY,
        /// When its light comes, and for how long.
        timing: DisplayTiming,
        /// The scales of the user's display-size setting; empty if there is no such setting.
        size_steps: Vec<f64> [0.1, 10] = EMPTY,
        /// Bits of colour in a pixel. A remainder after division by three goes to green, then red.
        color_depth_bits: u32 [3, 48] = 24,
        /// Red, green and blue as CIE 1931 `[x, y]`, rounded to 1/1024.
        primaries: [[f64; 2]; 3] [0.001, 0.999] = [[0.648, 0.332], [0.295, 0.615], [0.146, 0.054]],
        /// White as CIE 1931 `[x, y]`, rounded to 1/1024.
        white_point: [f64; 2] [0.001, 0.999] = [0.3127, 0.329],
        /// Whether it declares a wide colour gamut.
        wide_gamut: bool = false,
        /// Whether it is an HDR panel.
        hdr: Part<Hdr>,
        /// The radius of its corners; 0 is square.
        corner_radius_px: u32 [0, 4096] = 0,
        /// Whether the user can switch to a mode with square corners.
        square_corners_option: bool = false,
        /// Its cutouts: `{ edge = "top", offset_px = 480, length_px = 120, depth_px = 100 }`.
        cutouts: Vec<Cutout> = EMPTY,
        /// Whether it folds or has a hinge.
        foldable: bool = false,
        /// Whether it shows another screen when it is shut.
        cover: Part<Cover>,
        /// The orientations that it can show; if not given, only that of its pixels.
        orientations: Option<Vec<Orientation>>,
        /// The longest window, long side over short, that it gives an app which has not opted out.
        app_max_aspect: Option<f64> [1, 10],
        /// The squarest window that it gives such an app.
        app_min_aspect: Option<f64> [1, 10],
        /// What it reports, where that differs from what it is.
        claims: DisplayClaims,
    }
}

section! {
    /// What a device reports about its panel. Where a key is not given, it reports the truth.
    DisplayClaims {
        /// The pitch behind the width in its EDID. The rig's ruler shows the true one. Where no EDID
        /// can state the size that follows, it states none and the pitch is declared.
        xdpi: Option<f64> [0.01, 100_000],
        /// The pitch behind the height in its EDID.
        ydpi: Option<f64> [0.01, 100_000],
        /// The refresh rate in its EDID. The rig's photodiode shows the true one.
        refresh_hz: Option<f64> [1, 1000],
        /// The primaries in its EDID. The rig's colorimeter shows the true ones.
        primaries: Option<[[f64; 2]; 3]> [0.001, 0.999],
        /// Whether it declares an HDR screen.
        hdr: Option<bool>,
        /// The cutouts that it declares. The rig's ruler shows the true ones.
        cutouts: Option<Vec<Cutout>>,
        /// The size class that it declares, in place of the one Android would work out.
        size_class: Option<SizeClass>,
        /// The current orientation that it declares.
        orientation: Option<Orientation>,
        /// The density that it declares after a quarter turn.
        rotated_density: Option<u32> [10, 2000],
        /// The long side that it declares after a quarter turn.
        rotated_long_side_px: Option<u32> [32, 8192],
    }
}

/// The size of a panel's lit area.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct SizeMm {
    /// Along a row.
    pub width_mm: u32,
    /// Along a column.
    pub height_mm: u32,
}

impl Display {
    /// The panel's true size. It is whole millimetres, so that an honest EDID is exact.
    pub fn size(&self) -> SizeMm {
        self.size_at(self.xdpi, self.ydpi)
    }

    /// The claimed size, if an EDID can state it.
    pub fn stated_size(&self) -> Option<SizeMm> {
        let size @ SizeMm { width_mm, height_mm } = self.claimed_size();
        (SIDE_MM.contains(&width_mm) && SIDE_MM.contains(&height_mm)).then_some(size)
    }

    /// The size that follows from the pitch that it claims.
    pub fn claimed_size(&self) -> SizeMm {
        self.size_at(self.claims.xdpi.unwrap_or(self.xdpi), self.claims.ydpi.unwrap_or(self.ydpi))
    }

    fn size_at(&self, xdpi: f64, ydpi: f64) -> SizeMm {
        let mm = |px: u32, dpi: f64| round_u32(f64::from(px) / dpi * MM_PER_INCH);
        SizeMm { width_mm: mm(self.width_px, xdpi), height_mm: mm(self.height_px, ydpi) }
    }

    /// The bits of red, green and blue.
    pub fn channel_bits(&self) -> [u32; 3] {
        let (each, spare) = (self.color_depth_bits / 3, self.color_depth_bits % 3);
        [each + u32::from(spare == 2), each + u32::from(spare >= 1), each]
    }

    /// The true red, green and blue.
    pub fn gamut(&self) -> [Chromaticity; 3] {
        self.primaries.map(Chromaticity::nearest)
    }

    /// The red, green and blue that the EDID states.
    pub fn claimed_gamut(&self) -> [Chromaticity; 3] {
        self.claims.primaries.unwrap_or(self.primaries).map(Chromaticity::nearest)
    }

    /// The white point.
    pub fn white(&self) -> Chromaticity {
        Chromaticity::nearest(self.white_point)
    }

    /// The orientation of its pixels, which is the one it starts in.
    pub fn natural_orientation(&self) -> Orientation {
        if self.width_px > self.height_px { Orientation::Landscape } else { Orientation::Portrait }
    }

    /// The cutout as `[x, y, width, height]` in pixels.
    pub fn cutout_rectangle(&self, cutout: &Cutout) -> [u32; 4] {
        let Cutout { offset_px, length_px, depth_px, .. } = *cutout;
        match cutout.edge {
            Edge::Top => [offset_px, 0, length_px, depth_px],
            Edge::Bottom => {
                [offset_px, self.height_px.saturating_sub(depth_px), length_px, depth_px]
            }
            Edge::Left => [0, offset_px, depth_px, length_px],
            Edge::Right => [self.width_px.saturating_sub(depth_px), offset_px, depth_px, length_px],
        }
    }

    pub(crate) fn check(&self) -> Result<(), Conflict> {
        self.check_size(self.size(), ["display.xdpi", "display.ydpi"])?;
        check_primaries("display.primaries", self.gamut())?;
        check_primaries("display.claims.primaries", self.claimed_gamut())?;
        self.hdr.get().map_or(Ok(()), Hdr::check)?;
        self.check_cutouts("display.cutouts", &self.cutouts)?;
        self.check_cutouts(
            "display.claims.cutouts",
            self.claims.cutouts.as_deref().unwrap_or_default(),
        )?;
        self.check_timing()?;
        self.check_postures()?;
        if self.corner_radius_px * 2 > self.width_px.min(self.height_px) {
            let message = format!(
                "display.corner_radius_px, {}, is over half the short side",
                self.corner_radius_px
            );
            return Err(Conflict::new(
                &["display.corner_radius_px", "display.width_px", "display.height_px"],
                message,
            ));
        }
        if self.app_min_aspect.zip(self.app_max_aspect).is_some_and(|(min, max)| min > max) {
            let keys = ["display.app_min_aspect", "display.app_max_aspect"];
            return Err(Conflict::new(
                &keys,
                "display.app_min_aspect is above display.app_max_aspect",
            ));
        }
        if self.orientations.as_ref().is_some_and(Vec::is_empty) {
            return Err(Conflict::new(
                &["display.orientations"],
                "a panel shows at least one orientation",
            ));
        }
        Ok(())
    }

    pub(super) fn check_size(
        &self,
        size: SizeMm,
        [x_key, y_key]: [&str; 2],
    ) -> Result<(), Conflict> {
        for (mm, side, keys) in [
            (size.width_mm, "wide", [x_key, "display.width_px"]),
            (size.height_mm, "tall", [y_key, "display.height_px"]),
        ] {
            if !SIDE_MM.contains(&mm) {
                let (min, max) = SIDE_MM.into_inner();
                let message = format!(
                    "the panel would be {mm} mm {side}; an EDID can state {min} to {max} mm"
                );
                return Err(Conflict::new(&keys, message));
            }
        }
        Ok(())
    }

    fn check_cutouts(&self, key: &str, cutouts: &[Cutout]) -> Result<(), Conflict> {
        for cutout in cutouts {
            let (along, across) = match cutout.edge {
                Edge::Top | Edge::Bottom => (self.width_px, self.height_px),
                Edge::Left | Edge::Right => (self.height_px, self.width_px),
            };
            if cutout.offset_px + cutout.length_px > along || cutout.depth_px * 2 >= across {
                let message = format!(
                    "the {} cutout of {key} runs past the end of its edge or reaches the middle of the panel",
                    cutout.edge.as_str()
                );
                return Err(Conflict::new(
                    &[key, "display.width_px", "display.height_px"],
                    message,
                ));
            }
        }
        Ok(())
    }
}
