//! The sensors, one after another in the rig.

mod readings;
mod timing;

use etalon_cdd::Value;
use ndk_checker::queue::{Event, Queue, Sensor, sensors};
use ndk_checker::{Outcome, now_ms, rig, whole};

use crate::Sheet;

const GRAVITY: f64 = 9.806_65;

/// A kind of sensor. Stimuli and readings are in the unit that its facts are named after.
struct Kind {
    name: &'static str,
    /// Android's type, and its feature flag.
    android: [&'static str; 2],
    unit: &'static str,
    /// Android's units in one of those, and the rig's.
    scales: [f64; 2],
    command: &'static str,
    /// Two stimuli within the range of any such sensor, and two beyond it.
    levels: [f64; 2],
    extremes: [f64; 2],
    /// What it feels in the lab at rest.
    rest: &'static [f64],
}

#[rustfmt::skip]
const KINDS: [Kind; 8] = [
    Kind { name: "accelerometer", android: ["accelerometer", "accelerometer"], unit: "g", scales: [GRAVITY; 2],
        command: "accelerate --felt", levels: [-1.0, 1.0], extremes: [-1e4, 1e4], rest: &[0.0, 0.0, 1.0] },
    Kind { name: "gyroscope", android: ["gyroscope", "gyroscope"], unit: "dps", scales: [1_f64.to_radians(), 1.0],
        command: "turn --dps", levels: [-100.0, 100.0], extremes: [-1e5, 1e5], rest: &[0.0; 3] },
    Kind { name: "magnetometer", android: ["magnetic_field", "compass"], unit: "ut", scales: [1.0; 2],
        command: "magnet --felt", levels: [-100.0, 100.0], extremes: [-1e5, 1e5], rest: &[0.0, 20.0, -40.0] },
    Kind { name: "barometer", android: ["pressure", "barometer"], unit: "hpa", scales: [1.0; 2],
        command: "pressure", levels: [880.0, 1010.0], extremes: [0.0, 1e5], rest: &[1013.25] },
    Kind { name: "light", android: ["light", "light"], unit: "lux", scales: [1.0; 2],
        command: "light", levels: [120.0, 880.0], extremes: [0.0, 1e7], rest: &[300.0] },
    Kind { name: "proximity", android: ["proximity", "proximity"], unit: "cm", scales: [1.0; 2],
        command: "proximity", levels: [0.0, 1000.0], extremes: [0.0, 1e5], rest: &[1000.0] },
    Kind { name: "temperature", android: ["ambient_temperature"; 2], unit: "c", scales: [1.0; 2],
        command: "temperature", levels: [-45.0, 45.0], extremes: [-1e5, 1e5], rest: &[22.0] },
    Kind { name: "hinge", android: ["hinge_angle"; 2], unit: "deg", scales: [1.0; 2],
        command: "hinge", levels: [0.0, 360.0], extremes: [0.0, 360.0], rest: &[180.0] },
];

pub(crate) fn measure(sheet: &mut Sheet) -> Outcome {
    if !sheet.wants("sensors.", "") {
        return Ok(());
    }
    let list = sensors();
    let names = |is_it: fn(&Sensor) -> bool| {
        Vec::from_iter(list.iter().filter(|it| is_it(it)).map(|it| it.name.clone()))
    };
    sheet.set("sensors.types", names(|_| true));
    sheet.set("sensors.wake_up_types", names(|it| it.wakes));
    sheet.set("sensors.direct_types", names(|it| it.is_direct));
    for (place, kind) in KINDS.iter().enumerate() {
        let [own, flag] = kind.android;
        // Its uncalibrated twin is the same hardware, and may be listed when it is not.
        let listed = Vec::from_iter(
            list.iter().filter(|it| it.name.trim_end_matches("_uncalibrated") == own),
        );
        let working = listed.iter().find(|sensor| Queue::open(sensor, 0, 0).is_ok());
        let flag = Value::from(format!("android.hardware.sensor.{flag}").as_str());
        let is_flagged = sheet
            .facts
            .get("features")
            .and_then(Value::as_list)
            .is_some_and(|it| it.contains(&flag));
        let name = kind.name;
        sheet.set(&format!("sensors.{name}.present"), working.is_some());
        if listed.is_empty() && is_flagged {
            sheet.unseen.push(format!("sensors.{name}.present"));
        }
        let Some(sensor) = working else { continue };
        sheet.set(&format!("sensors.{name}.claims.resolution"), sensor.resolution);
        let mut bench = Bench { kind, sensor, is_continuous: place < 4, period_ms: 0.0, sheet };
        if bench.wants("max_ min_ first latency fifo timestamp gap gain aligned responds range lsb step resolution noise variance offset error relative soft_iron readings drift worst_offset") {
            timing::measure(&mut bench)?;
            readings::measure(&mut bench)?;
        }
    }
    Ok(())
}

/// One sensor in the rig.
struct Bench<'a> {
    kind: &'a Kind,
    sensor: &'a Sensor,
    is_continuous: bool,
    /// At its fastest rate, once that has been measured.
    period_ms: f64,
    sheet: &'a mut Sheet,
}

