//! Keys, sticks and wheels. They report the moment that they are worked.

use etalon_profile::units::{Nanos, round_i64};
use serde_json::json;

use super::outbox::{Outbox, Report};
use super::protocol::{Axis, Capabilities, EV_ABS, EV_KEY, EV_REL, Event};
use super::unit::Unit;
use crate::command_error::CommandError;

/// The event that a control gives.
#[derive(Clone, Copy)]
pub(super) enum Wiring {
    Key(u16),
    Absolute(Axis),
    Relative(u16),
}

pub(super) struct Control {
    name: &'static str,
    wiring: Wiring,
    held_until: Nanos,
}

impl Control {
    pub(super) fn new(name: &'static str, wiring: Wiring) -> Self {
        Self { name, wiring, held_until: 0 }
    }
}

/// The controls of one input device.
pub(crate) struct Controls {
    pub(super) unit: Unit,
    pub(super) outbox: Outbox,
    controls: Vec<Control>,
}

impl Controls {
    pub(super) fn new(unit: Unit, controls: Vec<Control>) -> Self {
        Self { unit, outbox: Outbox::default(), controls }
    }

    pub(super) fn capabilities(&self) -> Capabilities {
        let mut capabilities = Capabilities::default();
        for control in &self.controls {
            match control.wiring {
                Wiring::Key(code) => capabilities.codes.push((EV_KEY, code)),
                Wiring::Relative(code) => capabilities.codes.push((EV_REL, code)),
                Wiring::Absolute(axis) => capabilities.axes.push(axis),
            }
        }
        capabilities
    }

    /// Presses a key, and lets it go after `hold`.
    pub(crate) fn press(
        &mut self,
        now: Nanos,
        name: &str,
        hold: Nanos,
    ) -> Result<(), CommandError> {
        self.hold_down(now, name)?;
        self.release(now + hold, name)
    }

    /// Presses a key until it is released.
    pub(crate) fn hold_down(&mut self, now: Nanos, name: &str) -> Result<(), CommandError> {
        let control = self.find(name)?;
        let Wiring::Key(code) = control.wiring else {
            return Err(CommandError::NotAButton(name.into()));
        };
        if control.held_until > now {
            return Err(CommandError::Held(name.into()));
        }
        control.held_until = Nanos::MAX;
        self.post(now, "down", name, vec![Event::new(EV_KEY, code, 1)]);
        Ok(())
    }

    /// Lets go of a key at `time`.
    pub(crate) fn release(&mut self, time: Nanos, name: &str) -> Result<(), CommandError> {
        let control = self.find(name)?;
        let (Wiring::Key(code), Nanos::MAX) = (control.wiring, control.held_until) else {
            return Err(CommandError::NotHeld(name.into()));
        };
        control.held_until = time;
        self.post(time, "up", name, vec![Event::new(EV_KEY, code, 0)]);
        Ok(())
    }

    /// Holds an axis at a share of its travel from rest.
    pub(crate) fn deflect(
        &mut self,
        now: Nanos,
        name: &str,
        share: f64,
    ) -> Result<(), CommandError> {
        let Wiring::Absolute(axis) = self.find(name)?.wiring else {
            return Err(CommandError::NotAnAxis(name.into()));
        };
        let least = f64::from(axis.min.signum());
        let value = i32::try_from(round_i64(share * f64::from(axis.max))).ok();
        let value = value.filter(|_| (least..=1.0).contains(&share));
        let value =
            value.ok_or_else(|| CommandError::Travel { name: name.into(), least, share })?;
        self.post(now, "move", name, vec![Event::new(EV_ABS, axis.code, value)]);
        Ok(())
    }

    /// Turns a wheel or a ball, by a number of steps along each of its axes.
    pub(crate) fn spin(
        &mut self,
        now: Nanos,
        name: &str,
        steps: &[i32],
    ) -> Result<(), CommandError> {
        self.find(name)?;
        let codes = self.controls.iter().filter_map(|control| match control.wiring {
            Wiring::Relative(code) => Some(code),
            _ => None,
        });
        let events = codes.zip(steps).map(|(code, &steps)| Event::new(EV_REL, code, steps));
        self.post(now, "move", name, events.collect());
        Ok(())
    }

    pub(crate) fn names(&self) -> Vec<&'static str> {
        self.controls.iter().map(|control| control.name).collect()
    }

    pub(crate) fn has(&self, name: &str) -> bool {
        self.controls.iter().any(|control| control.name == name)
    }

    fn find(&mut self, name: &str) -> Result<&mut Control, CommandError> {
        let mut names = self.names();
        names.dedup();
        let found = self.controls.iter_mut().find(|control| control.name == name);
        found.ok_or_else(|| CommandError::NoControl { name: name.into(), known: names })
    }

    fn post(&mut self, time: Nanos, event: &str, name: &str, events: Vec<Event>) {
        let sent: Vec<_> =
            events.iter().map(|it| json!({ "code": it.code, "value": it.value })).collect();
        let note = json!({ "event": event, "control": name, "sent": sent });
        self.outbox.post(Report { sensed: time, due: time, events, note });
    }
}
