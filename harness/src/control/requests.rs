//! What each request does.

use std::num::NonZeroU8;
use std::time::{Duration, Instant};

use etalon_cdd::{Assessment, Catalogue, truth};
use etalon_control::{Answer, Refusal, Request};
use etalon_link::RigReply;
use etalon_profile::Setting;
use etalon_profile::units::{Nanos, nanos_from_ms};
use etalon_vmm::{AdbDevice, Board};
use serde_json::{Value, json};

use super::engine::EngineHandle;

/// A day.
const LONGEST_STEP_MS: f64 = 86_400_000.0;
/// How long the guest may compute before a request that needs an exact time gives up.
const PATIENCE: Duration = Duration::from_secs(30);

pub(super) struct Handler {
    pub(super) engine: EngineHandle,
    pub(super) catalogue: Catalogue,
    pub(super) only: Vec<String>,
}

impl Handler {
    pub(super) fn answer(&self, request: Request) -> Result<Answer, Refusal> {
        let result = match request {
            Request::Screenshot { display } => return self.picture(display, None),
            Request::Pixels { display, shrink } => return self.picture(display, Some(shrink)),
            Request::Listen { at, rate_hz, from_frame, max_frames } => {
                return self.listen(at, rate_hz, from_frame, max_frames);
            }
            Request::Speak { rate_hz, samples } => return self.speak(rate_hz, samples),
            Request::Status {} => self.engine.until(|device| Ok(Some(status(device)))),
            Request::Truth {} => self.truth(),
            Request::Rig { words } => self.rig(words),
            Request::Set { settings } => self.set(&settings),
            Request::Pause {} => self.set_paused(true),
            Request::Resume {} => self.set_paused(false),
            Request::Step { ms } => self.step(ms),
            Request::Stop {} => {
                self.engine.stop();
                Ok(json!({}))
            }
        };
        result.map(Answer::from)
    }

    /// Reads the board, whatever the guest is doing.
    pub(super) fn look<T: Send + 'static>(
        &self,
        mut look: impl FnMut(Nanos, &mut Board) -> T + Send + 'static,
    ) -> Result<T, Refusal> {
        self.engine.until(move |device| Ok(Some(device.with_board(&mut look))))
    }

    /// Acts on the device once the guest stands at an exact time.
    fn act<T: Send + 'static>(
        &self,
        mut act: impl FnMut(&mut AdbDevice) -> Result<T, Refusal> + Send + 'static,
    ) -> Result<T, Refusal> {
        let deadline = Instant::now() + PATIENCE;
        self.engine.until(move |device| {
            Ok(if device.settle()? {
                Some(act(device))
            } else {
                let why = "the guest computes without a break, so its clock does not move";
                (Instant::now() > deadline).then(|| Err(refusal(why)))
            })
        })?
    }

    /// Pixels if it is told how far to shrink them, and otherwise PNG.
    fn picture(&self, display: usize, shrink: Option<NonZeroU8>) -> Result<Answer, Refusal> {
        let snapshot = self.look(move |_, board| board.snapshot(display))?.map_err(Refusal)?;
        let bytes =
            shrink.map_or_else(|| snapshot.png(), |it| Ok(snapshot.rgb(it))).map_err(refusal)?;
        let side = shrink.map_or(1, |it| it.get().into());
        let [width_px, height_px] = snapshot.size_px().map(|px| px.div_ceil(side));
        Ok(Answer { result: json!({ "width_px": width_px, "height_px": height_px }), bytes })
    }

    fn truth(&self) -> Result<Value, Refusal> {
        let profile = self.look(|_, board| board.profile().clone())?;
        let rules = self.catalogue.select(&self.only).map_err(refusal)?;
        let facts = truth(&profile, &self.catalogue);
        Ok(json!(Assessment::new(self.catalogue.edition(), facts, &rules)))
    }

    fn rig(&self, words: Vec<String>) -> Result<Value, Refusal> {
        let reply =
            self.act(move |device| Ok(device.with_board(|now, board| board.command(now, &words))))?;
        match reply {
            RigReply::Done(text) => Ok(json!({ "text": text })),
            RigReply::Refused(why) => Err(refusal(why.trim_start_matches("error: ").trim_end())),
        }
    }

    fn set(&self, settings: &[String]) -> Result<Value, Refusal> {
        let settings = settings.iter().map(|text| text.parse::<Setting>());
        let settings: Vec<Setting> =
            settings.collect::<Result<_, _>>().map_err(|error| Refusal(error.cause()))?;
        self.act(move |device| {
            device.with_board(|now, board| board.change(now, &settings)).map_err(refusal)
        })
    }

    fn set_paused(&self, paused: bool) -> Result<Value, Refusal> {
        self.act(move |device| device.set_paused(paused).map(|()| time(device)).map_err(refusal))
    }

    fn step(&self, ms: f64) -> Result<Value, Refusal> {
        if !(0.0..=LONGEST_STEP_MS).contains(&ms) {
            return Err(Refusal(format!("ms: {ms} is not from 0 to {LONGEST_STEP_MS}")));
        }
        self.act(move |device| device.begin_step(nanos_from_ms(ms)).map_err(refusal))?;
        self.engine.until(|device| {
            let end = device.take_step_end();
            Ok(end.map(|end| device.with_board(|_, it| json!({ "time_ns": it.guest_time(end) }))))
        })
    }
}

fn status(device: &mut AdbDevice) -> Value {
    let mut status = device.with_board(|now, board| board.describe(now));
    status["clock"] = device.clock_name().into();
    status["paused"] = device.is_paused().into();
    status
}

fn time(device: &mut AdbDevice) -> Value {
    device.with_board(|now, board| json!({ "time_ns": board.guest_time(now) }))
}

fn refusal(why: impl ToString) -> Refusal {
    Refusal(why.to_string())
}
