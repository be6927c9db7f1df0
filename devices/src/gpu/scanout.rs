//! Which picture goes to which panel.

use etalon_display::Panel;
use etalon_profile::units::Nanos;

use super::protocol::{Rect, Refusal};
use super::resource::{Layout, Resources};
use crate::lab::Lab;
use crate::queue::Memory;

/// What a command acts on, besides the controller.
pub(super) struct Context<'a> {
    pub(super) now: Nanos,
    pub(super) memory: &'a Memory,
    pub(super) lab: &'a mut Lab,
}

impl Context<'_> {
    pub(super) fn panel(&mut self, id: usize) -> Result<&mut Panel, Refusal> {
        self.lab.panels_mut().nth(id).ok_or(Refusal::InvalidScanoutId)
    }
}

/// The part of a resource that a panel shows.
pub(super) struct Scanout {
    /// The panel's number.
    pub(super) id: usize,
    pub(super) resource_id: u32,
    pub(super) rect: Rect,
    pub(super) layout: Layout,
}

impl Scanout {
    /// Hands the panel all that is scanned out, as a display controller would, whatever part of
    /// it was flushed.
    pub(super) fn present(
        &self,
        time: Nanos,
        resources: &Resources,
        context: &mut Context<'_>,
    ) -> Result<(), Refusal> {
        let (resource, layout, memory) =
            (resources.get(self.resource_id)?, &self.layout, context.memory);
        let whole = resource.image_to_share(layout);
        context.panel(self.id)?.present_or_share(
            time,
            layout.size,
            layout.order,
            whole,
            |y, bytes| resource.read_from_row(memory, layout, y, bytes),
        )
    }

    /// Shows a photodiode that has just been placed the frame that is on the panel.
    pub(super) fn show_photodiode(
        &self,
        resources: &Resources,
        context: &mut Context<'_>,
    ) -> Result<(), Refusal> {
        let (now, memory, layout) = (context.now, context.memory, &self.layout);
        let panel = context.panel(self.id)?;
        if !panel.photodiode_awaits_frame() {
            return Ok(());
        }
        let resource = resources.get(self.resource_id)?;
        panel.show_photodiode(now, layout.size, layout.order, |y, bytes| {
            resource.read_from_row(memory, layout, y, bytes)
        })
    }
}
