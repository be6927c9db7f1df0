//! Streams of floats, through the `ndk` crate's AAudio.

#![expect(unsafe_code, reason = "the `ndk` crate passes samples by raw pointers")]

use std::ffi::c_void;
use std::sync::Arc;
use std::sync::mpsc::{Receiver, channel};
use std::time::Duration;

use ndk::audio::{
    AudioCallbackResult, AudioDirection, AudioError, AudioFormat, AudioPerformanceMode,
    AudioStream, AudioStreamBuilder, Clockid,
};

use crate::{Outcome, now_ms, whole};

/// No usable device takes longer to pass a sound on, even from cold.
pub const PATIENCE_MS: f64 = 8000.0;

/// For a stream of floats in the usual performance mode.
pub fn builder(direction: AudioDirection, channels: i32) -> Outcome<AudioStreamBuilder> {
    Ok(AudioStreamBuilder::new()?
        .direction(direction)
        .format(AudioFormat::PCM_Float)
        .channel_count(channels))
}

/// The same, for the lowest latency.
pub fn quick_builder(direction: AudioDirection, channels: i32) -> Outcome<AudioStreamBuilder> {
    Ok(builder(direction, channels)?.performance_mode(AudioPerformanceMode::LowLatency))
}

/// The format, the channels and the rate that the hardware runs at for a stream that asks for these.
/// 0 leaves one open. The `ndk` crate does not wrap these calls of Android 14.
pub fn hardware(
    direction: AudioDirection,
    device_id: i32,
    [format, channels, rate_hz]: [i32; 3],
) -> Option<[i32; 3]> {
    use ndk_sys as sys;
    let (mut builder, mut stream) = (std::ptr::null_mut(), std::ptr::null_mut());
    // SAFETY: the builder and the stream are the library's, and neither is used after its end.
    unsafe {
        (sys::AAudio_createStreamBuilder(&raw mut builder) == 0).then_some(())?;
        sys::AAudioStreamBuilder_setDirection(builder, direction.into());
        sys::AAudioStreamBuilder_setDeviceId(builder, device_id);
        sys::AAudioStreamBuilder_setFormat(builder, format);
        sys::AAudioStreamBuilder_setChannelCount(builder, channels);
        sys::AAudioStreamBuilder_setSampleRate(builder, rate_hz);
        let opened = sys::AAudioStreamBuilder_openStream(builder, &raw mut stream);
        sys::AAudioStreamBuilder_delete(builder);
        (opened == 0).then_some(())?;
        let is_there = device_id == 0 || sys::AAudioStream_getDeviceId(stream) == device_id;
        let found = [
            sys::AAudioStream_getHardwareFormat(stream),
            sys::AAudioStream_getHardwareChannelCount(stream),
            sys::AAudioStream_getHardwareSampleRate(stream),
        ];
        sys::AAudioStream_close(stream);
        is_there.then_some(found)
    }
}

/// Has `work` called with the samples of each burst.
fn calling(
    builder: AudioStreamBuilder,
    mut work: impl FnMut(&AudioStream, &mut [f32]) + Send + 'static,
) -> AudioStreamBuilder {
    builder.data_callback(Box::new(move |stream, data: *mut c_void, frames| {
        let len = usize::try_from(frames * stream.channel_count()).unwrap_or(0);
        // SAFETY: the stream is of floats, and the buffer is ours until we return.
        work(stream, unsafe { std::slice::from_raw_parts_mut(data.cast(), len) });
        AudioCallbackResult::Continue
    }))
}

/// The `ndk` crate takes any result but 0 for an error, and so any count of frames.
pub fn counted<T>(result: Result<T, AudioError>) -> Result<usize, AudioError> {
    result.map(|_| 0).or_else(|error| usize::try_from(i32::from(error)).map_err(|_| error))
}

