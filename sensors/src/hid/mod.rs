//! The hub in the terms of the HID sensor usage tables, as Linux's drivers read them.

mod descriptor;
mod format;

pub(crate) use descriptor::descriptor;
use etalon_profile::units::{Nanos, round_i64};
use etalon_profile::{Sensor, SensorKind};

use self::format::Format;
use crate::Sample;

/// The feature report by which Linux tells a hinge from other custom sensors.
pub(crate) const HINGE_IDENTITY_ID: u8 = 0x20;
/// Its serial number and manufacturer. The one hinge driver binds to nothing else.
const HINGE_IDENTITY: [&str; 2] = ["LUID:020B000000000000", "INTEL"];
const IDENTITY_CHARACTERS: u8 = 24;

// Selectors count from 1, in the order of the descriptor.
const NO_EVENTS: u8 = 1;
const ALL_EVENTS: u8 = 2;
const FULL_POWER: u8 = 2;
const POWER_OFF: u8 = 6;

/// The id of a sensor's input report and of its feature report.
pub(crate) fn report_id(kind: SensorKind) -> u8 {
    kind as u8 + 1
}

/// A sensor's feature report.
pub(crate) struct Settings {
    reporting: u8,
    power: u8,
    pub(crate) interval_ms: u32,
    pub(crate) batch_ms: u32,
}

impl Settings {
    pub(crate) fn off(interval_ms: u32) -> Self {
        Self { reporting: NO_EVENTS, power: POWER_OFF, interval_ms, batch_ms: 0 }
    }

    pub(crate) fn is_on(&self) -> bool {
        (self.reporting, self.power) == (ALL_EVENTS, FULL_POWER)
    }

    pub(crate) fn report(&self, sensor: &Sensor) -> Vec<u8> {
        let mut report = vec![report_id(sensor.kind), self.reporting, self.power];
        report.extend(self.interval_ms.to_le_bytes());
        // The two sensitivities stay 0: every change is reported.
        report.extend([0; 4]);
        if sensor.fifo_events > 0 {
            report.extend(self.batch_ms.to_le_bytes());
        }
        report
    }

    /// Takes over a report, unless it is too short.
    pub(crate) fn update(&mut self, sensor: &Sensor, report: &[u8]) -> Option<()> {
        let number = |at: usize| Some(u32::from_le_bytes(*report.get(at..)?.first_chunk()?));
        let batch_ms = if sensor.fifo_events > 0 { number(11)? } else { 0 };
        let (reporting, power, interval_ms) = (*report.get(1)?, *report.get(2)?, number(3)?);
        self.batch_ms = batch_ms;
        // A driver that has not read the report yet sends 0 for the fields that it does not set.
        if reporting != 0 || interval_ms != 0 {
            self.interval_ms = interval_ms;
        }
        if reporting != 0 && power != 0 {
            (self.reporting, self.power) = (reporting, power);
        }
        Some(())
    }
}

/// `taken` is the time of the sample on the guest's clock.
pub(crate) fn input_report(sensor: &Sensor, sample: &Sample, taken: Nanos) -> Vec<u8> {
    let format = Format::of(sensor);
    let [first, ..] = sample.values;
    // The hinge driver wants the angles of the screen and the keyboard too. The latter lies flat.
    let values = if sensor.kind == SensorKind::Hinge { [first, first, 0.0] } else { sample.values };
    let mut report = Vec::with_capacity(21);
    report.push(report_id(sensor.kind));
    for value in &values[..format.fields.len()] {
        // The format's exponent leaves room for every reading.
        let count = i32::try_from(round_i64(value * format.counts_per_unit)).unwrap_or(i32::MAX);
        report.extend(count.to_le_bytes());
    }
    report.extend(sample.stamp_error_ns.saturating_add_unsigned(taken).to_le_bytes());
    report
}

pub(crate) fn hinge_identity_report() -> Vec<u8> {
    let padded = |text: &'static str| {
        text.encode_utf16().chain(std::iter::repeat(0)).take(IDENTITY_CHARACTERS.into())
    };
    let characters = HINGE_IDENTITY.into_iter().flat_map(padded).flat_map(u16::to_le_bytes);
    [HINGE_IDENTITY_ID].into_iter().chain(characters).collect()
}
