//! ALSA's PCM devices and switches, by their ioctls (`include/uapi/sound/asound.h`).

use std::fs::File;
use std::io::{self, Read, Write};
use std::os::fd::AsRawFd;
use std::path::PathBuf;

use etalon_android_protocol::audio::{Format, Layout};
use rustix::event::{PollFd, PollFlags, poll};
use rustix::ioctl::{Direction, opcode};

use crate::context;

const HW_REFINE: u8 = 0x10;
const HW_PARAMS: u8 = 0x11;
const SW_PARAMS: u8 = 0x13;
const STATUS: u8 = 0x20;
const PREPARE: u8 = 0x40;
const START: u8 = 0x42;
const DROP: u8 = 0x43;

/// A PCM device of the card.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Node {
    pub(super) number: usize,
    pub(super) captures: bool,
}

impl Node {
    fn path(self) -> PathBuf {
        format!("/dev/snd/pcmC0D{}{}", self.number, if self.captures { 'c' } else { 'p' }).into()
    }

    pub(super) fn exists(self) -> bool {
        self.path().exists()
    }
}

/// `struct snd_pcm_hw_params`, as words: a set of configurations that is narrowed down.
#[derive(Clone, Copy)]
pub(super) struct Space([u32; 152]);

/// Where a [`Space`] keeps the least and the greatest value of a parameter.
#[derive(Clone, Copy)]
pub(super) enum Parameter {
    Channels = 71,
    RateHz = 74,
    PeriodFrames = 80,
    Periods = 86,
}

impl Space {
    const FORMATS: usize = 9;

    /// Every configuration with interleaved frames.
    pub(super) fn any() -> Self {
        const ACCESS: usize = 1;
        const GREATEST_OF_FIRST_INTERVAL: usize = 66;
        const TO_REFINE: usize = 128;
        let mut words = [0; 152];
        words[ACCESS] = 1 << 3;
        words[Self::FORMATS..][..16].fill(u32::MAX);
        (0..12).for_each(|interval| words[GREATEST_OF_FIRST_INTERVAL + 3 * interval] = u32::MAX);
        words[TO_REFINE] = u32::MAX;
        Self(words)
    }

    pub(super) fn of(layout: Layout) -> Self {
        let space = Self::any().with_format(layout.format);
        space.with(Parameter::Channels, layout.channels).with(Parameter::RateHz, layout.rate_hz)
    }

    pub(super) fn with(self, parameter: Parameter, value: u32) -> Self {
        self.within(parameter, [value; 2])
    }

    pub(super) fn within(mut self, parameter: Parameter, range: [u32; 2]) -> Self {
        self.0[parameter as usize..][..2].copy_from_slice(&range);
        self
    }

    pub(super) fn with_format(mut self, format: Format) -> Self {
        let bits: u64 = 1
            << match format {
                Format::U8 => 1,
                Format::I16 => 2,
                Format::I24 => 6,
                Format::I32 => 10,
                Format::Float => 14,
                Format::I24Packed => 32,
            };
        let halves = [bits & 0xffff_ffff, bits >> 32].map(|half| half.try_into().unwrap_or(0));
        self.0[Self::FORMATS..][..2].copy_from_slice(&halves);
        self
    }

    pub(super) fn range(&self, parameter: Parameter) -> [u32; 2] {
        [self.0[parameter as usize], self.0[parameter as usize + 1]]
    }
}

/// What the driver knows of a running stream.
#[derive(Clone, Copy)]
pub(super) struct Status {
    /// How many frames the device had taken or given at `time_ns`.
    pub(super) frames: i64,
    pub(super) time_ns: i64,
    /// The latency that the device reports, beyond the frames in the driver's ring.
    pub(super) latency_frames: i64,
}

pub(super) struct Pcm(File);

impl Pcm {
    /// Fails with `EBUSY`, and does not wait, if another program has it.
    pub(super) fn open(node: Node) -> io::Result<Self> {
        use std::os::unix::fs::OpenOptionsExt;
        let mut options = File::options();
        let file = options.read(true).write(true).custom_flags(libc::O_NONBLOCK).open(node.path());
        context(file, "open the sound device").map(Self)
    }

    /// The part of `space` that the device offers, if any.
    pub(super) fn refine(&self, space: Space) -> Option<Space> {
        self.ioctl(Direction::ReadWrite, HW_REFINE, space.0).ok().map(Space)
    }