/// Reads frames of floats, for at most `timeout_ns`, and gives those that came.
pub fn read(stream: &AudioStream, frames: usize, timeout_ns: i64) -> Outcome<Vec<f32>> {
    let mut samples = vec![0.0_f32; frames * usize::try_from(stream.channel_count())?];
    // SAFETY: there is room for so many frames of the widest format.
    let read = unsafe { stream.read(samples.as_mut_ptr().cast(), frames.try_into()?, timeout_ns) };
    samples.truncate(counted(read)? * usize::try_from(stream.channel_count())?);
    Ok(samples)
}

/// When frame 0 met the air, by the stream's timestamp.
pub fn stamped_origin_ms(stream: &AudioStream) -> Option<f64> {
    let stamp = stream.timestamp(Clockid::Monotonic).ok()?;
    let rate_hz = f64::from(stream.sample_rate());
    Some(stamp.time_nanoseconds as f64 / 1e6 - stamp.frame_position as f64 * 1e3 / rate_hz)
}

/// A stream that is running, and when things happened to it.
pub struct Running {
    /// The stream.
    pub stream: AudioStream,
    /// Its rate.
    pub rate_hz: f64,
    /// How long opening it took.
    pub open_ms: f64,
    /// When it was told to start.
    pub started_ms: f64,
    /// When the hardware had first moved a burst.
    pub first_burst_ms: f64,
    /// When its first frame passed between the device and its buffer.
    pub origin_ms: f64,
    /// Each burst that has been captured.
    bursts: Receiver<Vec<f32>>,
    /// All that has been taken from those.
    recorded: Vec<f32>,
}

impl Running {
    /// Plays `sound`, which gives left and right for a time in seconds. `builder` is for stereo.
    pub fn play(
        builder: AudioStreamBuilder,
        sound: impl Fn(f64) -> [f64; 2] + Send + 'static,
    ) -> Outcome<Self> {
        let mut frame = 0.0;
        Self::start(builder, move |stream, samples| {
            let rate_hz = f64::from(stream.sample_rate());
            for pair in samples.chunks_exact_mut(2) {
                #[expect(
                    clippy::cast_possible_truncation,
                    reason = "samples have single precision"
                )]
                pair.copy_from_slice(&sound(frame / rate_hz).map(|it| it as f32));
                frame += 1.0;
            }
            (stream.frames_read(), Vec::new())
        })
    }

    /// Records. `builder` is for one channel.
    pub fn record(builder: AudioStreamBuilder) -> Outcome<Self> {
        Self::start(builder, |stream, samples| (stream.frames_written(), samples.to_vec()))
    }

    /// `work` says how many frames the hardware has moved, and gives what was captured.
    fn start(
        builder: AudioStreamBuilder,
        mut work: impl FnMut(&AudioStream, &mut [f32]) -> (i64, Vec<f32>) + Send + 'static,
    ) -> Outcome<Self> {
        let ((tell_burst, bursts), (tell_first, first)) = (channel(), channel());
        let mut tell_first = Some(tell_first);
        let builder = calling(builder, move |stream, samples| {
            let (moved, captured) = work(stream, samples);
            // Nobody listens once the stream is being closed.
            let _ = tell_first.take_if(|_| moved > 0).map(|tell| tell.send((now_ms(), moved)));
            let _ = (!captured.is_empty()).then(|| tell_burst.send(captured));
        });
        let began_ms = now_ms();
        let stream = builder.open_stream()?;
        let started_ms = now_ms();
        stream.request_start()?;
        let (first_burst_ms, moved) = first.recv_timeout(patience())?;
        let rate_hz = f64::from(stream.sample_rate());
        let (open_ms, origin_ms) =
            (started_ms - began_ms, first_burst_ms - moved as f64 * 1e3 / rate_hz);
        Ok(Self {
            stream,
            rate_hz,
            open_ms,
            started_ms,
            first_burst_ms,
            origin_ms,
            bursts,
            recorded: Vec::new(),
        })
    }

    /// Waits for what the device gives in a span of time.
    pub fn samples(&mut self, from_ms: f64, length_ms: f64) -> Outcome<&[f32]> {
        let first = whole((from_ms - self.origin_ms) * self.rate_hz / 1e3);
        let end = first + whole(length_ms * self.rate_hz / 1e3);
        while self.recorded.len() < end {
            self.recorded.extend(self.bursts.recv_timeout(patience())?);
        }
        Ok(&self.recorded[first..end])
    }
}

