//! One PCM stream: its life cycle, and the pacing of its buffers by the sample clock.

use std::collections::VecDeque;
use std::ops::RangeInclusive;

use etalon_audio::{LONGEST_SPAN_NS, Layout, Player, Recorder, SampleClock};
use etalon_profile::SampleFormat;
use etalon_profile::units::{Nanos, nanos_from_ms, round_u32};
use serde_json::{Value, json};
use zerocopy::IntoBytes;

use super::protocol::{
    FEATURE_XRUN_EVENTS, OK, PcmInfo, Refusal, SetParams, TRANSFER_HEADER_BYTES,
    TRANSFER_STATUS_BYTES, format_code, rate_code, words,
};
use crate::lab::Lab;
use crate::queue::{QueueError, Queues, Request};

/// ALSA fails a read or a write that waits 100 ms, so a longer cold start delays the answer to the
/// start instead.
const ALSA_PATIENCE: Nanos = 90_000_000;

/// What a stream can be set to.
#[derive(Clone)]
pub(super) struct Offer {
    pub(super) formats: Vec<SampleFormat>,
    pub(super) rates_hz: Vec<u32>,
    pub(super) channels: RangeInclusive<u32>,
    pub(super) open_ms: f64,
}

pub(super) enum End {
    Playback(Player),
    Capture(Box<Recorder>),
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum State {
    /// New, released, or given parameters.
    Idle,
    Prepared,
    Running,
    Stopped,
}

#[derive(Clone, Copy)]
struct Params {
    layout: Layout,
    clock: SampleClock,
    period_frames: u64,
    wants_xruns: bool,
}

pub(super) struct Stream {
    /// The number of its ALSA device.
    node: u32,
    offer: Offer,
    end: End,
    state: State,
    params: Option<Params>,
    /// Whether it has been prepared since its parameters were set.
    opened: bool,
    /// The guest's buffers, each with its length in frames.
    buffers: VecDeque<(Request, usize)>,
    /// The frame of the clock at which the first buffer begins.
    next_frame: u64,
    /// Whether the first buffer has begun.
    begun: bool,
    /// Whether a frame has gone by with no buffer.
    starved: bool,
}

impl Stream {
    pub(super) fn new(node: u32, offer: &Offer, end: End) -> Self {
        Self {
            node,
            offer: offer.clone(),
            end,
            state: State::Idle,
            params: None,
            opened: false,
            buffers: VecDeque::new(),
            next_frame: 0,
            begun: false,
            starved: false,
        }
    }

    pub(super) fn captures(&self) -> bool {
        matches!(self.end, End::Capture(_))
    }

    /// Whether it holds a buffer, if it is running.
    pub(super) fn is_supplied(&self) -> Option<bool> {
        (self.state == State::Running).then_some(!self.buffers.is_empty())
    }

    pub(super) fn info(&self) -> Vec<u8> {
        let Offer { formats, rates_hz, channels, .. } = &self.offer;
        let count = |channels: &u32| u8::try_from(*channels).unwrap_or(u8::MAX);
        let info = PcmInfo {
            node: self.node.into(),
            features: FEATURE_XRUN_EVENTS.into(),
            formats: formats.iter().fold(0, |bits, &it| bits | 1 << format_code(it)).into(),
            rates: rates_hz.iter().fold(0, |bits, &it| bits | 1 << rate_code(it)).into(),
            direction: self.captures().into(),
            min_channels: count(channels.start()),
            max_channels: count(channels.end()),
            padding: [0; 5],
        };
        info.as_bytes().to_vec()
    }

    fn note(&self, lab: &mut Lab, time: Nanos, details: impl FnOnce() -> Value) {
        lab.record(time, "audio", || {
            let mut details = details();
            details["device"] = self.node.into();
            details["direction"] = if self.captures() { "capture" } else { "playback" }.into();
            details
        });
    }

    fn expect(&self, states: &[State]) -> Result<(), Refusal> {
        if states.contains(&self.state) { Ok(()) } else { Err(Refusal::BadMessage) }
    }

