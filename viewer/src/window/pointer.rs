//! The mouse as one finger, or two.

use egui::{Event, Painter, PointerButton, Pos2, Vec2};

use super::placement::Placement;
use super::remote::Remote;
use super::theme;

/// The rig's last two, so that a script's fingers are not in the way.
const FINGERS: [u8; 2] = [18, 19];

struct Touch {
    button: PointerButton,
    /// The second finger mirrors the first about the middle of the display.
    is_pinch: bool,
    at_px: Pos2,
}

impl Touch {
    fn fingers(&self, placement: Placement) -> impl Iterator<Item = (u8, Pos2)> + use<> {
        let mirrored = (placement.size_px - self.at_px.to_vec2()).to_pos2();
        let last_pixel = (placement.size_px - Vec2::splat(0.01)).to_pos2();
        let places = [self.at_px, mirrored].map(|at| at.clamp(Pos2::ZERO, last_pixel));
        FINGERS.into_iter().zip(places).take(self.finger_count())
    }

    fn finger_count(&self) -> usize {
        if self.is_pinch { 2 } else { 1 }
    }
}

#[derive(Default)]
pub(super) struct Pointer(Option<Touch>);

impl Pointer {
    /// Follows a frame's events in order, so that a click within one frame is not lost.
    pub(super) fn follow(&mut self, events: &[Event], placement: Placement, remote: &Remote) {
        let mut moved = false;
        for event in events {
            match (event, &mut self.0) {
                (&Event::PointerButton { pos, button, pressed: true, modifiers }, None) => {
                    let is_pinch = button == PointerButton::Secondary || modifiers.ctrl;
                    let at_px = placement.to_display(pos);
                    if placement.screen_px().contains(at_px) {
                        self.0 = Some(Touch { button, is_pinch, at_px });
                        self.send("down", placement, remote);
                    }
                }
                (&Event::PointerMoved(pos), Some(touch)) => {
                    touch.at_px = placement.to_display(pos);
                    moved = true;
                }
                (Event::PointerButton { button, pressed: false, .. }, Some(touch))
                    if *button == touch.button =>
                {
                    if std::mem::take(&mut moved) {
                        self.send("move --over-ms 0", placement, remote);
                    }
                    self.lift(remote);
                }
                (Event::WindowFocused(false), _) => self.lift(remote),
                _ => {}
            }
        }
        if moved {
            self.send("move --over-ms 0", placement, remote);
        }
    }

    pub(super) fn lift(&mut self, remote: &Remote) {
        for finger in &FINGERS[..self.0.take().map_or(0, |touch| touch.finger_count())] {
            remote.rig(&format!("finger up --finger {finger}"));
        }
    }

    pub(super) fn draw(&self, painter: &Painter, placement: Placement) {
        for (_, at_px) in self.0.iter().flat_map(|touch| touch.fingers(placement)) {
            let fill = theme::TEXT.gamma_multiply(0.4);
            painter.circle(placement.to_window(at_px), 13.0, fill, (1.5, theme::TEXT));
        }
    }

    fn send(&self, action: &str, placement: Placement, remote: &Remote) {
        for (finger, Pos2 { x, y }) in self.0.iter().flat_map(|touch| touch.fingers(placement)) {
            remote.rig(&format!("finger {action} {x:.2} {y:.2} --finger {finger}"));
        }
    }
}
