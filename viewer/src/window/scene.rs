//! What the window holds, frame by frame.

use std::sync::Arc;
use std::time::{Duration, Instant};

use egui::{Align2, CentralPanel, Context, Event, FontId, Frame, SidePanel, Ui, vec2};
use winit::event::KeyEvent;

use super::body::Body;
use super::feed::{Feed, View};
use super::keyboard::Keyboard;
use super::placement::arrange;
use super::pointer::Pointer;
use super::remote::Remote;
use super::{bench, theme, truth};
use crate::sound::Sound;

const SIDE_WIDTH: f32 = 296.0;
const NOTICE_LASTS: Duration = Duration::from_secs(5);

pub(super) struct Scene {
    feed: Feed,
    remote: Remote,
    sound: Arc<Sound>,
    view: Option<View>,
    pointer: Pointer,
    keyboard: Keyboard,
    fact_filter: String,
    notice: Option<(String, Instant)>,
}

impl Scene {
    pub(super) fn new(feed: Feed, remote: Remote, sound: Arc<Sound>) -> Self {
        let (view, pointer, keyboard, fact_filter, notice) = Default::default();
        Self { feed, remote, sound, view, pointer, keyboard, fact_filter, notice }
    }

    /// Shows for a while why the device refused something.
    pub(super) fn tell(&mut self, why: String) {
        self.notice = Some((why, Instant::now()));
    }

    pub(super) fn key(&mut self, event: &KeyEvent) {
        if let Some(view) = &self.view {
            self.keyboard.follow(event, &view.status.keys, &self.remote);
        }
    }

    pub(super) fn holds(&self, event: &KeyEvent) -> bool {
        self.keyboard.holds(event)
    }

    /// Leaves no finger on a device that outlives the window.
    pub(super) fn let_go(mut self) {
        self.pointer.lift(&self.remote);
        self.keyboard.release(&self.remote);
        self.remote.finish();
    }

    pub(super) fn show(&mut self, context: &Context) {
        let stage = CentralPanel::default().frame(Frame::new().fill(theme::STAGE));
        let Some(view) = self.feed.take().or(self.view.take()) else {
            stage.show(context, |ui| ui.centered_and_justified(|ui| ui.label("Starting…")));
            return;
        };
        let side =
            |it: SidePanel| it.frame(theme::side_frame()).exact_width(SIDE_WIDTH).resizable(false);
        side(SidePanel::left("bench"))
            .show(context, |ui| bench::show(ui, &view, &self.remote, &self.sound));
        side(SidePanel::right("truth"))
            .show(context, |ui| truth::show(ui, &view.truth, &mut self.fact_filter));
        stage.show(context, |ui| {
            self.show_stage(ui, &view);
            self.show_notice(ui);
        });
        self.view = Some(view);
    }

    fn show_stage(&mut self, ui: &Ui, view: &View) {
        let (status, painter) = (&view.status, ui.painter());
        let placements = arrange(status, ui.max_rect());
        self.feed.want(placements.iter().map(|it| it.shrink(ui.pixels_per_point())).collect());
        for ((display, picture), &placement) in
            status.displays.iter().zip(&view.pictures).zip(&placements)
        {
            Body { painter, display, placement }.draw(picture.as_ref(), status);
        }
        let events = ui.input(|input| input.events.clone());
        if let Some(&placement) = placements.first().filter(|_| status.touch) {
            self.pointer.follow(&events, placement, &self.remote);
            self.pointer.draw(painter, placement);
        }
        if status.navigation == "wheel" && ui.ui_contains_pointer() {
            for event in &events {
                if let Event::MouseWheel { delta, .. } = event {
                    if delta.y != 0.0 {
                        self.remote.rig(&format!("rotary {}", delta.y.signum()));
                    }
                }
            }
        }
    }

    fn show_notice(&mut self, ui: &Ui) {
        let Some((text, since)) = &self.notice else { return };
        let Some(left) = NOTICE_LASTS.checked_sub(since.elapsed()) else { return };
        ui.ctx().request_repaint_after(left);
        let (stage, painter) = (ui.max_rect().shrink(16.0), ui.painter());
        let text =
            painter.layout(text.clone(), FontId::proportional(13.0), theme::AMBER, stage.width());
        let place = Align2::CENTER_TOP.anchor_size(stage.center_top(), text.size());
        painter.rect_filled(place.expand2(vec2(10.0, 6.0)), 4.0, theme::PANEL);
        painter.galley(place.min, text, theme::AMBER);
    }
}
