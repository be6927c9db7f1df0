//! From the device's outputs to the host's default output.

use std::sync::Arc;

use cpal::traits::{DeviceTrait, HostTrait};
use cpal::{FromSample, SampleFormat, SizedSample, StreamConfig};
use crossbeam_queue::ArrayQueue;
use etalon_control::{Answer, Client, ClientError, Place, Request};

use super::{Carrier, HostError, Line, choose};

/// How much sound is gathered before it is played, against the host's hiccups.
const CUSHION_MS: usize = 100;

type Frame = [f32; 2];

pub(super) struct Speaker {
    /// It holds a second. Beyond that the oldest sound is lost.
    queue: Arc<ArrayQueue<Frame>>,
    rate_hz: u32,
    next_frame: Option<u64>,
}

/// The frames in an answer to `listen`.
pub(crate) fn frames_of(answer: &Answer) -> impl Iterator<Item = Frame> + Clone {
    answer.bytes.chunks_exact(size_of::<Frame>()).map(|bytes| {
        [0, 4].map(|at| f32::from_le_bytes(std::array::from_fn(|byte| bytes[at + byte])))
    })
}

fn cushion(queue: &ArrayQueue<Frame>) -> usize {
    queue.capacity() * CUSHION_MS / 1000
}

impl Carrier for Speaker {
    const NAME: &str = "speaker";

    fn open(line: &Line) -> Result<(Self, cpal::Stream), HostError> {
        let device = cpal::default_host().default_output_device().ok_or("there is none")?;
        let (config, format) = choose(device.supported_output_configs()?)?;
        let rate_hz = config.sample_rate.0;
        let queue = Arc::new(ArrayQueue::new(rate_hz as usize));
        let build = if format == SampleFormat::F32 { build::<f32> } else { build::<i16> };
        let stream = build(&device, &config, queue.clone(), line)?;
        Ok((Self { queue, rate_hz, next_frame: None }, stream))
    }

    fn exchange(&mut self, client: &mut Client, muted: bool) -> Result<(), ClientError> {
        let answer = client.ask(&Request::Listen {
            at: Place::Speaker,
            rate_hz: self.rate_hz,
            from_frame: self.next_frame.unwrap_or(0),
            max_frames: if self.next_frame.is_some() { self.rate_hz } else { 0 },
        })?;
        self.next_frame = answer.result["next_frame"].as_u64();
        let frames = frames_of(&answer);
        // Silence is where a delay that has built up can be shed unheard.
        let is_spare =
            self.queue.len() > 2 * cushion(&self.queue) && frames.clone().all(|it| it == [0.0; 2]);
        if !muted && !is_spare {
            for frame in frames {
                self.queue.force_push(frame);
            }
        }
        Ok(())
    }
}

fn build<T: SizedSample + FromSample<f32>>(
    device: &cpal::Device,
    config: &StreamConfig,
    queue: Arc<ArrayQueue<Frame>>,
    line: &Line,
) -> Result<cpal::Stream, cpal::BuildStreamError> {
    let channels = usize::from(config.channels);
    let mut flowing = false;
    let fill = move |samples: &mut [T], _: &_| {
        flowing |=
            queue.len() >= cushion(&queue) + (samples.len() / channels).min(queue.capacity() / 2);
        for slot in samples.chunks_mut(channels) {
            let frame = if flowing { queue.pop() } else { None };
            flowing = frame.is_some();
            let [left, right] = frame.unwrap_or_default();
            let sides = if channels == 1 { [(left + right) / 2.0; 2] } else { [left, right] };
            for (channel, sample) in slot.iter_mut().enumerate() {
                *sample = T::from_sample(sides.get(channel).map_or(0.0, |it| it.clamp(-1.0, 1.0)));
            }
        }
    };
    device.build_output_stream(config, fill, line.error_callback(), None)
}
