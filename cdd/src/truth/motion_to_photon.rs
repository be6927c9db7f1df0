//! From the device starting to turn to the light of a frame that shows it, for a program that
//! reads the gyroscope at its fastest rate and flips at once.

use etalon_profile::{Device, SensorKind};

/// Over all the moments at which the motion could start, and all phases of the panel.
#[derive(Clone, Copy)]
pub(crate) struct Latency {
    pub(crate) mean_ms: f64,
    pub(crate) worst_ms: f64,
}

/// None without a gyroscope.
pub(crate) fn latency(device: &Device) -> Option<Latency> {
    let gyroscope = device.sensors.get(SensorKind::Gyroscope)?;
    let (sample_ms, frame_ms) =
        (1000.0 / gyroscope.max_rate_hz, 1000.0 / device.display.frame_hz());
    // A cycle of the stream has so many intervals of one period, then one of so many periods.
    let gap_every = gyroscope.gap_every_at(gyroscope.max_rate_hz);
    let (short_count, long_periods) = gap_every.map_or((0.0, 1.0), |every| {
        (f64::from(every - 1), f64::from(gyroscope.stream.gap_samples + 1))
    });
    // Motion starts within an interval as often as that is long, and then waits for half of it.
    let mean_periods = (short_count + long_periods.powi(2)) / (short_count + long_periods) / 2.0;
    let fixed_ms = gyroscope.delivery.latency_ms + device.display.timing.scanout_ms;
    Some(Latency {
        mean_ms: fixed_ms + mean_periods * sample_ms + frame_ms / 2.0,
        worst_ms: fixed_ms + long_periods * sample_ms + frame_ms,
    })
}
