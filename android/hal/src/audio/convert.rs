//! From one rate and number of channels to another.

use std::io;

use etalon_android_protocol::audio::Layout;
use rubato::{
    Resampler, SincFixedOut, SincInterpolationParameters, SincInterpolationType, WindowFunction,
};

/// Makes a fixed number of frames at a time. It adds no delay, but has to see ahead.
pub(super) struct Converter {
    from: usize,
    to: usize,
    chunk_frames: usize,
    resampler: Option<Box<SincFixedOut<f32>>>,
}

/// The filter spans 64 frames of the slower rate.
fn filter_frames(from: Layout, to: Layout) -> u32 {
    (64 * from.rate_hz.div_ceil(to.rate_hz)).min(1024)
}

impl Converter {
    pub(super) fn new(from: Layout, to: Layout, chunk_frames: usize) -> io::Result<Self> {
        let resampler = (from.rate_hz != to.rate_hz).then(|| {
            let (sinc_len, window) = (filter_frames(from, to) as usize, WindowFunction::Blackman2);
            let parameters = SincInterpolationParameters {
                sinc_len,
                f_cutoff: rubato::calculate_cutoff(64, window),
                oversampling_factor: 128,
                interpolation: SincInterpolationType::Quadratic,
                window,
            };
            let ratio = f64::from(to.rate_hz) / f64::from(from.rate_hz);
            SincFixedOut::new(ratio, 1.0, parameters, chunk_frames, to.channels as usize)
        });
        let resampler = resampler.transpose().map_err(io::Error::other)?.map(Box::new);
        let (from, to) = (from.channels as usize, to.channels as usize);
        Ok(Self { from, to, chunk_frames, resampler })
    }

    /// How far it reads beyond the frames that it has converted, at most.
    pub(super) fn lookahead_frames(from: Layout, to: Layout) -> u32 {
        if from.rate_hz == to.rate_hz { 0 } else { filter_frames(from, to) / 2 + 2 }
    }

    /// How many frames the next chunk takes.
    pub(super) fn needed_frames(&self) -> usize {
        self.resampler.as_ref().map_or(self.chunk_frames, |it| it.input_frames_next())
    }

    /// The next chunk. Samples that `input` lacks are silence.
    pub(super) fn convert(&mut self, input: impl Iterator<Item = f32>) -> io::Result<Vec<f32>> {
        let (from, to) = (self.from, self.to);
        let padded = input.chain(std::iter::repeat(0.0));
        let input: Vec<f32> = padded.take(self.needed_frames() * from).collect();
        // Channels are repeated to make more, and averaged to make fewer.
        let sample = |frame: &[f32], channel: usize| {
            let sources = frame[channel % from..].iter().step_by(to.max(1));
            if from <= to { frame[channel % from] } else { mean(sources) }
        };
        let frames = || input.chunks_exact(from);
        let Some(resampler) = &mut self.resampler else {
            return Ok(frames().flat_map(|it| (0..to).map(move |at| sample(it, at))).collect());
        };
        let planes: Vec<Vec<f32>> =
            (0..to).map(|channel| frames().map(|frame| sample(frame, channel)).collect()).collect();
        let planes = &resampler.process(&planes, None).map_err(io::Error::other)?;
        Ok((0..self.chunk_frames).flat_map(|at| planes.iter().map(move |it| it[at])).collect())
    }
}

fn mean<'a>(samples: impl ExactSizeIterator<Item = &'a f32>) -> f32 {
    let count = samples.len();
    samples.sum::<f32>() / count as f32
}
