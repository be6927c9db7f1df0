//! ALSA's PCM devices and switches, by their ioctls (`include/uapi/sound/asound.h`).

use std::fs::File;
use std::io;
use std::os::fd::AsRawFd;

use rustix::ioctl::{Direction, opcode};

use crate::context;

/// The rates that are asked about.
pub(super) const RATES_HZ: [u32; 12] =
    [8000, 11025, 16000, 22050, 32000, 44100, 48000, 64000, 88200, 96000, 176400, 192000];

/// Buffers in a stream's ring.
pub(super) const PERIODS: u32 = 4;

const HW_REFINE: u8 = 0x10;
const HW_PARAMS: u8 = 0x11;
const SW_PARAMS: u8 = 0x13;
const STATUS: u8 = 0x20;
const PREPARE: u8 = 0x40;
const START: u8 = 0x42;

/// Sample formats by their numbers in ALSA, the coarsest first.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Format {
    U8 = 1,
    S16 = 2,
    S24 = 6,
    S32 = 10,
    Float = 14,
}

pub(super) const FORMATS: [(Format, &str); 5] = [
    (Format::U8, "u8"),
    (Format::S16, "s16"),
    (Format::S24, "s24"),
    (Format::S32, "s32"),
    (Format::Float, "float"),
];

/// `struct snd_pcm_hw_params`, as words: a set of configurations that is narrowed down.
#[derive(Clone, Copy)]
struct Space([u32; 152]);

impl Space {
    const ACCESS: usize = 1;
    const FORMAT: usize = 9;
    const INTERVALS: usize = 65;
    const CHANNELS: usize = Self::INTERVALS + 3 * 2;
    const RATE: usize = Self::INTERVALS + 3 * 3;
    const PERIOD_FRAMES: usize = Self::INTERVALS + 3 * 5;
    const PERIODS: usize = Self::INTERVALS + 3 * 7;
    const TO_REFINE: usize = 128;

    fn interleaved() -> Self {
        let mut words = [0; 152];
        words[Self::ACCESS] = 1 << 3;
        words[Self::FORMAT..Self::FORMAT + 16].fill(u32::MAX);
        for interval in 0..12 {
            words[Self::INTERVALS + 3 * interval + 1] = u32::MAX;
        }
        words[Self::TO_REFINE] = u32::MAX;
        Self(words)
    }

    fn with(mut self, interval: usize, value: u32) -> Self {
        self.0[interval..interval + 2].fill(value);
        self
    }
}

/// How a stream is set up.
#[derive(Clone, Copy)]
pub(super) struct Setup {
    pub(super) format: Format,
    pub(super) channels: u32,
    pub(super) rate_hz: u32,
    pub(super) period_frames: u32,
}

/// What the driver knows of a running stream.
#[derive(Clone, Copy)]
pub(super) struct Status {
    /// How many frames the device had taken or given at `time_ns`.
    pub(super) frames: u64,
    pub(super) time_ns: u64,
    /// The latency that the device reports, beyond the frames in the ring.
    pub(super) reported_frames: u64,
}

pub(super) struct Pcm(pub(super) File);

