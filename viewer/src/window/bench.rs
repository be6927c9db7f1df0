//! The side panel with the controls and the traces.

use std::ops::RangeInclusive;
use std::sync::atomic::Ordering::Relaxed;

use egui::{Grid, ScrollArea, Slider, SliderClamping, Ui};
use etalon_control::Request;

use super::feed::View;
use super::remote::Remote;
use super::status::Status;
use super::theme::{self, faint, section};
use super::trace;
use crate::sound::{Line, Sound};

/// The keys that get a button, with their labels.
const BUTTONS: [(&str, &str); 6] = [
    ("power", "Power"),
    ("volume_down", "Volume −"),
    ("volume_up", "Volume +"),
    ("back", "Back"),
    ("home", "Home"),
    ("recents", "Recents"),
];

pub(super) fn show(ui: &mut Ui, view: &View, remote: &Remote, sound: &Sound) {
    let status = &view.status;
    ui.heading(if status.name.is_empty() { "Etalon" } else { &status.name });
    ui.label(faint(format!("{:.3} s on a {} clock", status.time_ns as f64 / 1e9, status.clock)));
    ScrollArea::vertical().auto_shrink(false).show(ui, |ui| {
        ui.horizontal(|ui| clock(ui, status, remote));
        section(ui, "Handle");
        ui.horizontal_wrapped(|ui| turning(ui, status, remote));
        ui.horizontal_wrapped(|ui| buttons(ui, status, remote));
        ui.horizontal_wrapped(|ui| displays(ui, status, remote));
        Grid::new("surroundings").show(ui, |ui| surroundings(ui, status, remote));
        if !status.sensors.is_empty() {
            section(ui, "Sensors");
            trace::sensors(ui, view);
        }
        section(ui, "Sound");
        trace::sound(ui, "speaker", &view.sounds[0], (0.0, "dBFS"));
        trace::sound(ui, "at the microphone", &view.sounds[1], (100.0, "dB SPL"));
        ui.horizontal_wrapped(|ui| {
            host_line(ui, "Host speaker", &sound.speaker);
            host_line(ui, "Host microphone", &sound.microphone);
        });
    });
}

fn clock(ui: &mut Ui, status: &Status, remote: &Remote) {
    if status.clock == "host" {
        ui.disable();
    }
    if ui.button(if status.paused { "Resume" } else { "Pause" }).clicked() {
        remote.clock(if status.paused { Request::Resume {} } else { Request::Pause {} });
    }
    let frame_ms = status.displays.first().map_or(0.0, |display| 1000.0 / display.refresh_hz);
    for (label, ms) in [("+1 frame", frame_ms), ("+1 s", 1000.0)] {
        if ui.button(label).clicked() {
            remote.clock(Request::Step { ms });
        }
    }
}

fn turning(ui: &mut Ui, status: &Status, remote: &Remote) {
    let quarters = (status.world.turn_deg() / 90.0).round();
    for (label, more) in [("⟲ Left", 1.0), ("⟳ Right", -1.0)] {
        if ui.button(label).clicked() {
            remote.rig(&format!("turn --pose 90,{},0", 0.0 - 90.0 * (quarters + more)));
        }
    }
    for (label, pose) in [("Upright", "90,0,0"), ("Flat", "0,0,0")] {
        if ui.button(label).clicked() {
            remote.rig(&format!("turn --pose {pose}"));
        }
    }
}

fn buttons(ui: &mut Ui, status: &Status, remote: &Remote) {
    for (name, label) in BUTTONS {
        if status.keys.iter().any(|key| key == name) && ui.button(label).clicked() {
            remote.rig(&format!("key {name}"));
        }
    }
}

fn displays(ui: &mut Ui, status: &Status, remote: &Remote) {
    let (label, action) = if status.folded { ("Unfold", "unfold") } else { ("Fold", "fold") };
    if status.folds && ui.button(label).clicked() {
        remote.rig(&format!("display {action}"));
    }
    for &hz in status.rates_hz.iter().filter(|_| status.rates_hz.len() > 1) {
        let is_current = status.displays.first().is_some_and(|display| display.refresh_hz == hz);
        if ui.add(egui::Button::new(format!("{hz} Hz")).selected(is_current)).clicked() {
            remote.rig(&format!("display refresh {hz}"));
        }
    }
    for (number, display) in status.displays.iter().enumerate().skip(usize::from(!status.hdmi)) {
        let mut plugged = display.plugged;
        if ui.checkbox(&mut plugged, format!("Display {number}")).changed() {
            remote.rig(&format!("display {} {number}", if plugged { "plug" } else { "unplug" }));
        }
    }
}

fn surroundings(ui: &mut Ui, status: &Status, remote: &Remote) {
    let world = &status.world;
    let rows: [(&str, &str, f32, RangeInclusive<f32>); 3] = [
        ("light", " lux", world.light_lux, 0.0..=100_000.0),
        ("proximity", " cm", world.proximity_cm, 0.0..=10.0),
        ("hinge", "°", world.hinge_deg, 0.0..=180.0),
    ];
    ui.spacing_mut().slider_width = 112.0;
    for (name, unit, before, range) in rows {
        if status.sensors.iter().all(|sensor| sensor.name != name) {
            continue;
        }
        ui.label(faint(name));
        let mut value = before;
        let slider = Slider::new(&mut value, range).clamping(SliderClamping::Edits).suffix(unit);
        let slider = slider.logarithmic(name == "light").smallest_positive(1.0);
        if ui
            .add(slider.custom_formatter(|it, _| ((it * 10.0).round() / 10.0).to_string()))
            .changed()
        {
            remote.rig(&format!("{name} {value}"));
        }
        ui.end_row();
    }
}

fn host_line(ui: &mut Ui, label: &str, line: &Line) {
    if let Some(fault) = line.fault() {
        ui.label(faint(format!("No {}", label.to_lowercase())).color(theme::AMBER))
            .on_hover_text(fault);
    } else if line.in_use.load(Relaxed) {
        let mut on = !line.muted.load(Relaxed);
        ui.checkbox(&mut on, label);
        line.muted.store(!on, Relaxed);
    }
}
