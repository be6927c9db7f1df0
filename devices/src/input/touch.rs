//! The touch controller: fingers in, reports of multitouch protocol B out.
//!
//! A finger that lands or lifts is reported without waiting for a scan, so a tap's latency is
//! exactly the profile's. Scans run from the first landing until the last finger lifts.

use etalon_profile::units::{NANOS_PER_SECOND, Nanos, nanos_from_ms, round_i64};
use etalon_profile::{Display, Profile, Quota, Random, Touch};
use rand::RngExt;
use serde_json::json;

use super::outbox::{Outbox, Report};
use super::protocol::{
    ABS_MT_POSITION_X, ABS_MT_POSITION_Y, ABS_MT_SLOT, ABS_MT_TRACKING_ID, ABS_X, ABS_Y, Axis,
    BTN_TOUCH, Capabilities, EV_ABS, EV_KEY, EV_MSC, Event, MSC_TIMESTAMP, PROP_DIRECT,
    PROP_POINTER, PROP_SEMI_MT,
};
use super::unit::Unit;
use crate::command_error::CommandError;

/// More than any profile tracks, so that the limit can be found.
pub(crate) const MAX_FINGERS: u8 = 20;
/// Android's `ViewConfiguration.getDoubleTapTimeout`.
const DOUBLE_TAP_TIMEOUT: Nanos = 300_000_000;
const MAX_TRACKING_ID: i32 = 0xffff;

/// A place on the panel, in pixels from its top left corner.
pub(crate) type Point = [f64; 2];

struct Finger {
    number: u8,
    landed_at: Point,
    /// It moves from the first to the second at a steady speed, and then rests.
    path: [(Nanos, Point); 2],
    lifts: Option<Nanos>,
    /// Its slot and tracking ID, unless the controller ignores it.
    contact: Option<(i32, i32)>,
}

impl Finger {
    fn position(&self, time: Nanos) -> Point {
        let [(start, from), (end, to)] = self.path;
        if time >= end {
            return to;
        }
        let (gone, whole) = (time.saturating_sub(start) as f64, (end - start) as f64);
        [0, 1].map(|axis| from[axis] + (to[axis] - from[axis]) * gone / whole)
    }
}

pub(crate) struct TouchSensor {
    touch: Touch,
    size_px: Point,
    steps: [u32; 2],
    /// In order of landing.
    fingers: Vec<Finger>,
    first_landing: Nanos,
    next_scan: Nanos,
    last_lift: Option<Nanos>,
    last_due: Nanos,
    next_tracking_id: i32,
    jitter: Random,
    drops: Quota,
    outbox: Outbox,
}

impl TouchSensor {
    pub(super) fn new(profile: &Profile, display: &Display, unit: Unit) -> Option<Self> {
        let touch = profile.touch.get()?;
        let random = |purpose: &str| profile.random(&format!("{}.{purpose}", unit.name()));
        Some(Self {
            touch: touch.clone(),
            size_px: [display.width_px, display.height_px].map(f64::from),
            steps: touch.steps(display),
            fingers: Vec::new(),
            first_landing: 0,
            next_scan: 0,
            last_lift: None,
            last_due: 0,
            next_tracking_id: 0,
            jitter: random("jitter"),
            drops: Quota::new(touch.dropped_pct, random("drops")),
            outbox: Outbox::default(),
        })
    }

    pub(super) fn capabilities(&self) -> Capabilities {
        let axis = |code, count: u32| Axis { code, min: 0, max: whole(f64::from(count - 1)) };
        let [x_steps, y_steps] = self.steps;
        let mut properties = vec![if self.touch.direct { PROP_DIRECT } else { PROP_POINTER }];
        properties.extend((!self.touch.independent).then_some(PROP_SEMI_MT));
        Capabilities {
            properties,
            codes: vec![(EV_KEY, BTN_TOUCH), (EV_MSC, MSC_TIMESTAMP)],
            axes: vec![
                axis(ABS_X, x_steps),
                axis(ABS_Y, y_steps),
                axis(ABS_MT_SLOT, self.touch.contacts),
                axis(ABS_MT_POSITION_X, x_steps),
                axis(ABS_MT_POSITION_Y, y_steps),
                Axis { code: ABS_MT_TRACKING_ID, min: 0, max: MAX_TRACKING_ID },
            ],
        }
    }

