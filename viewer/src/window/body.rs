//! Draws one display: its frame, its picture, its corners, its cutouts and its fold.

use std::f32::consts::FRAC_PI_2;

use egui::epaint::{Mesh, Vertex};
use egui::{Align2, Color32, FontId, Painter, Pos2, Rect, Shape, Stroke, Vec2, pos2, vec2};

use super::feed::Picture;
use super::placement::{Placement, width_share};
use super::status::{Display, Status};
use super::theme;

const CORNER_STEPS: u8 = 48;

pub(super) struct Body<'a> {
    pub(super) painter: &'a Painter,
    pub(super) display: &'a Display,
    pub(super) placement: Placement,
}

impl Body<'_> {
    pub(super) fn draw(&self, picture: Option<&Picture>, status: &Status) {
        let (screen, bezel) = (self.placement.screen_px(), self.placement.bezel_px());
        let radius = Vec2::splat(self.display.corner_radius_px);
        let case = self.in_window(&rounded(screen.expand2(bezel), radius + bezel));
        self.painter.add(Shape::convex_polygon(
            case,
            theme::BEZEL,
            Stroke::new(2.0_f32, theme::RIM),
        ));

        let outline = rounded(screen, radius);
        match picture.filter(|_| self.display.plugged) {
            Some(picture) => self.draw_picture(picture, &outline),
            None => self.draw_dark(&outline),
        }
        match (self.display.foldable, status.folded) {
            (true, false) => self.draw_fold(1.0 - width_share(self.display, status.opening_deg())),
            (true, true) => self.draw_spine(),
            (false, _) => {}
        }
        // A mesh has jagged edges, and a line has smooth ones.
        self.painter.add(Shape::closed_line(self.in_window(&outline), (1.0, theme::BEZEL)));
        for &[x, y, width, height] in &self.display.cutouts {
            let cutout = rounded(Rect::from_min_size(pos2(x, y), vec2(width, height)), Vec2::ZERO);
            self.fill(&cutout, theme::BEZEL);
        }
        self.draw_caption();
    }

    fn draw_picture(&self, picture: &Picture, outline: &[Pos2]) {
        let mut mesh = Mesh::with_texture(picture.texture.id());
        for (number, &px) in (0..).zip(outline) {
            let (pos, uv) = (self.placement.to_window(px), px.to_vec2() / picture.span_px);
            mesh.vertices.push(Vertex { pos, uv: uv.to_pos2(), color: Color32::WHITE });
            if number >= 2 {
                mesh.add_triangle(0, number - 1, number);
            }
        }
        self.painter.add(mesh);
    }

    fn draw_dark(&self, outline: &[Pos2]) {
        self.fill(outline, Color32::BLACK);
        let (centre, font) = (self.placement.bounds().center(), FontId::proportional(13.0));
        let text = if self.display.plugged { "no picture" } else { "unplugged" };
        self.painter.text(centre, Align2::CENTER_CENTER, text, font, theme::RIM);
    }

    /// A shadow that deepens towards the crease as the halves close.
    fn draw_fold(&self, closed: f32) {
        let size = self.placement.size_px;
        let shadow = Color32::BLACK.gamma_multiply(closed.sqrt() * 0.7);
        let mut mesh = Mesh::default();
        for (share, color) in
            [(0.2, Color32::TRANSPARENT), (0.5, shadow), (0.8, Color32::TRANSPARENT)]
        {
            for y in [0.0, size.y] {
                mesh.colored_vertex(self.placement.to_window(pos2(share * size.x, y)), color);
            }
        }
        (0..4).for_each(|first| mesh.add_triangle(first, first + 1, first + 2));
        self.painter.add(mesh);
        let bezel = self.placement.bezel_px().y;
        for ends in [[-bezel, 0.0], [size.y, size.y + bezel]] {
            let hinge = ends.map(|y| self.placement.to_window(pos2(size.x / 2.0, y)));
            self.painter.line_segment(hinge, (4.0, theme::RIM));
        }
    }

    fn draw_spine(&self) {
        let (left, height) = (-self.placement.bezel_px().x, self.placement.size_px.y);
        let spine = [0.0, height].map(|y| self.placement.to_window(pos2(left, y)));
        self.painter.line_segment(spine, (7.0, theme::RIM));
    }

    fn draw_caption(&self) {
        let Display { width_px, height_px, width_mm, height_mm, refresh_hz, .. } = self.display;
        let text =
            format!("{width_px} × {height_px} px, {refresh_hz} Hz\n{width_mm} × {height_mm} mm");
        let font = FontId::proportional(12.0);
        let mut job = egui::text::LayoutJob::simple(text, font, theme::FAINT, f32::INFINITY);
        job.halign = egui::Align::Center;
        let below = self.placement.bounds().center_bottom() + vec2(0.0, 10.0);
        self.painter.galley(below, self.painter.layout_job(job), theme::FAINT);
    }

    fn fill(&self, outline: &[Pos2], color: Color32) {
        self.painter.add(Shape::convex_polygon(self.in_window(outline), color, Stroke::NONE));
    }

    fn in_window(&self, outline: &[Pos2]) -> Vec<Pos2> {
        outline.iter().map(|&px| self.placement.to_window(px)).collect()
    }
}

/// The outline of a rectangle with round corners, clockwise.
fn rounded(rect: Rect, radius: Vec2) -> Vec<Pos2> {
    let inner = rect.shrink2(radius);
    let centres = [inner.right_bottom(), inner.left_bottom(), inner.left_top(), inner.right_top()];
    let mut outline = Vec::new();
    for (quarter, centre) in (0_u8..).zip(centres) {
        outline.extend((0..=CORNER_STEPS).map(|step| {
            let turned = f32::from(quarter) + f32::from(step) / f32::from(CORNER_STEPS);
            centre + Vec2::angled(turned * FRAC_PI_2) * radius
        }));
    }
    // Where a side has no length, as on a round display, its two ends are one point.
    outline.dedup_by(|next, last| next.distance(*last) < 0.01);
    if outline[0].distance(outline[outline.len() - 1]) < 0.01 {
        outline.pop();
    }
    outline
}
