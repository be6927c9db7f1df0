//! Colour and luminance, on the grids that an EDID can state.

use crate::error::Conflict;
use crate::units::round_u32;

/// A point of the CIE 1931 diagram, in the EDID's steps of 1/1024.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Chromaticity {
    /// x times 1024.
    pub x_1024ths: u32,
    /// y times 1024.
    pub y_1024ths: u32,
}

impl Chromaticity {
    pub(crate) fn nearest([x, y]: [f64; 2]) -> Self {
        Self { x_1024ths: round_u32(x * 1024.0), y_1024ths: round_u32(y * 1024.0) }
    }

    /// The coordinates x and y.
    pub fn xy(self) -> [f64; 2] {
        [self.x_1024ths, self.y_1024ths].map(|steps| f64::from(steps) / 1024.0)
    }
}

pub(crate) fn check_primaries(key: &str, primaries: [Chromaticity; 3]) -> Result<(), Conflict> {
    let [red, green, blue] = primaries.map(Chromaticity::xy);
    // Rounding may carry a point on the edge of the diagram one step over it.
    if [red, green, blue].iter().any(|[x, y]| x + y > 1025.0 / 1024.0) {
        return Err(Conflict::new(&[key], "no colour has x + y above 1"));
    }
    let turn = (green[0] - red[0]) * (blue[1] - red[1]) - (green[1] - red[1]) * (blue[0] - red[0]);
    if turn <= 0.0 {
        return Err(Conflict::new(&[key], "these are not red, green and blue, in that order"));
    }
    Ok(())
}

section! {
    /// High dynamic range. Luminances move to the nearest value that CTA-861 can encode.
    Hdr {
        /// Peak luminance.
        max_luminance_nits: f64 [52, 12500] = 1600.0,
        /// The highest luminance that it holds over a whole frame.
        average_luminance_nits: f64 [52, 12500] = 1037.0,
        /// Black level.
        min_luminance_nits: f64 [0, 100] = 0.0,
    }
}

/// An HDR panel's luminances, as the codes of CTA-861's static metadata block.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Luminance {
    /// The code of the peak.
    pub max_code: u8,
    /// The code of the frame average.
    pub average_code: u8,
    /// The code of the black level.
    pub min_code: u8,
}

impl Luminance {
    /// Peak luminance.
    pub fn max_nits(self) -> f64 {
        nits(self.max_code)
    }

    /// Frame-average luminance.
    pub fn average_nits(self) -> f64 {
        nits(self.average_code)
    }

    /// Black level.
    pub fn min_nits(self) -> f64 {
        self.max_nits() * (f64::from(self.min_code) / 255.0).powi(2) / 100.0
    }
}

fn nits(code: u8) -> f64 {
    50.0 * (f64::from(code) / 32.0).exp2()
}

fn nearest_code(code: f64) -> u8 {
    u8::try_from(round_u32(code)).unwrap_or(u8::MAX)
}

impl Hdr {
    /// The luminances that the panel really has.
    pub fn luminance(&self) -> Luminance {
        let code = |nits: f64| nearest_code(32.0 * (nits / 50.0).log2());
        let max_code = code(self.max_luminance_nits);
        let min_code =
            nearest_code(255.0 * (100.0 * self.min_luminance_nits / nits(max_code)).sqrt());
        Luminance { max_code, average_code: code(self.average_luminance_nits), min_code }
    }

    pub(crate) fn check(&self) -> Result<(), Conflict> {
        const MAX: &str = "display.hdr.max_luminance_nits";
        let (max, average) = (self.max_luminance_nits, self.average_luminance_nits);
        if average > max {
            let message =
                format!("the average luminance, {average} nits, is above the peak, {max} nits");
            return Err(Conflict::new(&["display.hdr.average_luminance_nits", MAX], message));
        }
        if self.min_luminance_nits > max / 100.0 {
            let message = "an EDID cannot state a black level above 1% of the peak";
            return Err(Conflict::new(&["display.hdr.min_luminance_nits", MAX], message));
        }
        Ok(())
    }
}