    /// Behaves as `profile` says from `now` on. Reports that are under way keep their time.
    pub(crate) fn retune(&mut self, now: Nanos, profile: &Profile) {
        let Some(touch) = profile.touch.get() else { return };
        self.advance(now.saturating_sub(1));
        if touch.dropped_pct != self.touch.dropped_pct {
            self.drops = Quota::new(touch.dropped_pct, profile.random("touch.drops"));
        }
        self.touch = touch.clone();
    }

    /// Says so if a point is not on the panel.
    pub(crate) fn check(&self, point: Point) -> Result<(), CommandError> {
        let ([x, y], [width, height]) = (point, self.size_px);
        if (0.0..width).contains(&x) && (0.0..height).contains(&y) {
            return Ok(());
        }
        Err(CommandError::OffPanel { point, size: self.size_px })
    }

    /// Puts a finger down.
    pub(crate) fn land(&mut self, now: Nanos, number: u8, at: Point) -> Result<(), CommandError> {
        self.check(at)?;
        if self.finger(now, number).is_ok() {
            return Err(CommandError::FingerDown(number));
        }
        if self.fingers.is_empty() {
            (self.first_landing, self.next_scan) = (now, now + self.touch.scan_period());
            self.drops.restart();
        }
        let ignored = self.touch.faults.ignores_double_taps
            && self.last_lift.is_some_and(|lift| now <= lift + DOUBLE_TAP_TIMEOUT);
        let taken = |slot| self.fingers.iter().any(|it| it.contact.is_some_and(|it| it.0 == slot));
        let slot = (0..whole(self.touch.contacts.into())).find(|&slot| !ignored && !taken(slot));
        let contact = slot.map(|slot| (slot, self.next_tracking_id));
        let path = [(now, at); 2];
        self.fingers.push(Finger { number, landed_at: at, path, lifts: None, contact });
        if contact.is_some() {
            self.next_tracking_id = (self.next_tracking_id + 1) & MAX_TRACKING_ID;
            self.report(now, "down", None);
        }
        Ok(())
    }

    /// Starts a finger moving in a straight line.
    pub(crate) fn slide(
        &mut self,
        now: Nanos,
        number: u8,
        to: Point,
        duration: Nanos,
    ) -> Result<(), CommandError> {
        self.check(to)?;
        let finger = self.finger(now, number)?;
        finger.path = [(now, finger.position(now)), (now + duration, to)];
        Ok(())
    }

    /// Has a finger lift after `delay`.
    pub(crate) fn lift(
        &mut self,
        now: Nanos,
        number: u8,
        delay: Nanos,
    ) -> Result<(), CommandError> {
        self.finger(now, number)?.lifts = Some(now + delay);
        Ok(())
    }

    pub(super) fn lift_all(&mut self, now: Nanos) {
        self.advance(now);
        self.fingers.iter_mut().for_each(|finger| finger.lifts = Some(now));
    }

    pub(super) fn take_due(&mut self, now: Nanos) -> Option<Report> {
        self.advance(now);
        self.outbox.take_due(now)
    }

    pub(super) fn next_deadline(&self) -> Option<Nanos> {
        self.next_change().into_iter().chain(self.outbox.next_due()).min()
    }

    fn finger(&mut self, now: Nanos, number: u8) -> Result<&mut Finger, CommandError> {
        self.advance(now);
        let finger = self.fingers.iter_mut().find(|finger| finger.number == number);
        finger.ok_or(CommandError::FingerUp(number))
    }

    fn next_change(&self) -> Option<Nanos> {
        let scan = (!self.fingers.is_empty()).then_some(self.next_scan);
        self.fingers.iter().filter_map(|finger| finger.lifts).chain(scan).min()
    }

    fn advance(&mut self, now: Nanos) {
        while let Some(time) = self.next_change().filter(|&time| time <= now) {
            while let Some(lost) = self.fingers.iter().position(|it| self.loses(it, time)) {
                self.release(time, lost);
            }
            match self.fingers.iter().position(|finger| finger.lifts == Some(time)) {
                Some(index) => self.finish(time, index),
                None => self.scan(time),
            }
        }
    }

    fn loses(&self, finger: &Finger, time: Nanos) -> bool {
        let apart = |a: Point, b: Point| {
            let [x, y] = [0, 1].map(|axis| (a[axis] - b[axis]).abs() / self.size_px[axis]);
            x.max(y)
        };
        let [(start, from), (end, to)] = finger.path;
        let dragged = apart(finger.landed_at, finger.position(time)) > 0.5;
        let flung = apart(from, to) > (end - start) as f64 / NANOS_PER_SECOND as f64;
        let faults = &self.touch.faults;
        finger.contact.is_some() && (faults.loses_drags && dragged || faults.loses_flings && flung)
    }

