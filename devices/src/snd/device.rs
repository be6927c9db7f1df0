//! The four queues, the streams that a profile has, and its jacks.

use std::collections::VecDeque;

use etalon_audio::{Player, Recorder};
use etalon_profile::units::Nanos;
use etalon_profile::{AudioPath, Profile};
use serde_json::json;
use virtio_bindings::virtio_ids::VIRTIO_ID_SOUND;
use zerocopy::FromBytes;

use super::protocol::{
    CONTROL_QUEUE, EVENT_JACK_CONNECTED, EVENT_JACK_DISCONNECTED, EVENT_QUEUE, EVENT_XRUN,
    JACK_INFO, OK, PCM_INFO, PCM_PREPARE, PCM_RELEASE, PCM_SET_PARAMS, PCM_START, PCM_STOP,
    RX_QUEUE, Refusal, SetParams, TRANSFER_HEADER_BYTES, TX_QUEUE, jack_info, word, words,
};
use super::stream::{End, Offer, Stream};
use crate::device::{Device, Identity};
use crate::lab::Lab;
use crate::queue::{QueueError, Queues, Request};

/// The numbers of the ALSA devices. They do not shift when a device lacks one of them.
const MAIN: u32 = 0;
const UNPROCESSED: u32 = 1;
const USB: u32 = 2;
const HDMI: u32 = 3;

/// For a driver that takes no events, the oldest are dropped.
const MAX_WAITING_EVENTS: usize = 256;
const MAX_INFO_BYTES: u32 = 4096;

struct Jack {
    port: AudioPath,
    input: bool,
    connected: bool,
}

impl Jack {
    /// Its name in the journal, its device, and the kind of pin that ALSA names it after.
    fn describe(&self) -> (&'static str, u32, u32) {
        match (self.port, self.input) {
            (AudioPath::Usb, false) => ("usb_output", USB, 0x0),
            (AudioPath::Usb, true) => ("usb_input", USB, 0x8),
            (_, false) => ("headphone", MAIN, 0x2),
            (_, true) => ("microphone", MAIN, 0xa),
        }
    }
}

/// The virtio-snd device that plays into the lab's room and captures from it.
pub(crate) struct Sound {
    streams: Vec<Stream>,
    jacks: Vec<Jack>,
    /// Requests to prepare or start a stream, each with the time at which that is done.
    under_way: Vec<(Nanos, Request)>,
    events: VecDeque<[u32; 2]>,
    next_seating: Option<Nanos>,
}

fn streams(profile: &Profile) -> Vec<Stream> {
    let audio = &profile.audio;
    let (output, microphone) = (&audio.output, &audio.microphone);
    let offer = |formats: &[_], rates_hz: &[_], channels, open_ms| Offer {
        formats: formats.to_vec(),
        rates_hz: rates_hz.to_vec(),
        channels,
        open_ms,
    };
    let playback = |node, offer: &Offer, path| {
        audio.has(path).then(|| Stream::new(node, offer, End::Playback(Player::new(profile, path))))
    };
    let capture = |node, offer: &Offer, recorder| {
        microphone.present.then(|| Stream::new(node, offer, End::Capture(Box::new(recorder))))
    };
    let channels = output.min_channels..=output.max_channels;
    let main_out = offer(&output.formats, &output.rates_hz, channels, output.open_ms);
    let channels = microphone.min_channels..=microphone.max_channels;
    let main_in = offer(&microphone.formats, &microphone.rates_hz, channels, microphone.open_ms);
    let mut streams = vec![
        playback(MAIN, &main_out, AudioPath::BuiltIn),
        capture(MAIN, &main_in, Recorder::new(profile, AudioPath::BuiltIn)),
        Recorder::unprocessed(profile).and_then(|it| capture(UNPROCESSED, &main_in, it)),
    ];
    if let Some(usb) = audio.usb.get().filter(|_| output.present) {
        let offer = offer(&usb.formats, &usb.rates_hz, 1..=usb.max_channels, 0.0);
        streams.push(playback(USB, &offer, AudioPath::Usb));
        streams.push(capture(USB, &offer, Recorder::new(profile, AudioPath::Usb)));
    }
    if let Some(hdmi) = audio.hdmi.get() {
        let offer = offer(&hdmi.formats, &hdmi.rates_hz, 1..=hdmi.max_channels, 0.0);
        streams.push(playback(HDMI, &offer, AudioPath::Hdmi));
    }
    streams.into_iter().flatten().collect()
}