impl Pcm {
    /// `node` is the end of the device's name, such as `0p`.
    pub(super) fn open(node: &str) -> io::Result<Option<Self>> {
        match File::options().read(true).write(true).open(format!("/dev/snd/pcmC0D{node}")) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(None),
            file => Ok(Some(Self(context(file, "open a sound device")?))),
        }
    }

    /// The formats on offer, and the fewest and most channels.
    pub(super) fn formats_and_channels(&self) -> io::Result<(Vec<Format>, [u32; 2])> {
        let words = self.ioctl(Direction::ReadWrite, HW_REFINE, Space::interleaved().0);
        let words = context(words, "query a sound device")?;
        let formats = FORMATS.map(|(format, _)| format).into_iter();
        let formats = formats.filter(|&format| words[Space::FORMAT] >> format as u32 & 1 == 1);
        Ok((formats.collect(), [words[Space::CHANNELS], words[Space::CHANNELS + 1]]))
    }

    pub(super) fn has_rate(&self, rate_hz: u32) -> bool {
        let space = Space::interleaved().with(Space::RATE, rate_hz);
        self.ioctl(Direction::ReadWrite, HW_REFINE, space.0).is_ok()
    }

    /// Prepares a stream that starts only when told, with timestamps on `CLOCK_MONOTONIC`.
    pub(super) fn prepare(&self, setup: Setup) -> io::Result<()> {
        let mut space = Space::interleaved()
            .with(Space::CHANNELS, setup.channels)
            .with(Space::RATE, setup.rate_hz)
            .with(Space::PERIOD_FRAMES, setup.period_frames)
            .with(Space::PERIODS, PERIODS);
        space.0[Space::FORMAT..Space::FORMAT + 2].copy_from_slice(&[1 << setup.format as u32, 0]);
        context(self.ioctl(Direction::ReadWrite, HW_PARAMS, space.0), "set up a sound stream")?;

        const STAMPS_ON: u64 = 1;
        const MONOTONIC_IN_PROTOCOL_2_0_15: u64 = 1 << 32 | 0x2_000f;
        let period = u64::from(setup.period_frames);
        let (wake_at, start_at, stop_at) = (period, u32::MAX.into(), period * u64::from(PERIODS));
        let mut software = [0; 17];
        software[..6].copy_from_slice(&[STAMPS_ON, 0, wake_at, 0, start_at, stop_at]);
        software[9] = MONOTONIC_IN_PROTOCOL_2_0_15;
        context(self.ioctl(Direction::ReadWrite, SW_PARAMS, software), "set up a sound stream")?;
        context(self.ioctl(Direction::None, PREPARE, [0_u8; 0]), "prepare a sound stream").map(drop)
    }

    pub(super) fn start(&self) -> io::Result<()> {
        context(self.ioctl(Direction::None, START, [0_u8; 0]), "start a sound stream").map(drop)
    }

    pub(super) fn status(&self) -> io::Result<Status> {
        let words = context(self.ioctl(Direction::Read, STATUS, [0_u64; 19]), "time a stream")?;
        let time_ns = words[3] * 1_000_000_000 + words[4];
        let (ours, frames, delay) = (words[5], words[6], words[7]);
        let reported_frames = delay.saturating_sub(ours.abs_diff(frames));
        Ok(Status { frames, time_ns, reported_frames })
    }

    fn ioctl<Word: Into<u64>, const N: usize>(
        &self,
        direction: Direction,
        number: u8,
        data: [Word; N],
    ) -> io::Result<[Word; N]> {
        ioctl(&self.0, direction, [b'A', number], data)
    }
}

/// The state of one of the card's switches, if it has that one.
pub(super) fn switch(name: &str) -> io::Result<Option<bool>> {
    const ELEM_READ: [u8; 2] = [b'U', 0x12];
    const NAME_AT: usize = 16;
    const VALUE_AT: usize = 72;
    let mut element = [0; 1224];
    element[NAME_AT..NAME_AT + name.len()].copy_from_slice(name.as_bytes());
    let card = File::open("/dev/snd/controlC0");
    match card.and_then(|card| ioctl(&card, Direction::ReadWrite, ELEM_READ, element)) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(None),
        element => Ok(Some(context(element, "read a jack")?[VALUE_AT] != 0)),
    }
}

#[expect(unsafe_code, reason = "ALSA answers only through ioctls")]
fn ioctl<Word: Into<u64>, const N: usize>(
    file: &File,
    direction: Direction,
    [group, number]: [u8; 2],
    mut data: [Word; N],
) -> io::Result<[Word; N]> {
    let request = opcode::from_components(direction, group, number, size_of_val(&data));
    // SAFETY: the request states the size of `data`, and ALSA refuses one that is not its own.
    // The words are integers, for which any bits will do.
    if unsafe { libc::ioctl(file.as_raw_fd(), request.into(), data.as_mut_ptr()) } < 0 {
        return Err(io::Error::last_os_error());
    }
    Ok(data)
}
