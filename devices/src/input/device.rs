//! The two queues of an input device.

use std::collections::VecDeque;

use etalon_profile::units::Nanos;
use serde_json::json;
use virtio_bindings::virtio_ids::VIRTIO_ID_INPUT;

use super::outbox::Report;
use super::protocol::{Capabilities, EVENT_QUEUE, Event, STATUS_QUEUE};
use super::{Inputs, Unit};
use crate::device::{Device, Identity};
use crate::lab::Lab;
use crate::queue::{QueueError, Queues};

/// Beyond this many events that the driver has no buffers for, whole reports are lost.
const MAX_BACKLOG: usize = 1 << 16;

/// A virtio device for each unit that there is.
pub(crate) fn each(inputs: &Inputs) -> impl Iterator<Item = Box<dyn Device>> {
    let touch = inputs.touch.iter().map(|it| Input::new(Unit::Touch, it.capabilities()));
    let others = inputs.controls.iter().map(|it| Input::new(it.unit, it.capabilities()));
    let cover = inputs.cover_touch.iter().map(|it| Input::new(Unit::CoverTouch, it.capabilities()));
    touch.chain(others).chain(cover).map(|input| Box::new(input) as Box<dyn Device>)
}

struct Input {
    unit: Unit,
    capabilities: Capabilities,
    /// `select` and `subsel` of the configuration space.
    selection: [u8; 2],
    backlog: VecDeque<Event>,
}

impl Input {
    fn new(unit: Unit, capabilities: Capabilities) -> Self {
        Self { unit, capabilities, selection: [0; 2], backlog: VecDeque::new() }
    }

    fn take_due(&self, now: Nanos, lab: &mut Lab) -> Option<Report> {
        match self.unit {
            Unit::Touch => lab.inputs.touch.as_mut()?.take_due(now),
            Unit::CoverTouch => lab.inputs.cover_touch.as_mut()?.take_due(now),
            unit => lab.inputs.controls_mut(unit)?.outbox.take_due(now),
        }
    }
}

impl Device for Input {
    fn identity(&self) -> Identity {
        Identity { name: self.unit.name(), virtio_id: VIRTIO_ID_INPUT, features: 0, queue_count: 2 }
    }

    fn config(&self) -> Vec<u8> {
        self.capabilities.config(self.unit.name(), self.selection)
    }

    fn write_config(&mut self, offset: usize, data: &[u8]) {
        for (field, byte) in self.selection.iter_mut().skip(offset).zip(data) {
            *field = *byte;
        }
    }

    fn reset(&mut self, _now: Nanos, _lab: &mut Lab) {
        self.selection = [0; 2];
        self.backlog.clear();
    }

    fn run(
        &mut self,
        now: Nanos,
        queues: &mut Queues<'_>,
        lab: &mut Lab,
    ) -> Result<(), QueueError> {
        while let Some(Report { sensed, events, mut note, .. }) = self.take_due(now, lab) {
            if self.backlog.len() >= MAX_BACKLOG {
                note = json!({ "event": "overflow" });
            } else if !events.is_empty() {
                self.backlog.extend(events.into_iter().chain([Event::END_OF_REPORT]));
            }
            let sensed_ns = lab.guest_clock.at(sensed);
            lab.record(now, self.unit.name(), || {
                note["sensed_ns"] = sensed_ns.into();
                note
            });
        }
        while let Some(event) = self.backlog.front() {
            let Some(buffer) = queues.pop(EVENT_QUEUE)? else { break };
            queues.complete(buffer, &event.to_bytes())?;
            self.backlog.pop_front();
        }
        // There are no lights or beepers to set.
        while let Some(status) = queues.pop(STATUS_QUEUE)? {
            queues.complete(status, &[])?;
        }
        Ok(())
    }

    fn next_deadline(&self, lab: &Lab) -> Option<Nanos> {
        match self.unit {
            Unit::Touch => lab.inputs.touch.as_ref()?.next_deadline(),
            Unit::CoverTouch => lab.inputs.cover_touch.as_ref()?.next_deadline(),
            unit => lab.inputs.controls.iter().find(|it| it.unit == unit)?.outbox.next_due(),
        }
    }
}
