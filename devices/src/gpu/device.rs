//! The two queues, and the pacing of flips.

use std::mem::offset_of;

use etalon_display::PanelEvent;
use etalon_profile::units::Nanos;
use serde_json::json;
use virtio_bindings::virtio_ids::VIRTIO_ID_GPU;
use zerocopy::{FromZeros, IntoBytes};

use super::backing::MAX_ENTRIES;
use super::commands::{Controller, Progress};
use super::hotplug::Hotplug;
use super::protocol::{
    CONTROL_QUEUE, CURSOR_QUEUE, Config, CreateBlob, EVENT_DISPLAY, FEATURE_EDID,
    FEATURE_RESOURCE_BLOB, GET_DISPLAY_INFO, Header, MemoryEntry, Reply, split,
};
use super::scanout::Context;
use crate::device::{Device, Identity};
use crate::lab::Lab;
use crate::queue::{QueueError, Queues, Request};

const LONGEST_COMMAND: usize =
    size_of::<Header>() + size_of::<CreateBlob>() + MAX_ENTRIES * size_of::<MemoryEntry>();

/// A fenced flush that waits for the panel.
struct Flip {
    request: Request,
    header: Header,
    latch: Nanos,
}

/// The virtio-gpu device that drives the lab's panels.
pub(crate) struct Gpu {
    controller: Controller,
    flip: Option<Flip>,
    /// The command at which the control queue stands still behind the flip, which keeps the
    /// default display's fences in order.
    waiting: Option<(Request, Vec<u8>)>,
    scanout_count: u32,
    hotplug: Hotplug,
}

impl Gpu {
    pub(crate) fn new(lab: &Lab) -> Self {
        Self {
            controller: Controller::default(),
            flip: None,
            waiting: None,
            scanout_count: lab.panels().map(|_| 1).sum(),
            hotplug: Hotplug::default(),
        }
    }

    fn finish_flip(
        &mut self,
        queues: &mut Queues<'_>,
        context: &mut Context<'_>,
    ) -> Result<(), QueueError> {
        let Some(flip) = self.flip.take_if(|flip| flip.latch <= context.now) else { return Ok(()) };
        let outcome = self.controller.present(flip.latch, context).map(|()| Reply::Done);
        queues.complete(flip.request, &flip.header.respond(outcome))
    }

    fn serve_control(
        &mut self,
        queues: &mut Queues<'_>,
        context: &mut Context<'_>,
    ) -> Result<(), QueueError> {
        while self.flip.is_none() || self.waiting.is_none() {
            let next = match self.waiting.take() {
                None => next_command(queues, CONTROL_QUEUE)?,
                waiting => waiting,
            };
            let Some((request, command)) = next else { break };
            let (header, body) = split_command(&command);
            if self.flip.is_some() && !self.controller.may_overtake(&header, body) {
                self.waiting = Some((request, command));
                break;
            }
            if header.kind == GET_DISPLAY_INFO {
                self.hotplug.note_seen();
            }
            let outcome = match self.controller.control(&header, body, context) {
                Ok(Progress::AwaitsLatch(latch)) => {
                    self.flip = Some(Flip { request, header, latch });
                    continue;
                }
                Ok(Progress::Finished(reply)) => Ok(reply),
                Err(refusal) => Err(refusal),
            };
            queues.complete(request, &header.respond(outcome))?;
        }
        Ok(())
    }

    fn serve_cursor(
        &self,
        queues: &mut Queues<'_>,
        context: &mut Context<'_>,
    ) -> Result<(), QueueError> {
        while let Some((request, command)) = next_command(queues, CURSOR_QUEUE)? {
            let (header, body) = split_command(&command);
            let outcome = self.controller.cursor(&header, body, context).map(|()| Reply::Done);
            queues.complete(request, &header.respond(outcome))?;
        }
        Ok(())
    }
}

fn next_command(
    queues: &mut Queues<'_>,
    queue: usize,
) -> Result<Option<(Request, Vec<u8>)>, QueueError> {
    let Some(request) = queues.pop(queue)? else { return Ok(None) };
    let command = queues.read(&request, LONGEST_COMMAND)?;
    Ok(Some((request, command)))
}

/// Less than a header is answered as the unknown command 0.
fn split_command(command: &[u8]) -> (Header, &[u8]) {
    split(command).unwrap_or((Header::new_zeroed(), &[]))
}

impl Device for Gpu {
    fn identity(&self) -> Identity {
        let features = FEATURE_EDID | FEATURE_RESOURCE_BLOB;
        Identity { name: "gpu", virtio_id: VIRTIO_ID_GPU, features, queue_count: 2 }
    }

    fn config(&self) -> Vec<u8> {
        let events_read = if self.hotplug.is_raised() { EVENT_DISPLAY } else { 0 }.into();
        let scanout_count = self.scanout_count.into();
        Config { events_read, scanout_count, ..Config::new_zeroed() }.as_bytes().to_vec()
    }

    fn write_config(&mut self, offset: usize, data: &[u8]) {
        let cleared =
            offset_of!(Config, events_clear).checked_sub(offset).and_then(|at| data.get(at));
        if cleared.is_some_and(|&events| u32::from(events) & EVENT_DISPLAY != 0) {
            self.hotplug.clear();
        }
    }

    fn take_config_change(&mut self) -> bool {
        self.hotplug.take_interrupt()
    }

    fn reset(&mut self, now: Nanos, lab: &mut Lab) {
        *self = Self::new(lab);
        for panel in lab.panels_mut() {
            panel.stop_scanout(now);
            panel.hide_cursor();
        }
    }

    fn run(
        &mut self,
        now: Nanos,
        queues: &mut Queues<'_>,
        lab: &mut Lab,
    ) -> Result<(), QueueError> {
        if std::mem::take(&mut lab.outputs.changed) {
            self.hotplug.raise(now);
        }
        let mut context = Context { now, memory: queues.memory, lab };
        self.finish_flip(queues, &mut context)?;
        if self.flip.is_none() {
            self.controller.show_photodiodes(&mut context);
        }
        self.serve_control(queues, &mut context)?;
        self.serve_cursor(queues, &mut context)?;
        self.hotplug.run(now);
        record_events(now, lab);
        Ok(())
    }

    fn next_deadline(&self, _lab: &Lab) -> Option<Nanos> {
        self.flip.iter().map(|flip| flip.latch).chain(self.hotplug.next_deadline()).min()
    }
}

fn record_events(now: Nanos, lab: &mut Lab) {
    let clock = lab.guest_clock;
    let panels = lab.panels_mut().enumerate();
    let events =
        panels.flat_map(|(id, it)| it.take_events().into_iter().map(move |event| (id, event)));
    for (id, event) in events.collect::<Vec<_>>() {
        lab.record(now, "display", || {
            let mut note = match event {
                PanelEvent::On => json!({ "event": "on" }),
                PanelEvent::Off => json!({ "event": "off" }),
                PanelEvent::Drop => json!({ "event": "drop" }),
                PanelEvent::Frame(light) => json!({ "event": "frame", "light_ns": clock.at(light) }),
                PanelEvent::Plugged(true) => json!({ "event": "plug" }),
                PanelEvent::Plugged(false) => json!({ "event": "unplug" }),
                PanelEvent::Mode([width, height], hz) => {
                    json!({ "event": "mode", "width_px": width, "height_px": height, "refresh_hz": hz })
                }
            };
            note["display"] = id.into();
            note
        });
    }
}
