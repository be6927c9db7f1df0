//! What somebody at the controls does to a running device: pause it, step it and reach its board.

use std::time::Instant;

use etalon_devices::Board;
use etalon_profile::units::Nanos;

use super::running::{Session, Step, TURN};
use crate::error::EngineError;
use crate::machine::Machine;
use crate::spec::Pace;

impl Session {
    /// Gives `work` the time and the devices. To change them, [`Self::settle`] first.
    pub fn with_board<T>(&mut self, work: impl FnOnce(Nanos, &mut Board) -> T) -> T {
        match &mut self.machine {
            Machine::Lockstep(machine) => work(machine.now(), machine.board()),
            Machine::Hosted(machine) => {
                // The clock is read under the lock, so that the devices' time never goes back.
                let mut board = machine.board.lock();
                work(machine.board.now(), &mut board)
            }
        }
    }

    /// Waits a moment for the guest to stand at an exact time, and says whether it does.
    pub fn settle(&mut self) -> Result<bool, EngineError> {
        if self.is_on_host_clock() {
            return Ok(true);
        }
        if self.adrift {
            self.machine.pause_at(self.machine.now());
            self.resume(Instant::now() + TURN)?;
        }
        Ok(!self.adrift)
    }

    /// What moves its time: `stepped`, `realtime` or `host`.
    pub fn clock_name(&self) -> &'static str {
        match self.pace {
            _ if self.is_on_host_clock() => "host",
            Pace::Stepped => "stepped",
            Pace::Realtime => "realtime",
        }
    }

    /// Whether its time moves only by steps.
    pub fn is_paused(&self) -> bool {
        self.paused
    }

    /// Stops its time, which cuts a step short, or lets it go on.
    pub fn set_paused(&mut self, paused: bool) -> Result<(), String> {
        self.check_clock_is_ours()?;
        if let (true, Some(Step::Until(_))) = (paused, self.step) {
            self.step = Some(Step::EndedAt(self.machine.now()));
        }
        self.paused = paused;
        Ok(())
    }

    /// Has the next turns move its time on by exactly `duration`, paused or not.
    pub fn begin_step(&mut self, duration: Nanos) -> Result<(), String> {
        self.check_clock_is_ours()?;
        if self.step.is_some() {
            return Err("another step is under way; `pause` cuts it short".into());
        }
        self.step = Some(Step::Until(self.machine.now() + duration));
        Ok(())
    }

    /// The time at which the step ended, once it has.
    pub fn take_step_end(&mut self) -> Option<Nanos> {
        let Some(Step::EndedAt(end)) = self.step else { return None };
        self.step = None;
        Some(end)
    }

    fn is_on_host_clock(&self) -> bool {
        matches!(self.machine, Machine::Hosted(_))
    }

    fn check_clock_is_ours(&self) -> Result<(), String> {
        if self.is_on_host_clock() {
            return Err(
                "this engine runs on the host's clock, which cannot be paused or stepped; \
                        use --engine lockstep"
                    .into(),
            );
        }
        Ok(())
    }
}
