//! When one sensor takes its samples, how it stamps them, and when they reach the guest.
//!
//! Samples are worked out only when they are needed, so a batch costs the engine one deadline.

use std::collections::VecDeque;

use etalon_profile::units::{Nanos, nanos_from_ms, round_i64};
use etalon_profile::{Device, Random, Sensor};

use crate::World;
use crate::transducer::{read, scatter};

/// The hub switches sensors on at ticks of its own clock. Those that run at one rate then tend to
/// sample together, and share an interrupt.
const HUB_TICK: Nanos = 250_000;

/// One reading.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Sample {
    /// When it was really taken.
    pub taken: Nanos,
    /// How far its timestamp is ahead of that.
    pub stamp_error_ns: i64,
    /// Its axes, in the unit of the sensor's kind.
    pub values: [f64; 3],
}

/// One spell of being switched on, at one rate.
struct Run {
    /// When slot 0 of a continuous sensor is; when an on-change sensor may next report.
    origin: Nanos,
    /// How many samples have been taken since `origin`.
    count: u64,
    /// What an on-change sensor last reported, without its noise.
    reported: Option<[f64; 3]>,
    /// When an on-change sensor must next look at the world.
    look_at: Option<Nanos>,
}

pub(crate) struct Sampler {
    pub(crate) sensor: Sensor,
    rate_hz: f64,
    /// How long a sample may wait in the FIFO.
    batch_timeout: Nanos,
    run: Option<Run>,
    fifo: Vec<Sample>,
    /// Samples that have left the FIFO, with the time at which they arrive.
    in_transit: VecDeque<(Nanos, Sample)>,
    noise: Random,
    jitter: Random,
}

impl Sampler {
    pub(crate) fn new(sensor: Sensor, device: &Device) -> Self {
        let random = |purpose: &str| device.random(&format!("{}.{purpose}", sensor.kind.as_str()));
        Self {
            rate_hz: sensor.max_rate_hz,
            batch_timeout: 0,
            run: None,
            fifo: Vec::new(),
            in_transit: VecDeque::new(),
            noise: random("noise"),
            jitter: random("jitter"),
            sensor,
        }
    }

    pub(crate) fn rate_hz(&self) -> f64 {
        self.rate_hz
    }

    pub(crate) fn is_on(&self) -> bool {
        self.run.is_some()
    }

    /// Switching off loses the samples that have not arrived.
    pub(crate) fn switch(&mut self, now: Nanos, on: bool) {
        let origin =
            now.next_multiple_of(HUB_TICK) + nanos_from_ms(self.sensor.delivery.startup_ms);
        self.run = on.then_some(Run { origin, count: 0, reported: None, look_at: Some(origin) });
        self.fifo.clear();
        self.in_transit.clear();
    }

    /// The new rate starts with the sample that was due next.
    pub(crate) fn set_rate(&mut self, rate_hz: f64) {
        if let Some((origin, run)) = self.sample_time(0).zip(self.run.as_mut()) {
            (run.origin, run.count) = (origin, 0);
        }
        self.rate_hz = rate_hz;
    }

    /// Gaps and swaps, where they change, are counted from the sample that was due next.
    pub(crate) fn retune(&mut self, sensor: Sensor) {
        if sensor.stream != self.sensor.stream {
            self.set_rate(self.rate_hz);
        }
        self.sensor = sensor;
    }

    pub(crate) fn set_batch_timeout(&mut self, now: Nanos, timeout: Nanos) {
        self.batch_timeout = timeout;
        if self.fifo_expiry().is_some_and(|expiry| expiry <= now) {
            self.flush(now);
        }
    }

    /// Has an on-change sensor look at the world as soon as its rate allows.
    pub(crate) fn notice_change(&mut self, now: Nanos) {
        if let Some(run) = &mut self.run {
            run.look_at = Some(now.max(run.origin));
        }
    }

    /// A sample outside the stream, for a driver that asks for one.
    pub(crate) fn spot_sample(&mut self, now: Nanos, world: &World) -> Sample {
        let deviations = self.sensor.axis_noise_at(self.rate_hz);
        Sample {
            taken: now,
            stamp_error_ns: round_i64(self.sensor.stream.timestamp_offset_ms * 1e6),
            values: read(&self.sensor, world, now, |axis| {
                scatter(deviations[axis], &mut self.noise)
            }),
        }
    }

