//! The requests that carry sound.

use std::ops::RangeInclusive;

use etalon_control::{Answer, Place, Refusal};
use serde_json::json;

use super::requests::Handler;

const RATES_HZ: RangeInclusive<u32> = 8000..=192_000;

impl Handler {
    pub(super) fn listen(
        &self,
        at: Place,
        rate_hz: u32,
        from_frame: u64,
        max_frames: u32,
    ) -> Result<Answer, Refusal> {
        check(rate_hz, "max_frames", max_frames as usize)?;
        let excerpt = self.look(move |now, board| {
            board.room_mut().excerpt(now, rate_hz, from_frame, max_frames)
        })?;
        let frames = match at {
            Place::Speaker => excerpt.played(),
            Place::Microphone => excerpt.air(),
        };
        let bytes = frames.as_flattened().iter().flat_map(|sample| sample.to_le_bytes()).collect();
        Ok(Answer { result: json!({ "next_frame": excerpt.next_frame }), bytes })
    }

    pub(super) fn speak(&self, rate_hz: u32, samples: Vec<f32>) -> Result<Answer, Refusal> {
        check(rate_hz, "samples", samples.len())?;
        self.look(move |now, board| board.room_mut().speak(now, rate_hz, &samples))?;
        Ok(json!({}).into())
    }
}

fn check(rate_hz: u32, field: &str, frames: usize) -> Result<(), Refusal> {
    if !RATES_HZ.contains(&rate_hz) {
        let (low, high) = RATES_HZ.into_inner();
        return Err(Refusal(format!("rate_hz: {rate_hz} is not from {low} to {high}")));
    }
    if frames > rate_hz as usize {
        return Err(Refusal(format!("{field}: {frames} frames are more than a second")));
    }
    Ok(())
}