impl Sound {
    /// Nothing, if the device neither plays nor captures.
    pub(crate) fn new(profile: &Profile) -> Option<Self> {
        let ports =
            [AudioPath::Jack, AudioPath::Usb].into_iter().filter(|&it| profile.audio.has(it));
        let jacks = ports
            .flat_map(|port| [false, true].map(|input| Jack { port, input, connected: false }));
        let sound = Self {
            streams: streams(profile),
            jacks: jacks.collect(),
            under_way: Vec::new(),
            events: VecDeque::new(),
            next_seating: None,
        };
        (!sound.streams.is_empty()).then_some(sound)
    }

    /// What follows the status in the reply, and how long the reply takes.
    fn control(
        &mut self,
        message: &[u8],
        now: Nanos,
        lab: &mut Lab,
    ) -> Result<(Vec<u8>, Nanos), Refusal> {
        let code = word(message, 0)?;
        let items: Vec<Vec<u8>> = match code {
            PCM_INFO => self.streams.iter().map(Stream::info).collect(),
            JACK_INFO => {
                let info =
                    |jack: &Jack| jack_info(jack.describe().1, jack.describe().2, jack.connected);
                self.jacks.iter().map(info).collect()
            }
            PCM_SET_PARAMS..=PCM_STOP => {
                return Ok((Vec::new(), self.command(code, message, now, lab)?));
            }
            _ => return Err(Refusal::NotSupported),
        };
        let (start, count, size) =
            (word(message, 1)? as usize, word(message, 2)? as usize, word(message, 3)?);
        let items = items.get(start..start + count).filter(|_| size <= MAX_INFO_BYTES);
        let sized = items
            .ok_or(Refusal::BadMessage)?
            .iter()
            .flat_map(|item| item.iter().copied().chain(std::iter::repeat(0)).take(size as usize));
        Ok((sized.collect(), 0))
    }

    fn command(
        &mut self,
        code: u32,
        message: &[u8],
        now: Nanos,
        lab: &mut Lab,
    ) -> Result<Nanos, Refusal> {
        let stream = self.streams.get_mut(word(message, 1)? as usize).ok_or(Refusal::BadMessage)?;
        match code {
            PCM_PREPARE => return stream.prepare(),
            PCM_RELEASE => stream.release(),
            PCM_START => return stream.start(now, lab),
            PCM_STOP => stream.stop(now, lab),
            _ => {
                let params =
                    SetParams::read_from_bytes(message).map_err(|_| Refusal::BadMessage)?;
                stream.set_params(&params, lab)
            }
        }
        .map(|()| 0)
    }

    fn serve_control(
        &mut self,
        now: Nanos,
        queues: &mut Queues<'_>,
        lab: &mut Lab,
    ) -> Result<(), QueueError> {
        while let Some(due) = self.under_way.iter().position(|&(time, _)| time <= now) {
            queues.complete(self.under_way.remove(due).1, &words(&[OK]))?;
        }
        while let Some(request) = queues.pop(CONTROL_QUEUE)? {
            let outcome = self.control(&queues.read(&request, size_of::<SetParams>())?, now, lab);
            // A release is answered only after the stream's buffers.
            self.streams.iter_mut().try_for_each(|stream| stream.flush(queues))?;
            match outcome {
                Ok((body, 0)) => queues.complete(request, &[words(&[OK]), body].concat())?,
                Ok((_, wait)) => self.under_way.push((now + wait, request)),
                Err(refusal) => queues.complete(request, &words(&[refusal as u32]))?,
            }
        }
        Ok(())
    }