fn patience() -> Duration {
    Duration::from_secs_f64(PATIENCE_MS / 1e3)
}

/// The place of the largest sample, if that stands out from a microphone's noise.
pub fn peak(samples: &[f32]) -> Option<usize> {
    let largest = samples.iter().map(|it| it.abs()).enumerate().max_by(|a, b| a.1.total_cmp(&b.1));
    largest.filter(|(_, size)| *size > 0.002).map(|(place, _)| place)
}

/// One trip of a pulse from an output callback back to it.
pub struct Trip {
    /// How long it took.
    pub ms: f64,
    /// How far the timestamps are from accounting for that.
    pub stamp_error_ms: f64,
    /// The size of the output's buffer.
    pub buffer_frames: i32,
    /// The xruns of both streams.
    pub xruns: i32,
}

/// Measures as Oboe's tools do: the output has so many bursts of buffer, and each of its callbacks
/// reads what has been captured.
pub fn round_trip(
    output: AudioStreamBuilder,
    input: AudioStreamBuilder,
    bursts: i32,
) -> Outcome<Trip> {
    /// AAudio lets one thread read a stream while another asks it for its figures.
    struct Shared(AudioStream);
    // SAFETY: see above.
    unsafe impl Send for Shared {}
    // SAFETY: see above.
    unsafe impl Sync for Shared {}
    const STEADY_CALLBACKS: usize = 4;

    let input = Arc::new(Shared(input.open_stream()?));
    let (reader, (tell, told)) = (input.clone(), channel());
    let (mut steady, mut sent_at, mut heard) = (0, (0, 0), Vec::new());
    let output = calling(output, move |output, samples| {
        let input: &Shared = &reader;
        let frames = samples.len() / usize::try_from(output.channel_count()).unwrap_or(1);
        let positions = (output.frames_written(), input.0.frames_read());
        let captured =
            read(&input.0, if steady < STEADY_CALLBACKS { 64 * frames } else { frames }, 0);
        let captured = captured.unwrap_or_default();
        samples.fill(0.0);
        if steady < STEADY_CALLBACKS {
            steady = if captured.len() == frames { steady + 1 } else { 0 };
            if steady < STEADY_CALLBACKS {
                return;
            }
            samples[..2].fill(0.9);
            sent_at = positions;
        }
        // The pulse may be cut in two by the end of a burst.
        let from = heard.len().saturating_sub(2 * frames);
        heard.extend(captured);
        if let Some(place) =
            peak(&heard[from..]).filter(|place| place + frames < heard.len() - from)
        {
            let _ = tell.send((from + place, sent_at));
        }
    });
    let output = output.open_stream()?;
    counted(output.set_buffer_size_in_frames(bursts * output.frames_per_burst()))?;
    input.0.request_start()?;
    output.request_start()?;
    let (frames, (written, read)) = told.recv_timeout(patience())?;
    let ms_of = |frames: f64| frames * 1e3 / f64::from(output.sample_rate());
    // A device that overstates its latency has no timestamp until that time has passed.
    let given_up_ms = now_ms() + PATIENCE_MS;
    let (out_ms, in_ms) = loop {
        match stamped_origin_ms(&output).zip(stamped_origin_ms(&input.0)) {
            Some(origins_ms) => break origins_ms,
            None if now_ms() > given_up_ms => return Err("a stream gives no timestamp".into()),
            None => std::thread::sleep(Duration::from_millis(10)),
        }
    };
    let stamp_error_ms =
        out_ms + ms_of(written as f64) - in_ms - ms_of(read as f64 + frames as f64);
    let (buffer_frames, xruns) =
        (output.buffer_size_in_frames(), output.x_run_count() + input.0.x_run_count());
    Ok(Trip { ms: ms_of(frames as f64), stamp_error_ms, buffer_frames, xruns })
}