    pub(super) fn set_params(&mut self, asked: &SetParams, lab: &Lab) -> Result<(), Refusal> {
        self.expect(&[State::Idle, State::Prepared])?;
        let Offer { formats, rates_hz, channels, .. } = &self.offer;
        let format = formats.iter().find(|&&it| format_code(it) == asked.format);
        let rate_hz = rates_hz.iter().find(|&&it| rate_code(it) == asked.rate);
        let (&format, &rate_hz) = format.zip(rate_hz).ok_or(Refusal::NotSupported)?;
        if !channels.contains(&asked.channels.into())
            || asked.features.get() & !FEATURE_XRUN_EVENTS != 0
        {
            return Err(Refusal::NotSupported);
        }
        let layout = Layout { format, channels: asked.channels.into(), rate_hz };
        let (period, frame) = (u64::from(asked.period_bytes.get()), layout.frame_bytes() as u64);
        if period == 0 || period % frame != 0 || u64::from(asked.buffer_bytes.get()) % period != 0 {
            return Err(Refusal::BadMessage);
        }
        let error_ppm = match &self.end {
            End::Playback(_) => lab.profile.audio.clock_drift_ppm,
            End::Capture(recorder) => recorder.clock_error_ppm(&lab.profile.audio, rate_hz),
        };
        let clock = SampleClock::new(rate_hz, error_ppm);
        if clock.time_of(period / frame) > LONGEST_SPAN_NS {
            return Err(Refusal::NotSupported);
        }
        let wants_xruns = asked.features.get() != 0;
        self.params = Some(Params { layout, clock, period_frames: period / frame, wants_xruns });
        (self.state, self.opened) = (State::Idle, false);
        Ok(())
    }

    /// Says how long it takes.
    pub(super) fn prepare(&mut self) -> Result<Nanos, Refusal> {
        self.expect(&[State::Idle, State::Prepared])?;
        self.params.ok_or(Refusal::BadMessage)?;
        self.state = State::Prepared;
        Ok(if std::mem::replace(&mut self.opened, true) {
            0
        } else {
            nanos_from_ms(self.offer.open_ms)
        })
    }

    /// A prepared stream starts cold; one that was only stopped goes on at once. Says how long the
    /// answer takes.
    pub(super) fn start(&mut self, now: Nanos, lab: &mut Lab) -> Result<Nanos, Refusal> {
        self.expect(&[State::Prepared, State::Stopped])?;
        let Params { layout, clock, period_frames, .. } = self.params.ok_or(Refusal::BadMessage)?;
        if self.state == State::Prepared {
            let wait = match &mut self.end {
                End::Playback(player) => player.open(&lab.room, now),
                End::Capture(recorder) => {
                    recorder.open(&lab.room, now, clock.time_of(period_frames))
                }
            };
            self.next_frame = clock.nearest(now + wait);
        } else {
            // A buffer that was taken before the stop has been played; one being filled starts again.
            self.begun &= !self.captures();
            let taken = self.buffers.front().filter(|_| self.begun).map_or(0, |it| it.1 as u64);
            self.next_frame = self.next_frame.max(clock.nearest(now).saturating_sub(taken));
        }
        (self.state, self.starved) = (State::Running, false);
        let latency_ms = self.latency_ms(lab, now);
        let first_frame_ns = lab.guest_clock.at(clock.time_of(self.next_frame));
        self.note(lab, now, || {
            json!({
                "event": "start", "format": layout.format.as_str(), "rate_hz": layout.rate_hz,
                "channels": layout.channels, "period_frames": period_frames,
                "first_frame_ns": first_frame_ns, "latency_ms": latency_ms,
            })
        });
        let first_buffer = clock.time_of(self.next_frame + period_frames);
        let answer = first_buffer.saturating_sub(ALSA_PATIENCE).min(clock.time_of(self.next_frame));
        Ok(answer.saturating_sub(now))
    }

    pub(super) fn stop(&mut self, now: Nanos, lab: &mut Lab) -> Result<(), Refusal> {
        self.expect(&[State::Running])?;
        self.state = State::Stopped;
        self.note(lab, now, || json!({ "event": "stop" }));
        Ok(())
    }

    pub(super) fn release(&mut self) -> Result<(), Refusal> {
        self.expect(&[State::Prepared, State::Stopped])?;
        self.state = State::Idle;
        Ok(())
    }

    /// Gives back the buffers of a stream that has been released or set up anew.
    pub(super) fn flush(&mut self, queues: &mut Queues<'_>) -> Result<(), QueueError> {
        if self.state != State::Idle {
            return Ok(());
        }
        self.begun = false;
        self.buffers
            .drain(..)
            .try_for_each(|(request, _)| queues.complete_at_end(request, &words(&[OK, 0])))
    }

