//! The search for a video timing whose refresh rate is exact.

use std::cell::Cell;
use std::ops::RangeInclusive;

/// The most that a detailed timing descriptor holds. It is enough for any rate: totals that are
/// multiples of 2500 and 4000 make every whole number of millihertz exact.
const MAX_BLANK: u32 = 4095;

/// Millihertz in a kilohertz.
const MILLION: u64 = 1_000_000;

/// What one way of writing a timing down can hold.
pub(crate) struct Limits {
    pub(crate) active: RangeInclusive<u32>,
    pub(crate) clock_khz: RangeInclusive<u64>,
    pub(crate) clock_step_khz: u64,
}

/// One direction of the raster, in pixels or lines. The back porch is the rest of the blanking.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Axis {
    pub(crate) active: u32,
    pub(crate) blank: u32,
    pub(crate) front_porch: u32,
    pub(crate) sync: u32,
}

impl Axis {
    /// A row with the least blanking, which is that of CVT's reduced blanking, version 2.
    fn row(active: u32) -> Self {
        Self { active, blank: 80, front_porch: 8, sync: 32 }
    }

    /// A column with the least blanking, likewise.
    fn column(active: u32) -> Self {
        Self { active, blank: 15, front_porch: 1, sync: 8 }
    }

    fn total(self) -> u64 {
        u64::from(self.active) + u64::from(self.blank)
    }

    fn stretched_to(self, total: u64) -> Option<Self> {
        let blank = u32::try_from(total - u64::from(self.active)).ok()?;
        (blank <= MAX_BLANK).then_some(Self { blank, ..self })
    }
}

/// A progressive mode with positive syncs.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Timing {
    pub(crate) horizontal: Axis,
    pub(crate) vertical: Axis,
    pub(crate) clock_khz: u64,
}

impl Timing {
    /// The timing with the least blanking that has exactly this rate, if the limits allow any.
    pub(crate) fn exact(
        [width, height]: [u32; 2],
        millihertz: u32,
        limits: &Limits,
    ) -> Option<Self> {
        if !limits.active.contains(&width) || !limits.active.contains(&height) || millihertz == 0 {
            return None;
        }
        let millihertz = u64::from(millihertz);
        let (row, column) = (Axis::row(width), Axis::column(height));
        // The clock is area times rate, so only multiples of this area land on the clock's grid.
        let clock_step = limits.clock_step_khz * MILLION;
        let area_step = clock_step / gcd(clock_step, millihertz);
        let least_area = (limits.clock_khz.start() * MILLION).div_ceil(millihertz);
        let lowest_khz = Cell::new(u64::MAX);
        (column.blank..=MAX_BLANK)
            .map(|blank| Axis { blank, ..column })
            // From here on even the shortest row needs a faster clock than one that was found.
            .take_while(|it| row.total() * it.total() * millihertz / MILLION <= lowest_khz.get())
            .filter_map(|vertical| {
                let lines = vertical.total();
                let least_row = row.total().max(least_area.div_ceil(lines));
                let pixels = least_row.next_multiple_of(area_step / gcd(area_step, lines));
                let horizontal = row.stretched_to(pixels)?;
                Some(Self {
                    horizontal,
                    vertical,
                    clock_khz: pixels * lines * millihertz / MILLION,
                })
            })
            .filter(|timing| limits.clock_khz.contains(&timing.clock_khz))
            .inspect(|timing| lowest_khz.set(lowest_khz.get().min(timing.clock_khz)))
            .min_by_key(|timing| {
                (timing.clock_khz, timing.horizontal.blank + timing.vertical.blank)
            })
    }
}

fn gcd(a: u64, b: u64) -> u64 {
    if b == 0 { a } else { gcd(b, a % b) }
}