    /// Takes the samples up to and at `time`, all of which `world` must hold for.
    pub(crate) fn advance(&mut self, time: Nanos, world: &World) {
        loop {
            let due = |at: Option<Nanos>| at.filter(|at| *at <= time);
            match (due(self.sample_time(0)), due(self.fifo_expiry())) {
                (Some(at), expiry) if expiry.is_none_or(|expiry| at <= expiry) => {
                    self.take(at, world);
                    if self.fifo.len() >= self.batch_len() {
                        self.flush(at);
                    }
                }
                (_, Some(expiry)) => self.flush(expiry),
                _ => return,
            }
        }
    }

    /// The next sample that has reached the guest by `now`.
    pub(crate) fn pop_arrived(&mut self, now: Nanos) -> Option<Sample> {
        self.in_transit.front().filter(|(arrival, _)| *arrival <= now)?;
        self.in_transit.pop_front().map(|(_, sample)| sample)
    }

    /// No sample arrives before this.
    pub(crate) fn next_arrival(&self) -> Option<Nanos> {
        if let Some((arrival, _)) = self.in_transit.front() {
            return Some(*arrival);
        }
        let room = self.batch_len().saturating_sub(self.fifo.len() + 1);
        let next_expiry = self.sample_time(0).map(|at| at + self.batch_timeout);
        let flush = [self.sample_time(room as u64), self.fifo_expiry().or(next_expiry)];
        Some(flush.into_iter().flatten().min()? + self.latency())
    }

    fn latency(&self) -> Nanos {
        nanos_from_ms(self.sensor.delivery.latency_ms)
    }

    fn batch_len(&self) -> usize {
        if self.batch_timeout == 0 { 1 } else { self.sensor.fifo_events as usize }
    }

    fn fifo_expiry(&self) -> Option<Nanos> {
        Some(self.fifo.first()?.taken + self.batch_timeout)
    }

    fn flush(&mut self, now: Nanos) {
        let arrival = now + self.latency();
        self.in_transit.extend(self.fifo.drain(..).map(|sample| (arrival, sample)));
    }

    /// When the sample that is `ahead` after the next is taken; for an on-change sensor, when it
    /// next may take any.
    fn sample_time(&self, ahead: u64) -> Option<Nanos> {
        let run = self.run.as_ref()?;
        if !self.sensor.kind.is_continuous() {
            return run.look_at;
        }
        let (number, stream) = (run.count + ahead, &self.sensor.stream);
        let gaps =
            self.sensor.gap_every_at(self.rate_hz).map_or(0, |every| number / u64::from(every));
        let slot = number + gaps * u64::from(stream.gap_samples);
        Some(run.origin + nanos_from_ms(slot as f64 * 1000.0 / self.rate_hz))
    }

    fn take(&mut self, at: Nanos, world: &World) {
        let Some(run) = &mut self.run else { return };
        let number = run.count;
        if self.sensor.kind.is_continuous() {
            run.count += 1;
        } else {
            run.look_at = None;
            let steady = read(&self.sensor, world, at, |_| 0.0);
            if run.reported.replace(steady) == Some(steady) {
                return;
            }
            run.origin = at + nanos_from_ms(1000.0 / self.rate_hz);
        }
        let mut sample = self.spot_sample(at, world);
        let (period_ns, stream) = (1e9 / self.rate_hz, &self.sensor.stream);
        // A step between two timestamps has the variance of both.
        let deviation = stream.timestamp_jitter_pct / 100.0 * period_ns / 2_f64.sqrt();
        let swap =
            match stream.disorder_every.map(|every| u64::from(every) - number % u64::from(every)) {
                Some(2) => period_ns,
                Some(1) => -period_ns,
                _ => 0.0,
            };
        sample.stamp_error_ns += round_i64(swap + scatter(deviation, &mut self.jitter));
        self.fifo.push(sample);
    }
}