    fn finish(&mut self, time: Nanos, index: usize) {
        // Protocol B's lift has no position, so the end of a stroke needs a report of its own.
        let finger = &self.fingers[index];
        if finger.contact.is_some() && finger.path[0].1 != finger.path[1].1 {
            self.report(time, "move", None);
        }
        self.release(time, index);
        self.fingers.remove(index);
    }

    fn release(&mut self, time: Nanos, index: usize) {
        if let Some((slot, _)) = self.fingers[index].contact.take() {
            self.last_lift = Some(time);
            self.report(time, "up", Some(slot));
        }
    }

    fn scan(&mut self, time: Nanos) {
        self.next_scan += self.touch.scan_period();
        if self.fingers.iter().all(|finger| finger.contact.is_none()) {
            return;
        }
        if self.drops.draw() {
            self.post(time, Vec::new(), json!({ "event": "drop" }));
        } else {
            self.report(time, "scan", None);
        }
    }

    /// The slot, tracking ID and axis values of each tracked finger, oldest first.
    fn contacts(&self, time: Nanos) -> Vec<(i32, i32, [i32; 2])> {
        let sensed = |finger: &Finger| {
            let at = finger.position(time);
            [0, 1].map(|axis| {
                let (source, backwards) = self.touch.faults.mapping()[axis];
                let steps = f64::from(self.steps[axis]);
                let step = (at[source] * steps / self.size_px[source]).floor();
                whole(if backwards { steps - 1.0 - step } else { step })
            })
        };
        let mut contacts: Vec<_> = (self.fingers.iter())
            .filter_map(|finger| finger.contact.map(|(slot, id)| (slot, id, sensed(finger))))
            .collect();
        if !self.touch.independent {
            for axis in [0, 1] {
                let mut values: Vec<i32> = contacts.iter().map(|it| it.2[axis]).collect();
                values.sort_unstable();
                contacts.iter_mut().zip(values).for_each(|(it, value)| it.2[axis] = value);
            }
        }
        contacts
    }

    /// Sends the whole state, so that a lost report harms no later one. Linux drops the repeats.
    fn report(&mut self, time: Nanos, cause: &str, freed_slot: Option<i32>) {
        let contacts = self.contacts(time);
        let mut axes = Vec::new();
        if let Some(slot) = freed_slot {
            axes.extend([(ABS_MT_SLOT, slot), (ABS_MT_TRACKING_ID, -1)]);
        }
        for &(slot, id, [x, y]) in &contacts {
            axes.extend([(ABS_MT_SLOT, slot), (ABS_MT_TRACKING_ID, id)]);
            axes.extend([(ABS_MT_POSITION_X, x), (ABS_MT_POSITION_Y, y)]);
        }
        if let Some(&(_, _, [x, y])) = contacts.first() {
            axes.extend([(ABS_X, x), (ABS_Y, y)]);
        }
        let mut events: Vec<Event> =
            axes.into_iter().map(|(code, value)| Event::new(EV_ABS, code, value)).collect();
        let touching = !contacts.is_empty() && !self.touch.faults.hover_only;
        events.push(Event::new(EV_KEY, BTN_TOUCH, touching.into()));
        let [micros @ .., _, _, _, _] = ((time - self.first_landing) / 1000).to_le_bytes();
        events.push(Event::new(EV_MSC, MSC_TIMESTAMP, i32::from_le_bytes(micros)));
        let contacts: Vec<_> = contacts
            .iter()
            .map(|(slot, _, [x, y])| json!({ "slot": slot, "x": x, "y": y }))
            .collect();
        self.post(time, events, json!({ "event": cause, "contacts": contacts }));
    }

    fn post(&mut self, sensed: Nanos, events: Vec<Event>, note: serde_json::Value) {
        let (latency, jitter) =
            (nanos_from_ms(self.touch.latency_ms), nanos_from_ms(self.touch.jitter_ms));
        let delay = self.jitter.random_range(latency - jitter..=latency + jitter);
        // One report cannot overtake another.
        self.last_due = self.last_due.max(sensed + delay);
        self.outbox.post(Report { sensed, due: self.last_due, events, note });
    }
}

/// Axis values and counts are far within the range.
fn whole(value: f64) -> i32 {
    i32::try_from(round_i64(value)).unwrap_or(i32::MAX)
}
