//! The host's side of the sensors HAL that Cuttlefish shares with the SDK's emulator.
//!
//! That HAL repeats the latest reading on a timer of its own and stamps it itself. So the profile
//! decides which sensors exist and what they read, but not their rates or timestamps.

use etalon_profile::units::Nanos;
use etalon_profile::{Profile, STANDARD_GRAVITY, SensorKind};
use etalon_sensors::Hub;

use super::frame::{self, Message};
use crate::port::Port;

const UPDATE: u32 = 2;
const NANOS_PER_MS: Nanos = 1_000_000;
/// The HAL's own limits; it starts with the longest.
const PERIOD_MS: [Nanos; 2] = [10, 1000];

/// A sensor's bit in the list, its name in a reading, and Android's units in one of ours.
fn wiring(kind: SensorKind) -> (u32, &'static str, f64) {
    match kind {
        SensorKind::Accelerometer => (0, "acceleration", STANDARD_GRAVITY),
        SensorKind::Gyroscope => (1, "gyroscope", 1_f64.to_radians()),
        SensorKind::Magnetometer => (2, "magnetic", 1.0),
        SensorKind::Temperature => (4, "temperature", 1.0),
        SensorKind::Proximity => (5, "proximity", 1.0),
        SensorKind::Light => (6, "light", 1.0),
        SensorKind::Barometer => (7, "pressure", 1.0),
        SensorKind::Hinge => (11, "hinge-angle0", 1.0),
    }
}

struct Subscription {
    port: usize,
    period: Nanos,
    due: Nanos,
}

/// Silent until the HAL has asked for the list.
#[derive(Default)]
pub(super) struct SensorFeed(Option<Subscription>);

impl SensorFeed {
    pub(super) fn answer(
        &mut self,
        request: &[u8],
        events_port: usize,
        now: Nanos,
        profile: &Profile,
    ) -> Option<Message> {
        let [shortest_ms, longest_ms] = PERIOD_MS;
        let request = std::str::from_utf8(request).ok()?.trim_end_matches(['\0', '\n']);
        if request == "list-sensors" {
            let period = longest_ms * NANOS_PER_MS;
            self.0 = Some(Subscription { port: events_port, period, due: now + period });
            let mask: u32 = profile.sensors.all().map(|sensor| 1 << wiring(sensor.kind).0).sum();
            return Some((UPDATE, format!("{mask}\n").into()));
        }
        let period_ms: Nanos = request.strip_prefix("set-delay:")?.parse().ok()?;
        let subscription = self.0.as_mut()?;
        subscription.period = period_ms.clamp(shortest_ms, longest_ms) * NANOS_PER_MS;
        subscription.due = now;
        None
    }

    pub(super) fn send_readings(&mut self, now: Nanos, hub: &mut Hub, ports: &mut [Port]) {
        let Some(subscription) = self.0.as_mut().filter(|it| it.due <= now) else { return };
        subscription.due = now + subscription.period;
        // Readings that pile up would only be stale.
        let Some(port) = ports.get_mut(subscription.port).filter(|it| it.outgoing().is_empty())
        else {
            return;
        };
        for (kind, values) in hub.spot_readings(now) {
            let (_, name, scale) = wiring(kind);
            let values = values[..kind.axis_count()].iter().map(|it| format!("{:.6}", it * scale));
            let text = format!("{name}:{}\n", values.collect::<Vec<_>>().join(":"));
            frame::respond(port, &(UPDATE, text.into()));
        }
    }

    pub(super) fn next_deadline(&self) -> Option<Nanos> {
        self.0.as_ref().map(|subscription| subscription.due)
    }
}