impl Bench<'_> {
    /// Whether such a fact of this sensor is needed, or the worst of all sensors'.
    fn wants(&self, starts: &str) -> bool {
        self.sheet.wants(&format!("sensors.{}.", self.kind.name), starts)
            || self.sheet.wants("sensors.worst.", starts)
    }

    fn set_flag(&mut self, name: &str, flag: bool) {
        self.sheet.set(&format!("sensors.{}.{name}", self.kind.name), flag);
    }

    fn set(&mut self, name: &str, number: f64) {
        self.sheet.set_number(&format!("sensors.{}.{name}", self.kind.name), number, 5);
    }

    /// A sensor with no FIFO sends as one with room for a single event does, so its word is taken.
    fn set_fifo(&mut self, events: usize) {
        let claim =
            self.sheet.facts.number(&format!("sensors.{}.claims.fifo_events", self.kind.name));
        self.set(
            "fifo_events",
            if events == 1 && claim == Some(0.0) { 0.0 } else { events as f64 },
        );
    }

    /// Has the sensor feel a stimulus at once, or from about `at_ms`, and gives the exact time.
    /// The last part stands for any further axes.
    fn apply(&self, stimulus: &[f64], at_ms: Option<f64>) -> Outcome<f64> {
        let parts = (0..self.kind.rest.len()).map(|axis| stimulus[axis.min(stimulus.len() - 1)]);
        let parts =
            Vec::from_iter(parts.map(|part| (part * self.kind.scales[1]).to_string())).join(",");
        let after = at_ms.map(|at_ms| format!(" --after-ms {:.4}", (at_ms - now_ms()).max(0.0)));
        rig(&format!("{} {parts}{}", self.kind.command, after.unwrap_or_default()))
    }

    /// At the fastest rate, with no batching.
    fn promptly(&self) -> Outcome<Queue> {
        Queue::open(self.sensor, 0, 0)
    }

    /// At the slowest rate whose period is no longer than this.
    fn open(&self, period_ms: f64, batch_us: i64) -> Outcome<Queue> {
        let is_fastest = period_ms < 1.001 * self.period_ms;
        let period_us = if is_fastest { 0 } else { whole(1e3 * (period_ms - 0.001).ceil()) };
        Queue::open(self.sensor, period_us.try_into()?, batch_us)
    }

    /// The first `count` events under a stimulus, or as many as come in 100 s. A sensor that reports
    /// on change gives one.
    fn record(&self, stimulus: &[f64], count: usize) -> Outcome<Vec<Event>> {
        self.record_at(self.period_ms, stimulus, count)
    }

    fn record_at(&self, period_ms: f64, stimulus: &[f64], count: usize) -> Outcome<Vec<Event>> {
        self.apply(stimulus, None)?;
        let count = if self.is_continuous { self.affordable(count) } else { 1 };
        let batch_us = whole(1e3 * (period_ms * (count - 1) as f64).min(10_000.0)).try_into()?;
        let mut events = self.open(period_ms, batch_us)?.events(count)?;
        events
            .iter_mut()
            .for_each(|it| it.values = it.values.map(|value| value / self.kind.scales[0]));
        Ok(events)
    }

    fn affordable(&self, count: usize) -> usize {
        count.min(whole(100_000.0 / self.period_ms).max(16))
    }
}

/// The sample standard deviation.
fn deviation(values: &[f64]) -> f64 {
    let mean = ndk_checker::mean(values.iter().copied());
    (values.iter().map(|it| (it - mean).powi(2)).sum::<f64>() / (values.len() - 1) as f64).sqrt()
}

fn sorted(values: impl IntoIterator<Item = f64>) -> Vec<f64> {
    let mut values = Vec::from_iter(values);
    values.sort_by(f64::total_cmp);
    values
}

fn steps(values: &[f64]) -> Vec<f64> {
    values.windows(2).map(|pair| pair[1] - pair[0]).collect()
}
