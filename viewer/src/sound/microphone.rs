//! From the host's default input to the air at the device's microphone.

use std::sync::Arc;

use cpal::traits::{DeviceTrait, HostTrait};
use cpal::{FromSample, SampleFormat, SizedSample, StreamConfig};
use crossbeam_queue::ArrayQueue;
use etalon_control::{Client, ClientError, Request};

use super::{Carrier, HostError, Line, choose};

pub(super) struct Microphone {
    /// It holds half a second. Beyond that the oldest sound is lost.
    queue: Arc<ArrayQueue<f32>>,
    rate_hz: u32,
}

impl Carrier for Microphone {
    const NAME: &str = "microphone";

    fn open(line: &Line) -> Result<(Self, cpal::Stream), HostError> {
        let device = cpal::default_host().default_input_device().ok_or("there is none")?;
        let (config, format) = choose(device.supported_input_configs()?)?;
        let rate_hz = config.sample_rate.0;
        let queue = Arc::new(ArrayQueue::new(rate_hz.div_ceil(2) as usize));
        let build = if format == SampleFormat::F32 { build::<f32> } else { build::<i16> };
        let stream = build(&device, &config, queue.clone(), line)?;
        Ok((Self { queue, rate_hz }, stream))
    }

    fn exchange(&mut self, client: &mut Client, muted: bool) -> Result<(), ClientError> {
        let gathered = std::iter::from_fn(|| self.queue.pop()).take(self.queue.capacity());
        let samples = gathered.filter(|_| !muted).collect();
        client.ask(&Request::Speak { rate_hz: self.rate_hz, samples }).map(drop)
    }
}

fn build<T: SizedSample>(
    device: &cpal::Device,
    config: &StreamConfig,
    queue: Arc<ArrayQueue<f32>>,
    line: &Line,
) -> Result<cpal::Stream, cpal::BuildStreamError>
where
    f32: FromSample<T>,
{
    let channels = config.channels;
    let take = move |samples: &[T], _: &_| {
        for frame in samples.chunks(channels.into()) {
            let sum: f32 = frame.iter().map(|sample| sample.to_sample::<f32>()).sum();
            let mean = sum / f32::from(channels);
            queue.force_push(if mean.is_nan() { 0.0 } else { mean.clamp(-1.0, 1.0) });
        }
    };
    device.build_input_stream(config, take, line.error_callback(), None)
}
