//! Reads sensors through Linux's IIO buffers.

use std::collections::VecDeque;
use std::fs::{self, File};
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::time::Duration;

use rustix::event::{PollFd, PollFlags, Timespec, poll};

use crate::{context, monotonic_ns};

/// More than any FIFO holds.
const BUFFER_SAMPLES: usize = 16384;

/// One reading.
#[derive(Clone, Copy, Debug)]
pub(super) struct Sample {
    /// The channels in IIO's units, such as m/s² and rad/s. Those that the sensor lacks are 0.
    pub(super) values: [f64; 3],
    /// On `CLOCK_MONOTONIC`, if the sensor is honest; 0 if its driver gives none.
    pub(super) timestamp_ns: i64,
    /// When the read that brought it returned.
    pub(super) arrival_ns: u64,
}

/// An IIO device.
pub(super) struct Device {
    folder: PathBuf,
}

impl Device {
    /// The device whose driver gives it this name, such as `gyro_3d`.
    pub(super) fn find(name: &str) -> io::Result<Option<Self>> {
        for entry in context(fs::read_dir("/sys/bus/iio/devices"), "list the IIO devices")? {
            let device = Self { folder: entry?.path() };
            if device.get("name").is_ok_and(|found| found == name) {
                return Ok(Some(device));
            }
        }
        Ok(None)
    }

    fn get(&self, attribute: &str) -> io::Result<String> {
        Ok(fs::read_to_string(self.folder.join(attribute))?.trim_end().to_owned())
    }

    fn set(&self, attribute: &str, value: impl ToString) -> io::Result<()> {
        let written = fs::write(self.folder.join(attribute), value.to_string());
        context(written, &format!("set {attribute} of {}", self.folder.display()))
    }

    /// The files in a subfolder whose names end so, in order.
    fn attributes(&self, subfolder: &str, suffix: &str) -> io::Result<Vec<String>> {
        let entries = fs::read_dir(self.folder.join(subfolder))?.flatten();
        let mut names: Vec<String> = entries
            .filter_map(|entry| entry.file_name().into_string().ok())
            .filter(|name| name.ends_with(suffix))
            .map(|name| format!("{subfolder}/{name}"))
            .collect();
        names.sort();
        Ok(names)
    }

    fn attribute(&self, suffix: &str) -> io::Result<String> {
        let first = self.attributes(".", suffix)?.into_iter().next();
        first.ok_or_else(|| io::Error::other(format!("{} has no *{suffix}", self.folder.display())))
    }

    /// Whether the sensor can batch.
    pub(super) fn has_fifo(&self) -> bool {
        self.folder.join("buffer/hwfifo_timeout").exists()
    }

    /// Sets the sensor up to run at the rate nearest above `rate_hz` (2000 at most), holding
    /// samples back for up to `batch` if it can. The stream is off until [`Stream::start`].
    pub(super) fn open(&self, rate_hz: f64, batch: Duration) -> io::Result<Stream<'_>> {
        self.set(&self.attribute("_sampling_frequency")?, rate_hz)?;
        if self.has_fifo() {
            self.set("buffer/hwfifo_timeout", format!("{:.3}", batch.as_secs_f64()))?;
        }
        self.set("buffer/length", BUFFER_SAMPLES)?;
        let channels = self.attributes("scan_elements", "_en")?;
        channels.iter().try_for_each(|channel| self.set(channel, 1))?;
        let stamped = channels.iter().any(|channel| channel.contains("timestamp"));
        if stamped {
            self.set("current_timestamp_clock", "monotonic\n")?;
        }
        let node = Path::new("/dev").join(self.folder.file_name().unwrap_or_default());
        Ok(Stream {
            device: self,
            file: context(File::open(node), "open an IIO buffer")?,
            scale: self.get(&self.attribute("_scale")?)?.parse().map_err(io::Error::other)?,
            value_count: channels.len() - usize::from(stamped),
            stamped,
            bytes: vec![0; 64 << 10],
            unread: VecDeque::new(),
        })
    }
}

/// A sensor's samples. Dropping it switches the sensor off.
pub(super) struct Stream<'a> {
    device: &'a Device,
    file: File,
    scale: f64,
    /// The HID drivers store every value in 32 bits, and the timestamp last in 64.
    value_count: usize,
    stamped: bool,
    bytes: Vec<u8>,
    unread: VecDeque<Sample>,
}

impl Stream<'_> {
    /// Switches the sensor on. The driver then sleeps for two periods or more, so the samples of
    /// that time show a late arrival.
    pub(super) fn start(self) -> io::Result<Self> {
        self.device.set("buffer/enable", 1)?;
        Ok(self)
    }

    /// As [`Stream::start`], but reads meanwhile, so that the first sample shows its true arrival.
    pub(super) fn start_and_read(&mut self, timeout: Duration) -> io::Result<Option<Sample>> {
        let device = self.device;
        std::thread::scope(|scope| {
            let starting = scope.spawn(|| device.set("buffer/enable", 1));
            let first = self.next_within(timeout);
            starting.join().map_err(|_| io::Error::other("the sensor's starter died"))?.and(first)
        })
    }

    /// Drops the samples that have arrived.
    pub(super) fn skip_backlog(&mut self) -> io::Result<()> {
        while self.next_within(Duration::ZERO)?.is_some() {}
        Ok(())
    }

    /// Counts the sample that was just read and those that follow it before a `pause`.
    pub(super) fn count_burst(&mut self, pause: Duration) -> io::Result<usize> {
        let mut count = 1;
        while count < BUFFER_SAMPLES && self.next_within(pause)?.is_some() {
            count += 1;
        }
        Ok(count)
    }

    /// The next sample.
    pub(super) fn next(&mut self) -> io::Result<Sample> {
        loop {
            if let Some(sample) = self.unread.pop_front() {
                return Ok(sample);
            }
            self.read()?;
        }
    }

    /// The next sample, unless none comes in time.
    pub(super) fn next_within(&mut self, timeout: Duration) -> io::Result<Option<Sample>> {
        let timeout = Timespec::try_from(timeout).map_err(io::Error::other)?;
        let mut polled = [PollFd::new(&self.file, PollFlags::IN)];
        if self.unread.is_empty() && poll(&mut polled, Some(&timeout))? == 0 {
            return Ok(None);
        }
        self.next().map(Some)
    }

    fn read(&mut self) -> io::Result<()> {
        let values_len = 4 * self.value_count;
        let sample_len = if self.stamped { values_len.next_multiple_of(8) + 8 } else { values_len };
        let len = context(self.file.read(&mut self.bytes), "read a sensor")?;
        let arrival_ns = monotonic_ns();
        for bytes in self.bytes[..len].chunks_exact(sample_len) {
            let mut values = [0.0; 3];
            for (value, raw) in values.iter_mut().zip(bytes[..values_len].chunks_exact(4)) {
                *value =
                    f64::from(i32::from_le_bytes([raw[0], raw[1], raw[2], raw[3]])) * self.scale;
            }
            let stamp = bytes.last_chunk().filter(|_| self.stamped);
            let timestamp_ns = stamp.map_or(0, |stamp| i64::from_le_bytes(*stamp));
            self.unread.push_back(Sample { values, timestamp_ns, arrival_ns });
        }
        Ok(())
    }
}

impl Drop for Stream<'_> {
    fn drop(&mut self) {
        // There is nobody to tell, and the next `open` would fail clearly.
        let _ = self.device.set("buffer/enable", 0);
    }
}
