//! A captured frame as the panel really shows it.

use std::num::NonZeroU8;

use etalon_profile::Display;

use crate::ScreenshotError;
use crate::capture::Capture;

/// A frame that is cheap to take, and can be rendered while the panel goes on.
#[derive(Debug)]
pub struct Snapshot {
    pub(crate) display: Display,
    pub(crate) capture: Capture,
}

impl Snapshot {
    /// The panel's width and height.
    pub fn size_px(&self) -> [u32; 2] {
        [self.display.width_px, self.display.height_px]
    }

    /// Red, green and blue, row by row. Each is the mean over a square of `side` pixels, or over
    /// what is left of one at the right and the bottom.
    pub fn rgb(&self, side: NonZeroU8) -> Vec<u8> {
        let pixels = render(&self.display, &self.capture);
        let (side, width) = (usize::from(side.get()), self.display.width_px as usize);
        if side == 1 {
            return pixels.into_flattened();
        }
        let mut means = Vec::new();
        for band in pixels.chunks(side * width) {
            let mut sums = vec![([0_u32; 3], 0_u32); width.div_ceil(side)];
            for row in band.chunks(width) {
                for ((sum, count), run) in sums.iter_mut().zip(row.chunks(side)) {
                    for pixel in run {
                        *sum = [0, 1, 2].map(|channel| sum[channel] + u32::from(pixel[channel]));
                        *count += 1;
                    }
                }
            }
            for (sum, count) in sums {
                means.extend(
                    sum.map(|it| u8::try_from((it + count / 2) / count).unwrap_or(u8::MAX)),
                );
            }
        }
        means
    }

    /// A PNG file of the panel's size.
    pub fn png(&self) -> Result<Vec<u8>, ScreenshotError> {
        png(&self.display, &self.capture).map_err(ScreenshotError)
    }
}

/// Eight-bit RGB, the size of the panel.
fn png(display: &Display, capture: &Capture) -> Result<Vec<u8>, png::EncodingError> {
    let mut file = Vec::new();
    let mut encoder = png::Encoder::new(&mut file, display.width_px, display.height_px);
    encoder.set_color(png::ColorType::Rgb);
    encoder.set_compression(png::Compression::Fast);
    let mut writer = encoder.write_header()?;
    writer.write_image_data(render(display, capture).as_flattened())?;
    writer.finish()?;
    Ok(file)
}

fn render(display: &Display, capture: &Capture) -> Vec<[u8; 3]> {
    let width = display.width_px as usize;
    let levels = display.channel_bits().map(shown_levels);
    let mut pixels = vec![[0; 3]; width * display.height_px as usize];
    for (y, row) in (0..).zip(pixels.chunks_exact_mut(width)) {
        let inset = corner_inset(display, y);
        for x in inset..display.width_px - inset {
            let sent = capture.color(x, y);
            row[x as usize] = std::array::from_fn(|at| levels[at][usize::from(sent[at])]);
        }
    }
    for cutout in &display.cutouts {
        let [x, y, wide, tall] = display.cutout_rectangle(cutout).map(|px| px as usize);
        for row in pixels.chunks_exact_mut(width).skip(y).take(tall) {
            row[x..x + wide].fill([0; 3]);
        }
    }
    pixels
}

/// Whether a pixel is on the panel, and in no corner or cutout.
pub(crate) fn is_lit(display: &Display, [x, y]: [u32; 2]) -> bool {
    let covers = |[left, top, wide, tall]: [u32; 4]| {
        (left..left + wide).contains(&x) && (top..top + tall).contains(&y)
    };
    y < display.height_px
        && (corner_inset(display, y)..display.width_px - corner_inset(display, y)).contains(&x)
        && !display.cutouts.iter().any(|cutout| covers(display.cutout_rectangle(cutout)))
}

/// What each eight-bit value becomes in a channel of `bits`: its low bits are dropped, and the
/// levels that remain span the whole range, so that white stays white.
pub(crate) fn shown_levels(bits: u32) -> Vec<u8> {
    let dropped = 8u32.saturating_sub(bits);
    let top = 255 >> dropped;
    (0..=255u32)
        .map(|value| u8::try_from(((value >> dropped) * 255 + top / 2) / top).unwrap_or(u8::MAX))
        .collect()
}

/// How many pixels at each end of a row have their centres outside the rounded corners.
fn corner_inset(display: &Display, y: u32) -> u32 {
    let radius = display.corner_radius_px;
    let from_edge = y.min(display.height_px - 1 - y);
    if from_edge >= radius {
        return 0;
    }
    // In half pixels, where centres are whole numbers.
    let (diameter, rise) = (2 * radius, 2 * (radius - from_edge) - 1);
    let reach = (diameter * diameter - rise * rise).isqrt();
    radius - reach.div_ceil(2)
}