    /// Queues a buffer, or gives it back if the stream cannot use it.
    pub(super) fn accept(&mut self, request: Request, now: Nanos) -> Result<(), Request> {
        let Some(Params { layout, clock, .. }) = self.params else { return Err(request) };
        let sent = request.sent_len().checked_sub(TRANSFER_HEADER_BYTES);
        let room = request.reply_room().checked_sub(TRANSFER_STATUS_BYTES);
        let bytes = match (self.captures(), sent, room) {
            (false, Some(bytes), Some(0)) | (true, Some(0), Some(bytes)) => bytes,
            _ => return Err(request),
        };
        let frames = bytes / layout.frame_bytes();
        let whole = frames > 0 && bytes % layout.frame_bytes() == 0;
        if self.state == State::Idle || !whole || clock.time_of(frames as u64) > LONGEST_SPAN_NS {
            return Err(request);
        }
        if std::mem::take(&mut self.starved) {
            self.next_frame = clock.frame_at(now) + 1;
        }
        self.buffers.push_back((request, frames));
        Ok(())
    }

    fn latency_ms(&self, lab: &Lab, now: Nanos) -> f64 {
        match &self.end {
            End::Playback(player) => player.latency_ms(&lab.room, now),
            End::Capture(recorder) => recorder.latency_ms(&lab.room, now),
        }
    }

    pub(super) fn next_deadline(&self) -> Option<Nanos> {
        let clock = self.params.filter(|_| self.state == State::Running && !self.starved)?.clock;
        let frames = match self.buffers.front() {
            // A drained stream is stopped within the frame, and that is no underrun.
            None => 1,
            Some(&(_, frames)) if self.begun || self.captures() => frames as u64,
            Some(_) => 0,
        };
        Some(clock.time_of(self.next_frame + frames))
    }

    /// Does what is due, and says whether the driver must hear of an underrun or overrun.
    pub(super) fn run(
        &mut self,
        now: Nanos,
        queues: &mut Queues<'_>,
        lab: &mut Lab,
    ) -> Result<bool, QueueError> {
        while let Some((time, params)) =
            self.next_deadline().filter(|&time| time <= now).zip(self.params)
        {
            match (&mut self.end, self.buffers.front()) {
                (_, None) => {
                    self.starved = true;
                    let event = if self.captures() { "overrun" } else { "underrun" };
                    self.note(
                        lab,
                        params.clock.time_of(self.next_frame),
                        || json!({ "event": event }),
                    );
                    return Ok(params.wants_xruns);
                }
                (End::Playback(player), Some((request, _))) if !self.begun => {
                    let bytes = queues.read(request, usize::MAX)?;
                    let frames = &bytes[TRANSFER_HEADER_BYTES..];
                    for heard_at in
                        player.play(&mut lab.room, params.layout, self.next_frame, frames)
                    {
                        let heard_ns = lab.guest_clock.at(heard_at);
                        self.note(lab, time, || json!({ "event": "glitch", "heard_ns": heard_ns }));
                    }
                    self.begun = true;
                }
                _ => self.finish_buffer(time, params.layout, queues, lab)?,
            }
        }
        Ok(false)
    }

    fn finish_buffer(
        &mut self,
        time: Nanos,
        layout: Layout,
        queues: &mut Queues<'_>,
        lab: &Lab,
    ) -> Result<(), QueueError> {
        let Some((request, frames)) = self.buffers.pop_front() else { return Ok(()) };
        let mut reply = match &mut self.end {
            End::Playback(_) => Vec::new(),
            End::Capture(recorder) => recorder.record(&lab.room, layout, self.next_frame, frames),
        };
        let path = match &self.end {
            End::Playback(player) => player.path(&lab.room, time),
            End::Capture(recorder) => recorder.path(&lab.room, time),
        };
        let error_ms = lab.profile.audio.report_errors_on(path)[usize::from(self.captures())];
        let reported_frames =
            (self.latency_ms(lab, time) + error_ms) * f64::from(layout.rate_hz) / 1e3;
        reply
            .extend(words(&[OK, round_u32(reported_frames.round() * layout.frame_bytes() as f64)]));
        self.next_frame += frames as u64;
        self.begun = false;
        queues.complete(request, &reply)
    }
}
