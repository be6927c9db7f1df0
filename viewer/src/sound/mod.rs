//! The host's speaker and microphone.
//!
//! The device keeps its own time. Sound that the host is too slow for is dropped, and where the
//! host has none to give the device hears silence.

mod microphone;
mod speaker;

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Mutex, PoisonError};
use std::thread::{self, JoinHandle};
use std::time::Duration;

use cpal::traits::StreamTrait;
use cpal::{SampleFormat, SampleRate, StreamConfig, StreamError, SupportedStreamConfigRange};
use etalon_control::{Client, ClientError, Request};

use self::microphone::Microphone;
use self::speaker::Speaker;
pub(crate) use self::speaker::frames_of;

const TURN: Duration = Duration::from_millis(10);
const LONGEST_RETRY_S: u64 = 60;
/// What most guests play at, so that their samples pass as they are.
const PREFERRED_RATE_HZ: u32 = 48_000;

type HostError = Box<dyn std::error::Error>;

/// What the window shows and switches.
#[derive(Default)]
pub(crate) struct Sound {
    pub(crate) speaker: Line,
    pub(crate) microphone: Line,
}

/// One direction.
#[derive(Default)]
pub(crate) struct Line {
    pub(crate) in_use: AtomicBool,
    pub(crate) muted: AtomicBool,
    fault: Arc<Mutex<Option<String>>>,
}

impl Line {
    /// Why the host's device does not work.
    pub(crate) fn fault(&self) -> Option<String> {
        self.fault.lock().unwrap_or_else(PoisonError::into_inner).clone()
    }

    fn set_fault(&self, fault: Option<String>) {
        *self.fault.lock().unwrap_or_else(PoisonError::into_inner) = fault;
    }

    fn error_callback(&self) -> impl FnMut(StreamError) + Send + 'static {
        let fault = self.fault.clone();
        move |error| *fault.lock().unwrap_or_else(PoisonError::into_inner) = Some(error.to_string())
    }
}

/// An open stream of the host.
trait Carrier: Sized {
    const NAME: &str;

    fn open(line: &Line) -> Result<(Self, cpal::Stream), HostError>;

    /// Moves the sound that has gathered since the last call.
    fn exchange(&mut self, client: &mut Client, muted: bool) -> Result<(), ClientError>;
}

impl Sound {
    pub(crate) fn start_speaker(self: &Arc<Self>, client: Client) -> JoinHandle<()> {
        let sound = self.clone();
        thread::spawn(move || carry::<Speaker>(&sound.speaker, client))
    }

    pub(crate) fn start_microphone(self: &Arc<Self>, client: Client) -> JoinHandle<()> {
        let sound = self.clone();
        thread::spawn(move || carry::<Microphone>(&sound.microphone, client))
    }
}

fn carry<C: Carrier>(line: &Line, mut client: Client) {
    line.in_use.store(true, Relaxed);
    match keep_open::<C>(line, &mut client) {
        Ok(()) | Err(ClientError::Stopped) => {}
        Err(error) => {
            crate::log(&format!("warning: the host's {} is not used: {error}", C::NAME));
            line.set_fault(Some(error.to_string()));
        }
    }
}

/// A device that was never there is given up; one that vanishes is waited for.
fn keep_open<C: Carrier>(line: &Line, client: &mut Client) -> Result<(), ClientError> {
    let mut retry_s = None;
    loop {
        let opened = C::open(line).and_then(|open| Ok(open.1.play().map(|()| open)?));
        let wait_s = match (opened, retry_s) {
            (Ok((mut carrier, _stream)), _) => {
                line.set_fault(None);
                let fault = loop {
                    carrier.exchange(client, line.muted.load(Relaxed))?;
                    thread::sleep(TURN);
                    if let Some(fault) = line.fault() {
                        break fault;
                    }
                };
                crate::log(&format!("warning: the host's {} has gone: {fault}", C::NAME));
                1
            }
            (Err(error), None) => {
                crate::log(&format!("warning: going on without a host {}: {error}", C::NAME));
                line.set_fault(Some(error.to_string()));
                return Ok(());
            }
            (Err(_), Some(last_s)) => LONGEST_RETRY_S.min(2 * last_s),
        };
        retry_s = Some(wait_s);
        for _ in 0..wait_s {
            thread::sleep(Duration::from_secs(1));
            client.ask(&Request::Status {})?;
        }
    }
}

/// The nearest that a host device has to stereo at the preferred rate, in floats or else 16 bits.
fn choose(
    offered: impl Iterator<Item = SupportedStreamConfigRange>,
) -> Result<(StreamConfig, SampleFormat), HostError> {
    let usable =
        offered.filter(|it| [SampleFormat::F32, SampleFormat::I16].contains(&it.sample_format()));
    let configs = usable.map(|range| {
        let rate_hz = PREFERRED_RATE_HZ.clamp(range.min_sample_rate().0, range.max_sample_rate().0);
        range.with_sample_rate(SampleRate(rate_hz))
    });
    let best = configs.min_by_key(|it| {
        let rate_off = it.sample_rate().0.abs_diff(PREFERRED_RATE_HZ);
        (it.channels().abs_diff(2), rate_off, it.sample_format() != SampleFormat::F32)
    });
    let best = best.ok_or("it has neither floating-point nor 16-bit samples")?;
    Ok((best.config(), best.sample_format()))
}