    fn take_buffers(
        &mut self,
        queue: usize,
        now: Nanos,
        queues: &mut Queues<'_>,
    ) -> Result<(), QueueError> {
        while let Some(request) = queues.pop(queue)? {
            let id = word(&queues.read(&request, TRANSFER_HEADER_BYTES)?, 0).ok();
            let outcome = match id.and_then(|id| self.streams.get_mut(id as usize)) {
                Some(stream) if stream.captures() == (queue == RX_QUEUE) => {
                    stream.accept(request, now)
                }
                _ => Err(request),
            };
            if let Err(request) = outcome {
                queues.complete_at_end(request, &words(&[Refusal::IoError as u32, 0]))?;
            }
        }
        Ok(())
    }

    fn run_streams(
        &mut self,
        now: Nanos,
        queues: &mut Queues<'_>,
        lab: &mut Lab,
    ) -> Result<(), QueueError> {
        for (id, stream) in (0..).zip(&mut self.streams) {
            if stream.run(now, queues, lab)? {
                self.events.push_back([EVENT_XRUN, id]);
            }
        }
        Ok(())
    }

    fn sense_jacks(&mut self, now: Nanos, lab: &mut Lab) {
        for (id, jack) in (0..).zip(&mut self.jacks) {
            let connected = lab.room.detected(jack.port, now)[usize::from(jack.input)];
            if std::mem::replace(&mut jack.connected, connected) != connected {
                let code = if connected { EVENT_JACK_CONNECTED } else { EVENT_JACK_DISCONNECTED };
                self.events.push_back([code, id]);
                lab.record(now, "audio", || json!({ "event": "jack", "jack": jack.describe().0, "connected": connected }));
            }
        }
        self.next_seating = lab.room.next_seating(now);
    }

    fn send_events(&mut self, queues: &mut Queues<'_>) -> Result<(), QueueError> {
        self.events.drain(..self.events.len().saturating_sub(MAX_WAITING_EVENTS));
        while let Some(event) = self.events.front() {
            let Some(request) = queues.pop(EVENT_QUEUE)? else { break };
            queues.complete(request, &words(event))?;
            self.events.pop_front();
        }
        Ok(())
    }
}

impl Device for Sound {
    fn identity(&self) -> Identity {
        Identity { name: "sound", virtio_id: VIRTIO_ID_SOUND, features: 0, queue_count: 4 }
    }

    fn config(&self) -> Vec<u8> {
        words(&[self.jacks.len(), self.streams.len(), 0, 0].map(|it| it.try_into().unwrap_or(0)))
    }

    fn reset(&mut self, _now: Nanos, lab: &mut Lab) {
        self.streams = streams(&lab.profile);
        self.under_way.clear();
        self.events.clear();
    }

    fn run(
        &mut self,
        now: Nanos,
        queues: &mut Queues<'_>,
        lab: &mut Lab,
    ) -> Result<(), QueueError> {
        self.sense_jacks(now, lab);
        self.take_buffers(TX_QUEUE, now, queues)?;
        self.take_buffers(RX_QUEUE, now, queues)?;
        // What was due is done before a stop that came at the same time.
        self.run_streams(now, queues, lab)?;
        self.serve_control(now, queues, lab)?;
        self.run_streams(now, queues, lab)?;
        for queue in [TX_QUEUE, RX_QUEUE] {
            // A stream that holds a buffer has a deadline, and finds its next buffer then.
            let streams = self.streams.iter().filter(|it| it.captures() == (queue == RX_QUEUE));
            if streams.filter_map(Stream::is_supplied).min() == Some(true) {
                queues.waive_notification(queue);
            }
        }
        self.send_events(queues)
    }

    fn next_deadline(&self, _lab: &Lab) -> Option<Nanos> {
        let of_streams = self.streams.iter().filter_map(Stream::next_deadline);
        of_streams
            .chain(self.under_way.iter().map(|&(time, _)| time))
            .chain(self.next_seating)
            .min()
    }
}
