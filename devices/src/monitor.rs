//! What somebody who stands at the bench sees. The guest has no way to ask for it.

use etalon_display::{Panel, Snapshot};
use etalon_profile::SensorKind;
use etalon_profile::units::Nanos;
use serde_json::{Value, json};

use crate::command_error::CommandError;
use crate::input::Unit;
use crate::lab::Lab;

pub(crate) fn describe(now: Nanos, lab: &mut Lab) -> Value {
    let keys = lab.inputs.controls_mut(Unit::Keys).map(|keys| keys.names()).unwrap_or_default();
    let world = lab.sensors.hub.world();
    let mut random = lab.profile.random(&format!("monitor.{now}"));
    let sensors = lab.sensors.hub.monitor(now, &mut random).into_iter();
    let sensors = sensors.map(|(kind, rate_hz, values)| {
        json!({
            "name": kind.as_str(),
            "unit": unit(kind),
            "rate_hz": rate_hz,
            "values": values[..kind.axis_count()],
        })
    });
    json!({
        "time_ns": lab.guest_clock.at(now),
        "name": lab.profile.name,
        "revision": lab.revision,
        "displays": Vec::from_iter(lab.panels().map(display)),
        "rates_hz": Vec::from_iter(lab.profile.display.offered_rates_hz()),
        "folds": lab.profile.display.folded().is_some(),
        "folded": lab.outputs.folded,
        "hdmi": lab.profile.hdmi.get().is_some(),
        "touch": lab.inputs.touch.is_some(),
        "keys": keys,
        "navigation": lab.profile.keys.navigation.as_str(),
        "world": {
            "up": world.up(now).map(|part| (part * 1e9).round() / 1e9 + 0.0),
            "light_lux": world.light_lux,
            "proximity_cm": world.proximity_cm,
            "hinge_deg": world.hinge_deg,
        },
        "sensors": Vec::from_iter(sensors),
    })
}

pub(crate) fn snapshot(display: usize, lab: &Lab) -> Result<Snapshot, CommandError> {
    let missing = CommandError::NoDisplay { number: display, last: lab.outputs.secondary.len() };
    lab.panels().nth(display).ok_or(missing)?.snapshot().ok_or(CommandError::NoFrame(display))
}

fn display(panel: &Panel) -> Value {
    let display = panel.display();
    json!({
        "width_px": display.width_px,
        "height_px": display.height_px,
        "width_mm": display.size().width_mm,
        "height_mm": display.size().height_mm,
        "refresh_hz": display.refresh_hz,
        "corner_radius_px": display.corner_radius_px,
        "cutouts": Vec::from_iter(display.cutouts.iter().map(|it| display.cutout_rectangle(it))),
        "foldable": display.foldable,
        "plugged": panel.is_plugged(),
        "picture": panel.picture_number(),
    })
}

fn unit(kind: SensorKind) -> &'static str {
    match kind {
        SensorKind::Accelerometer => "g",
        SensorKind::Gyroscope => "°/s",
        SensorKind::Magnetometer => "µT",
        SensorKind::Barometer => "hPa",
        SensorKind::Light => "lux",
        SensorKind::Proximity => "cm",
        SensorKind::Temperature => "°C",
        SensorKind::Hinge => "°",
    }
}
