//! Where each display lies in the window.

use std::num::NonZeroU8;

use egui::emath::Rot2;
use egui::{Pos2, Rect, Vec2, pos2, vec2};

use super::status::{Display, Status};

/// The frame around a display, as a share of its short side.
const BEZEL: f32 = 0.04;
/// Points around each display, with room for its caption.
const MARGIN: Vec2 = vec2(40.0, 90.0);
/// A further display is drawn to the device's scale unless it would be this many times as wide.
const WIDEST_OTHER: f32 = 2.0;
/// A device that is nearly shut would be too thin to see.
const NARROWEST: f32 = 0.2;

/// Takes a display's pixels to the window's points, and back.
#[derive(Clone, Copy)]
pub(super) struct Placement {
    centre: Pos2,
    pub(super) size_px: Vec2,
    /// The width and height of one of its pixels.
    pub(super) pixel: Vec2,
    rotation: Rot2,
}

impl Placement {
    /// At one point to the millimetre, around the origin.
    fn life_size(display: &Display, turn_deg: f32, width_share: f32) -> Self {
        let size_px = vec2(display.width_px.into(), display.height_px.into());
        let pixel = vec2(display.width_mm * width_share, display.height_mm) / size_px;
        // The window's y points down, so its angles run clockwise.
        Self {
            centre: Pos2::ZERO,
            size_px,
            pixel,
            rotation: Rot2::from_angle(-turn_deg.to_radians()),
        }
    }

    pub(super) fn to_window(self, px: Pos2) -> Pos2 {
        self.centre + self.rotation * ((px.to_vec2() - self.size_px / 2.0) * self.pixel)
    }

    pub(super) fn to_display(self, point: Pos2) -> Pos2 {
        (self.rotation.inverse() * (point - self.centre) / self.pixel + self.size_px / 2.0)
            .to_pos2()
    }

    pub(super) fn screen_px(self) -> Rect {
        Rect::from_min_size(Pos2::ZERO, self.size_px)
    }

    /// The thickness of the frame, in the display's pixels across and down.
    pub(super) fn bezel_px(self) -> Vec2 {
        Vec2::splat(BEZEL * (self.size_px * self.pixel).min_elem()) / self.pixel
    }

    /// What it covers of the window, with its frame.
    pub(super) fn bounds(self) -> Rect {
        let body = self.screen_px().expand2(self.bezel_px());
        let corners = [body.left_top(), body.right_top(), body.right_bottom(), body.left_bottom()];
        Rect::from_points(&corners.map(|corner| self.to_window(corner)))
    }

    /// How many whole pixels of the display fit in one of the window.
    pub(super) fn shrink(self, pixels_per_point: f32) -> NonZeroU8 {
        let fit = 1.0 / (self.pixel.max_elem() * pixels_per_point);
        let whole = (1..=u8::MAX).take_while(|whole| f32::from(*whole) <= fit).last();
        whole.and_then(NonZeroU8::new).unwrap_or(NonZeroU8::MIN)
    }
}

/// How wide a half-open device looks from between its halves, as a share of its flat width.
pub(super) fn width_share(display: &Display, hinge_deg: f32) -> f32 {
    if display.foldable { (hinge_deg.to_radians() / 2.0).sin().max(NARROWEST) } else { 1.0 }
}

/// Sets the displays in a row, as large as fits. Only the first turns with the device.
pub(super) fn arrange(status: &Status, stage: Rect) -> Vec<Placement> {
    let Some((own, others)) = status.displays.split_first() else { return Vec::new() };
    let turn_deg = status.world.turn_deg();
    let mut row = vec![Placement::life_size(own, turn_deg, 1.0)];
    row.extend(others.iter().map(|display| {
        let mut other = Placement::life_size(display, 0.0, 1.0);
        other.pixel *= (WIDEST_OTHER * own.width_mm.max(own.height_mm) / display.width_mm).min(1.0);
        other
    }));
    let sizes: Vec<Vec2> = row.iter().map(|it| it.bounds().size()).collect();
    let whole = sizes.iter().fold(Vec2::ZERO, |sum, it| vec2(sum.x + it.x, sum.y.max(it.y)));
    let margins = vec2(MARGIN.x * row.len() as f32, MARGIN.y);
    let scale = ((stage.size() - margins) / whole).min_elem().max(1e-3);

    row[0].pixel.x *= width_share(own, status.opening_deg());
    let mut left = stage.center().x - (whole.x * scale + margins.x) / 2.0;
    for (placement, size) in row.iter_mut().zip(sizes) {
        let width = size.x * scale + MARGIN.x;
        placement.pixel *= scale;
        placement.centre = pos2(left + width / 2.0, stage.center().y - MARGIN.y / 6.0);
        left += width;
    }
    row
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Its pixels are half as wide again as they are tall.
    fn display() -> Display {
        Display {
            width_px: 100,
            height_px: 300,
            width_mm: 30.0,
            height_mm: 60.0,
            ..Default::default()
        }
    }

    #[test]
    fn a_quarter_turn_anticlockwise_takes_the_top_left_to_the_bottom_left() {
        for (turn_deg, top_left) in [
            (0.0, [-15.0, -30.0]),
            (90.0, [-30.0, 15.0]),
            (180.0, [15.0, 30.0]),
            (270.0, [30.0, -15.0]),
        ] {
            let placement = Placement::life_size(&display(), turn_deg, 1.0);
            assert!(placement.to_window(Pos2::ZERO).distance(top_left.into()) < 1e-3, "{turn_deg}");
            assert!(
                placement.to_display(top_left.into()).distance(Pos2::ZERO) < 1e-3,
                "{turn_deg}"
            );
        }
    }

    #[test]
    fn a_device_open_by_sixty_degrees_looks_half_as_wide() {
        let foldable = Display { foldable: true, ..display() };
        assert!((width_share(&foldable, 60.0) - 0.5).abs() < 1e-6);
        assert_eq!(width_share(&display(), 60.0), 1.0);
    }
}
