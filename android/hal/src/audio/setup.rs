//! How the hardware is set up for its first stream.
//!
//! It gets the stream's own format, channels and rate where it offers them, so that the faults of
//! each show through.

use std::io;

use etalon_android_protocol::audio::{Asked, Format, Layout, Performance};

use super::alsa::{Parameter, Pcm, Space};

const FINEST_FIRST: [Format; 5] =
    [Format::Float, Format::I32, Format::I24, Format::I16, Format::U8];
const USUAL_RATE_HZ: u32 = 48_000;

/// One period is playing, one is waiting, and one is being made.
const PLAYBACK_PERIODS: u32 = 3;

#[derive(Clone, Copy)]
pub(super) struct Setup {
    pub(super) layout: Layout,
    pub(super) performance: Performance,
    pub(super) burst_frames: u32,
    /// A burst for playback. Half of one for capture, which has to be cut to playback's beat.
    pub(super) period_frames: u32,
}

impl Setup {
    /// Configures `pcm`, which takes as long as the device takes to open.
    pub(super) fn apply(pcm: &Pcm, asked: &Asked, declared_period_ms: f64) -> io::Result<Self> {
        let unknown = || io::Error::other("the sound device offers no known format or rate");
        let rate_hz = rate_hz(pcm, asked.rate_hz).ok_or_else(unknown)?;
        let burst_ms = match asked.performance {
            Performance::LowLatency => declared_period_ms / 2.0,
            Performance::Normal => 20.0,
            Performance::PowerSaving => 40.0,
        };
        #[expect(clippy::cast_possible_truncation, clippy::cast_sign_loss, reason = "it is small")]
        let burst_frames = ((burst_ms * f64::from(rate_hz) / 500.0).round() as u32 / 2).max(2);
        let periods_in_burst = if asked.captures { 2 } else { 1 };
        let wanted_frames = burst_frames / periods_in_burst;

        // The driver's shortest period is in bytes, so wider frames make it shorter.
        let period_of = |layout: Layout| {
            let [least, _] = pcm.refine(Space::of(layout))?.range(Parameter::PeriodFrames);
            Some((least.max(wanted_frames), layout))
        };
        let layouts = layouts(pcm, asked, rate_hz).ok_or_else(unknown)?;
        let shortest = layouts.into_iter().filter_map(period_of).min_by_key(|(frames, _)| *frames);
        let (period_frames, layout) = shortest.ok_or_else(unknown)?;

        let (periods, wake_frames) = if asked.captures {
            ((rate_hz / 10 / period_frames).clamp(4, 16), period_frames)
        } else {
            (PLAYBACK_PERIODS, (PLAYBACK_PERIODS - 1) * period_frames)
        };
        let space = Space::of(layout).with(Parameter::PeriodFrames, period_frames);
        pcm.configure(space.with(Parameter::Periods, periods), wake_frames)?;
        let burst_frames = burst_frames.max(period_frames);
        Ok(Self { layout, performance: asked.performance, burst_frames, period_frames })
    }

    pub(super) fn burst_ns(&self) -> i64 {
        self.layout.ns_of(self.burst_frames.into())
    }
}

/// The rate asked for, or else the slowest from 48 kHz up that loses nothing, or else the fastest.
fn rate_hz(pcm: &Pcm, asked_hz: Option<u32>) -> Option<u32> {
    let offered = |range| {
        Some(pcm.refine(Space::any().within(Parameter::RateHz, range))?.range(Parameter::RateHz))
    };
    let asked_hz = asked_hz.unwrap_or(USUAL_RATE_HZ);
    let enough = offered([asked_hz; 2]).or(offered([asked_hz.max(USUAL_RATE_HZ), u32::MAX]));
    enough.map(|[slowest, _]| slowest).or(offered([0, u32::MAX]).map(|[_, fastest]| fastest))
}

/// The nearest to what is asked for, and then ever wider ones.
fn layouts(pcm: &Pcm, asked: &Asked, rate_hz: u32) -> Option<Vec<Layout>> {
    let is_offered = |format: &Format| pcm.refine(Space::any().with_format(*format)).is_some();
    let finest = FINEST_FIRST.into_iter().find(is_offered)?;
    let own = asked.format.map(|it| if it == Format::I24Packed { Format::I24 } else { it });
    let [fewest, most] = pcm.refine(Space::any())?.range(Parameter::Channels);
    let usual = if asked.captures { 1 } else { 2 };
    let channels = asked.channels.unwrap_or(usual).clamp(fewest, most);
    let nearest = Layout { format: own.filter(is_offered).unwrap_or(finest), channels, rate_hz };
    let wider = (channels..=most).map(|channels| Layout { format: finest, channels, rate_hz });
    Some([nearest].into_iter().chain(wider).collect())
}
