//! The two queues, and the pacing of flips.

use etalon_display::PanelEvent;
use etalon_profile::units::Nanos;
use serde_json::json;
use virtio_bindings::virtio_ids::VIRTIO_ID_GPU;
use zerocopy::{FromZeros, IntoBytes};

use super::backing::MAX_ENTRIES;
use super::commands::{Context, Controller, Progress};
use super::protocol::{
    CONTROL_QUEUE, CURSOR_QUEUE, Config, CreateBlob, FEATURE_EDID, FEATURE_RESOURCE_BLOB, Header,
    MemoryEntry, Reply, split,
};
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

/// The virtio-gpu device that drives the lab's panel.
pub(crate) struct Gpu {
    controller: Controller,
    /// The control queue stands still behind it, which keeps fences in order.
    flip: Option<Flip>,
}

impl Gpu {
    pub(crate) fn new() -> Self {
        Self { controller: Controller::default(), flip: None }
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

    fn serve(
        &mut self,
        queue: usize,
        queues: &mut Queues<'_>,
        context: &mut Context<'_>,
    ) -> Result<(), QueueError> {
        while queue != CONTROL_QUEUE || self.flip.is_none() {
            let Some(request) = queues.pop(queue)? else { break };
            let command = queues.read(&request, LONGEST_COMMAND)?;
            // Less than a header is answered as the unknown command 0.
            let (header, body) = split(&command).unwrap_or((Header::new_zeroed(), &[]));
            let outcome = if queue == CURSOR_QUEUE {
                self.controller.cursor(&header, body, context).map(|()| Reply::Done)
            } else {
                match self.controller.control(&header, body, context) {
                    Ok(Progress::AwaitsLatch(latch)) => {
                        self.flip = Some(Flip { request, header, latch });
                        break;
                    }
                    Ok(Progress::Finished(reply)) => Ok(reply),
                    Err(refusal) => Err(refusal),
                }
            };
            queues.complete(request, &header.respond(outcome))?;
        }
        Ok(())
    }
}

impl Device for Gpu {
    fn identity(&self) -> Identity {
        let features = FEATURE_EDID | FEATURE_RESOURCE_BLOB;
        Identity { name: "gpu", virtio_id: VIRTIO_ID_GPU, features, queue_count: 2 }
    }

    fn config(&self) -> Vec<u8> {
        Config { scanout_count: 1.into(), ..Config::new_zeroed() }.as_bytes().to_vec()
    }

    fn reset(&mut self, _now: Nanos, lab: &mut Lab) {
        *self = Self::new();
        lab.panel.stop_scanout();
        lab.panel.hide_cursor();
    }

    fn run(
        &mut self,
        now: Nanos,
        queues: &mut Queues<'_>,
        lab: &mut Lab,
    ) -> Result<(), QueueError> {
        let mut context = Context { now, memory: queues.memory, panel: &mut lab.panel };
        self.finish_flip(queues, &mut context)?;
        if self.flip.is_none() && context.panel.photodiode_awaits_frame() {
            // A frame that cannot be read gives no light, and there is no command to refuse.
            let _ = self.controller.show_photodiode(&mut context);
        }
        self.serve(CONTROL_QUEUE, queues, &mut context)?;
        self.serve(CURSOR_QUEUE, queues, &mut context)?;
        record_events(now, lab);
        Ok(())
    }

    fn next_deadline(&self, _lab: &Lab) -> Option<Nanos> {
        self.flip.as_ref().map(|flip| flip.latch)
    }
}

fn record_events(now: Nanos, lab: &mut Lab) {
    let clock = lab.guest_clock;
    for event in lab.panel.take_events() {
        lab.record(now, "display", || match event {
            PanelEvent::On => json!({ "event": "on", "display": 0 }),
            PanelEvent::Off => json!({ "event": "off", "display": 0 }),
            PanelEvent::Drop => json!({ "event": "drop", "display": 0 }),
            PanelEvent::Frame(light) => {
                json!({ "event": "frame", "display": 0, "light_ns": clock.at(light) })
            }
        });
    }
}
