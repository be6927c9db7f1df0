//! What a display can become while the device runs, and the panels of the other displays.

use crate::error::Conflict;
use crate::units::MM_PER_INCH;
use crate::{Display, FORMAT, Profile, ProfileError, SecondaryDisplay};

section! {
    /// The screen that a foldable shows when it is shut. It has the main panel's pitch, colours
    /// and timing, with square corners and no cutout.
    Cover {
        /// Pixels in a row.
        width_px: u32 [32, 8192],
        /// Pixels in a column.
        height_px: u32 [32, 8192],
    }
}

impl Display {
    /// The panel that it shows when shut, if it folds and has a cover.
    pub fn folded(&self) -> Option<Self> {
        let &Cover { width_px, height_px } = self.cover.get().filter(|_| self.foldable)?;
        let mut cover = Self { width_px, height_px, corner_radius_px: 0, ..self.clone() };
        (cover.cutouts, cover.claims.cutouts) = (Vec::new(), None);
        Some(cover)
    }

    /// The rates that it offers, as it advertises them. It starts at the first.
    pub fn offered_rates_hz(&self) -> impl Iterator<Item = f64> {
        [self.claimed_refresh_hz()].into_iter().chain(self.other_rates_hz.iter().copied())
    }

    /// This panel at one of the rates that it offers.
    pub fn at_rate(&self, hz: f64) -> Option<Self> {
        let mut display = self.clone();
        if self.offered_rates_hz().position(|offered| offered == hz)? > 0 {
            (display.refresh_hz, display.claims.refresh_hz) = (hz, None);
        }
        Some(display)
    }

    pub(super) fn check_postures(&self) -> Result<(), Conflict> {
        for display in self.other_rates_hz.iter().filter_map(|&hz| self.at_rate(hz)) {
            display.check_timing().map_err(|conflict| {
                let keys = ["display.other_rates_hz", "display.timing.persistence_ms"];
                Conflict::new(&keys, conflict.message)
            })?;
        }
        let Some(cover) = self.folded() else { return Ok(()) };
        cover.check_size(cover.size(), ["display.cover.width_px", "display.cover.height_px"])
    }
}

impl SecondaryDisplay {
    /// Its panel, which has the defaults of `display` in all that it does not state.
    pub fn panel(&self) -> Result<Display, ProfileError> {
        let Self { width_px, height_px, density, refresh_hz, color_depth_bits, .. } = *self;
        let xdpi = f64::from(width_px) * MM_PER_INCH / f64::from(self.width_mm);
        let ydpi = f64::from(height_px) * MM_PER_INCH / f64::from(self.height_mm);
        let text = format!(
            "format = {FORMAT}\ndevice_type = 'tv'\ndisplay = {{ width_px = {width_px}, \
             height_px = {height_px}, xdpi = {xdpi}, ydpi = {ydpi}, density = {density}, \
             refresh_hz = {refresh_hz}, color_depth_bits = {color_depth_bits} }}"
        );
        Ok(Profile::parse(&text, "its panel")?.display.clone())
    }
}

/// virtio-gpu has 16 scan-outs.
const MAX_SECONDARY_DISPLAYS: usize = 15;

pub(super) fn check_secondary(displays: &[SecondaryDisplay]) -> Result<(), Conflict> {
    let conflict = |message| Conflict::new(&["secondary_displays"], message);
    if displays.len() > MAX_SECONDARY_DISPLAYS {
        return Err(conflict(format!("there can be {MAX_SECONDARY_DISPLAYS} at most")));
    }
    for (number, display) in (1..).zip(displays) {
        display.panel().map_err(|error| conflict(format!("display {number}: {error}")))?;
    }
    Ok(())
}