    /// Sets up a stream that starts and stops only when told, with timestamps on `CLOCK_MONOTONIC`.
    /// [`Pcm::wait`] returns once there are `wake_frames` to read, or room for as many.
    pub(super) fn configure(&self, space: Space, wake_frames: u32) -> io::Result<()> {
        const STAMPS_ON: u64 = 1;
        const NEVER: u64 = 1 << 62;
        const MONOTONIC_IN_PROTOCOL_2_0_15: u64 = 1 << 32 | 0x2_000f;
        context(self.ioctl(Direction::ReadWrite, HW_PARAMS, space.0), "set up a sound stream")?;
        let mut software = [0; 17];
        software[..6].copy_from_slice(&[STAMPS_ON, 0, wake_frames.into(), 0, NEVER, NEVER]);
        software[9] = MONOTONIC_IN_PROTOCOL_2_0_15;
        context(self.ioctl(Direction::ReadWrite, SW_PARAMS, software), "set up a sound stream")?;
        self.command(PREPARE, "prepare a sound stream")
    }

    /// Returns at about the time of the first frame.
    pub(super) fn start(&self) -> io::Result<()> {
        self.command(START, "start a sound stream")
    }

    /// Powers down, so that the next start is a cold one.
    pub(super) fn stop(&self) -> io::Result<()> {
        self.command(DROP, "stop a sound stream")?;
        self.command(PREPARE, "prepare a sound stream")
    }

    pub(super) fn wait(&self) -> io::Result<Status> {
        poll(&mut [PollFd::new(&self.0, PollFlags::IN | PollFlags::OUT)], None)?;
        let words = context(self.ioctl(Direction::Read, STATUS, [0_i64; 19]), "time a stream")?;
        let [_, _, _, seconds, nanoseconds, ours, frames, delay, ..] = words;
        let time_ns = seconds * 1_000_000_000 + nanoseconds;
        Ok(Status { frames, time_ns, latency_frames: delay - (ours - frames).abs() })
    }

    pub(super) fn write(&self, bytes: &[u8]) -> io::Result<()> {
        context((&self.0).write_all(bytes), "play")
    }

    pub(super) fn read(&self, bytes: &mut [u8]) -> io::Result<()> {
        context((&self.0).read_exact(bytes), "record")
    }

    fn command(&self, number: u8, doing: &str) -> io::Result<()> {
        context(self.ioctl(Direction::None, number, [0_u8; 0]), doing).map(drop)
    }

    fn ioctl<Word: Into<i128>, const N: usize>(
        &self,
        direction: Direction,
        number: u8,
        data: [Word; N],
    ) -> io::Result<[Word; N]> {
        ioctl(&self.0, direction, [b'A', number], data)
    }
}

/// The card's switches.
pub(super) struct Controls(File);

impl Controls {
    pub(super) fn open() -> io::Result<Self> {
        context(File::open("/dev/snd/controlC0"), "open the sound card").map(Self)
    }

    /// False too if the card has no such switch.
    pub(super) fn is_on(&self, name: &str) -> bool {
        const ELEM_READ: [u8; 2] = [b'U', 0x12];
        const NAME_AT: usize = 16;
        const VALUE_AT: usize = 72;
        let mut element = [0; 1224];
        element[NAME_AT..][..name.len()].copy_from_slice(name.as_bytes());
        ioctl(&self.0, Direction::ReadWrite, ELEM_READ, element).is_ok_and(|it| it[VALUE_AT] != 0)
    }

    /// Has changes from now on kept for [`Controls::wait`].
    pub(super) fn subscribe(&self) -> io::Result<()> {
        const SUBSCRIBE_EVENTS: [u8; 2] = [b'U', 0x16];
        ioctl(&self.0, Direction::ReadWrite, SUBSCRIBE_EVENTS, [1_i32]).map(drop)
    }

    /// Waits until a switch has changed.
    pub(super) fn wait(&self) -> io::Result<()> {
        const EVENT_BYTES: usize = 72;
        (&self.0).read_exact(&mut [0; EVENT_BYTES])
    }
}

#[expect(unsafe_code, reason = "ALSA answers only through ioctls")]
fn ioctl<Word: Into<i128>, const N: usize>(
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
