//! The physical sensors, through Linux's IIO buffers.

use std::fs::{self, File};
use std::io::{self, Read};
use std::os::unix::fs::OpenOptionsExt;
use std::path::{Path, PathBuf};
use std::thread::{self, JoinHandle};
use std::time::Duration;

use etalon_android_protocol::now_ns;

use crate::context;

/// More than any FIFO holds.
const BUFFER_SAMPLES: usize = 16384;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Physical {
    Accelerometer,
    Gyroscope,
    Magnetometer,
    Barometer,
    Light,
    Proximity,
    Temperature,
    Hinge,
}

impl Physical {
    pub(super) const ALL: [Self; 8] = [
        Self::Accelerometer,
        Self::Gyroscope,
        Self::Magnetometer,
        Self::Barometer,
        Self::Light,
        Self::Proximity,
        Self::Temperature,
        Self::Hinge,
    ];

    /// What Linux calls its device, and Android's units in one of IIO's.
    fn driver(self) -> (&'static str, f64) {
        match self {
            Self::Accelerometer => ("accel_3d", 1.0),
            Self::Gyroscope => ("gyro_3d", 1.0),
            Self::Magnetometer => ("magn_3d", 100.0),
            Self::Barometer => ("press", 10.0),
            Self::Light => ("als", 1.0),
            Self::Proximity => ("prox", 100.0),
            Self::Temperature => ("temperature", 0.001),
            Self::Hinge => ("hinge", 1_f64.to_degrees()),
        }
    }
}

/// One reading, in Android's units.
#[derive(Clone, Copy, Debug)]
pub(super) struct Sample {
    pub(super) values: [f64; 3],
    pub(super) timestamp_ns: i64,
}

/// How a sensor is to run.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Pace {
    pub(super) period_us: u32,
    pub(super) latency_us: u64,
}

/// The controls of an IIO device.
pub(super) struct Device {
    folder: PathBuf,
    per_iio_unit: f64,
    /// Set while it is on.
    pace: Option<Pace>,
    starting: Option<JoinHandle<io::Result<()>>>,
}

fn set(folder: &Path, attribute: &str, value: impl ToString) -> io::Result<()> {
    let written = fs::write(folder.join(attribute), value.to_string());
    context(written, &format!("set {attribute} of {}", folder.display()))
}

impl Device {
    pub(super) fn find(kind: Physical) -> Option<Self> {
        let (name, per_iio_unit) = kind.driver();
        let folders = fs::read_dir("/sys/bus/iio/devices").ok()?.flatten();
        let folder = folders.map(|entry| entry.path()).find(|folder| {
            fs::read_to_string(folder.join("name")).is_ok_and(|found| found.trim_end() == name)
        })?;
        Some(Self { folder, per_iio_unit, pace: None, starting: None })
    }

    pub(super) fn is_on(&self) -> bool {
        self.pace.is_some()
    }

    /// The files in a subfolder whose names end so, in order.
    fn attributes(&self, subfolder: &str, suffix: &str) -> io::Result<Vec<String>> {
        let entries = fs::read_dir(self.folder.join(subfolder))?.flatten();
        let names = entries.filter_map(|entry| entry.file_name().into_string().ok());
        let names = names.filter(|name| name.ends_with(suffix));
        let mut names: Vec<String> = names.map(|name| format!("{subfolder}/{name}")).collect();
        names.sort();
        Ok(names)
    }

    fn attribute(&self, suffix: &str) -> io::Result<String> {
        let first = self.attributes(".", suffix)?.into_iter().next();
        first.ok_or_else(|| io::Error::other(format!("{} has no *{suffix}", self.folder.display())))
    }

    /// Takes its buffer, which only one program can have. The sensor stays off.
    pub(super) fn open(&self) -> io::Result<Buffer> {
        let node = Path::new("/dev").join(self.folder.file_name().unwrap_or_default());
        let file = File::options().read(true).custom_flags(libc::O_NONBLOCK).open(&node);
        let file = context(file, &format!("open {}", node.display()))?;
        set(&self.folder, "buffer/length", BUFFER_SAMPLES)?;
        let channels = self.attributes("scan_elements", "_en")?;
        channels.iter().try_for_each(|channel| set(&self.folder, channel, 1))?;
        let is_stamped = channels.iter().any(|channel| channel.contains("timestamp"));
        if is_stamped {
            set(&self.folder, "current_timestamp_clock", "monotonic\n")?;
        }
        let scale = fs::read_to_string(self.folder.join(self.attribute("_scale")?))?;
        let scale = scale.trim_end().parse::<f64>().map_err(io::Error::other)? * self.per_iio_unit;
        let value_count = channels.len() - usize::from(is_stamped);
        let mut buffer = Buffer { file, scale, value_count, is_stamped, bytes: vec![0; 64 << 10] };
        // Linux keeps what was not read when it was last on.
        while !buffer.read().is_empty() {}
        Ok(buffer)
    }

    /// Switches it on, or changes its pace.
    pub(super) fn run_at(&mut self, pace: Pace) -> io::Result<()> {
        if self.pace == Some(pace) {
            return Ok(());
        }
        if self.folder.join("buffer/hwfifo_timeout").exists() {
            const DAY_MS: u64 = 86_400_000;
            let seconds = (pace.latency_us / 1000).min(DAY_MS) as f64 / 1e3;
            set(&self.folder, "buffer/hwfifo_timeout", format!("{seconds:.3}"))?;
        }
        let is_starting = self.pace.replace(pace).is_none();
        // Switching on makes the driver sleep for two periods, and nothing can switch it off
        // meanwhile. So a slow sensor is given its period only once the driver is asleep.
        const BRIEF_US: u32 = 20_000;
        if is_starting {
            self.set_period(pace.period_us.min(BRIEF_US))?;
            let folder = self.folder.clone();
            self.starting = Some(thread::spawn(move || set(&folder, "buffer/enable", 1)));
            if pace.period_us <= BRIEF_US {
                return Ok(());
            }
            thread::sleep(Duration::from_millis(1));
        }
        self.set_period(pace.period_us)
    }

    /// The driver asks for whole milliseconds, rounded down.
    fn set_period(&self, period_us: u32) -> io::Result<()> {
        let rate_hz = 1000.0 / (f64::from((period_us / 1000).min(10_000)) + 0.5);
        set(&self.folder, &self.attribute("_sampling_frequency")?, format!("{rate_hz:.6}"))
    }

    pub(super) fn switch_off(&mut self) -> io::Result<()> {
        self.pace = None;
        let started = self.starting.take().and_then(|thread| thread.join().ok());
        set(&self.folder, "buffer/enable", 0).and(started.unwrap_or(Ok(())))
    }
}

/// Where a sensor's samples arrive.
pub(super) struct Buffer {
    pub(super) file: File,
    scale: f64,
    /// The HID drivers store every value in 32 bits, and the timestamp last in 64.
    value_count: usize,
    is_stamped: bool,
    bytes: Vec<u8>,
}

impl Buffer {
    /// Samples that have arrived. Where the driver gives no timestamp, they get the present time.
    pub(super) fn read(&mut self) -> Vec<Sample> {
        let values_len = 4 * self.value_count;
        let len = if self.is_stamped { values_len.next_multiple_of(8) + 8 } else { values_len };
        let filled = self.file.read(&mut self.bytes).unwrap_or(0);
        let sample = |bytes: &[u8]| {
            let mut values = [0.0; 3];
            for (value, raw) in values.iter_mut().zip(bytes[..values_len].chunks_exact(4)) {
                let raw = i32::from_le_bytes([raw[0], raw[1], raw[2], raw[3]]);
                *value = f64::from(raw) * self.scale;
            }
            let stamp = bytes.last_chunk().filter(|_| self.is_stamped);
            Sample { values, timestamp_ns: stamp.map_or_else(now_ns, |it| i64::from_le_bytes(*it)) }
        };
        self.bytes[..filled].chunks_exact(len).map(sample).collect()
    }
}
