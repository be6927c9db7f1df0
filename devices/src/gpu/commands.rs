//! What each command does.

use etalon_display::{Image, Panel};
use etalon_profile::units::Nanos;
use zerocopy::little_endian::{I32, U32};

use super::backing::Backing;
use super::protocol::{
    self, AttachBacking, Create2d, CreateBlob, Flush, GetEdid, Header, NO_RESOURCE, OneResource,
    Refusal, Reply, SetScanout, SetScanoutBlob, Transfer, UpdateCursor, channel_order, parse,
    require, split,
};
use super::resource::{Layout, Resource, Resources};
use crate::queue::Memory;

/// What a command acts on, besides the controller.
pub(super) struct Context<'a> {
    pub(super) now: Nanos,
    pub(super) memory: &'a Memory,
    pub(super) panel: &'a mut Panel,
}

/// How a control command that was accepted goes on.
pub(super) enum Progress<'a> {
    Finished(Reply<'a>),
    /// A flip, which [`Controller::present`] finishes at this time.
    AwaitsLatch(Nanos),
}

struct Scanout {
    resource_id: u32,
    layout: Layout,
}

/// The display controller: the state that commands change.
#[derive(Default)]
pub(super) struct Controller {
    resources: Resources,
    scanout: Option<Scanout>,
}

impl Controller {
    /// Carries out a command of the control queue.
    pub(super) fn control<'a>(
        &mut self,
        header: &Header,
        body: &[u8],
        context: &'a mut Context<'_>,
    ) -> Result<Progress<'a>, Refusal> {
        let memory = context.memory;
        match header.kind.get() {
            protocol::GET_DISPLAY_INFO => {
                let size_px = context.panel.size_px();
                return Ok(Progress::Finished(Reply::DisplayInfo { size_px }));
            }
            protocol::GET_EDID => {
                check_scanout(parse::<GetEdid>(body)?.scanout_id)?;
                return Ok(Progress::Finished(Reply::Edid(context.panel.edid())));
            }
            protocol::RESOURCE_FLUSH => {
                return self.flush(&parse(body)?, header.is_fenced(), context);
            }
            protocol::RESOURCE_CREATE_2D => self.create_2d(&parse(body)?),
            protocol::RESOURCE_CREATE_BLOB => self.create_blob(split(body)?, memory),
            protocol::RESOURCE_UNREF => self.unref(&parse(body)?, context),
            protocol::RESOURCE_ATTACH_BACKING => self.attach_backing(split(body)?, memory),
            protocol::RESOURCE_DETACH_BACKING => {
                self.resources.detach(parse::<OneResource>(body)?.resource_id.get())
            }
            protocol::TRANSFER_TO_HOST_2D => self.transfer(&parse(body)?, context),
            protocol::SET_SCANOUT => self.set_scanout(&parse(body)?, context, |resource| {
                resource.layout().ok_or(Refusal::InvalidParameter)
            }),
            protocol::SET_SCANOUT_BLOB => self.set_scanout_blob(&parse(body)?, context),
            // There are no capability sets, so every index and ID is out of range.
            protocol::GET_CAPSET_INFO | protocol::GET_CAPSET => Err(Refusal::InvalidParameter),
            _ => Err(Refusal::Unspecified),
        }?;
        Ok(Progress::Finished(Reply::Done))
    }

    /// Carries out a command of the cursor queue.
    pub(super) fn cursor(
        &self,
        header: &Header,
        body: &[u8],
        context: &mut Context<'_>,
    ) -> Result<(), Refusal> {
        let kind = header.kind.get();
        if kind != protocol::UPDATE_CURSOR && kind != protocol::MOVE_CURSOR {
            return Err(Refusal::Unspecified);
        }
        let command: UpdateCursor = parse(body)?;
        check_scanout(command.scanout_id)?;
        // Linux sends the picture's corner here, so the hot spot plays no part in drawing it.
        let position = command.position.map(I32::get);
        if kind == protocol::MOVE_CURSOR {
            context.panel.move_cursor(position);
        } else if command.resource_id == NO_RESOURCE {
            context.panel.hide_cursor();
        } else {
            let resource = self.resources.get(command.resource_id.get())?;
            let layout = resource.cursor_layout()?;
            let image = Image::read(layout.size, layout.order, |y, row| {
                resource.read_row(context.memory, &layout, y, row)
            })?;
            context.panel.show_cursor(image, position);
        }
        Ok(())
    }

    /// Hands the panel all that is scanned out, as a display controller would, whatever part of
    /// it was flushed.
    pub(super) fn present(&self, time: Nanos, context: &mut Context<'_>) -> Result<(), Refusal> {
        let Some(Scanout { resource_id, layout }) = &self.scanout else { return Ok(()) };
        let resource = self.resources.get(*resource_id)?;
        context.panel.present(time, layout.size, layout.order, |y, row| {
            resource.read_row(context.memory, layout, y, row)
        })
    }

    /// Shows a photodiode that has just been placed the frame that is on the panel.
    pub(super) fn show_photodiode(&self, context: &mut Context<'_>) -> Result<(), Refusal> {
        let Some(Scanout { resource_id, layout }) = &self.scanout else { return Ok(()) };
        let resource = self.resources.get(*resource_id)?;
        context.panel.show_photodiode(context.now, layout.size, layout.order, |y, row| {
            resource.read_row(context.memory, layout, y, row)
        })
    }

    fn create_2d(&mut self, command: &Create2d) -> Result<(), Refusal> {
        let size = [command.width.get(), command.height.get()];
        let resource = Resource::image(size, channel_order(command.format)?)?;
        self.resources.insert(command.resource_id.get(), resource)
    }

    fn create_blob(
        &mut self,
        (command, entries): (CreateBlob, &[u8]),
        memory: &Memory,
    ) -> Result<(), Refusal> {
        require(command.memory == protocol::BLOB_MEMORY_GUEST)?;
        let count = command.entry_count.get();
        let backing = (count > 0).then(|| Backing::parse(entries, count, memory)).transpose()?;
        self.resources
            .insert(command.resource_id.get(), Resource::blob(command.size.get(), backing)?)
    }

    fn unref(&mut self, command: &OneResource, context: &mut Context<'_>) -> Result<(), Refusal> {
        self.resources.remove(command.resource_id.get())?;
        if self.scans_out(command.resource_id) {
            self.disable_scanout(context);
        }
        Ok(())
    }

    fn attach_backing(
        &mut self,
        (command, entries): (AttachBacking, &[u8]),
        memory: &Memory,
    ) -> Result<(), Refusal> {
        let backing = Backing::parse(entries, command.entry_count.get(), memory)?;
        self.resources.attach(command.resource_id.get(), backing)
    }

    fn transfer(&mut self, command: &Transfer, context: &Context<'_>) -> Result<(), Refusal> {
        let resource = self.resources.get_mut(command.resource_id.get())?;
        resource.transfer(command, context.memory, context.panel.is_recording())
    }

    fn set_scanout(
        &mut self,
        command: &SetScanout,
        context: &mut Context<'_>,
        layout_of: impl FnOnce(&Resource) -> Result<Layout, Refusal>,
    ) -> Result<(), Refusal> {
        check_scanout(command.scanout_id)?;
        let resource_id = command.resource_id.get();
        if resource_id == NO_RESOURCE {
            self.disable_scanout(context);
            return Ok(());
        }
        let layout = layout_of(self.resources.get(resource_id)?)?.crop(&command.rect)?;
        self.scanout = Some(Scanout { resource_id, layout });
        context.panel.start_scanout(context.now);
        Ok(())
    }

    fn set_scanout_blob(
        &mut self,
        command: &SetScanoutBlob,
        context: &mut Context<'_>,
    ) -> Result<(), Refusal> {
        self.set_scanout(&command.scanout, context, |resource| {
            let layout = Layout {
                size: [command.width.get(), command.height.get()],
                order: channel_order(command.format)?,
                offset: command.offsets[0].get().into(),
                stride: command.strides[0].get().into(),
            };
            resource.check_blob_holds(&layout).map(|()| layout)
        })
    }

    fn flush(
        &self,
        command: &Flush,
        fenced: bool,
        context: &mut Context<'_>,
    ) -> Result<Progress<'static>, Refusal> {
        let resource = self.resources.get(command.resource_id.get())?;
        resource.check_readable()?;
        if let Some(layout) = resource.layout() {
            command.rect.check_within(layout.size)?;
        }
        if self.scans_out(command.resource_id) {
            match context.panel.next_latch(context.now) {
                Some(latch) if fenced && latch > context.now => {
                    return Ok(Progress::AwaitsLatch(latch));
                }
                _ => self.present(context.now, context)?,
            }
        }
        Ok(Progress::Finished(Reply::Done))
    }

    fn scans_out(&self, resource_id: U32) -> bool {
        self.scanout.as_ref().is_some_and(|scanout| resource_id == scanout.resource_id)
    }

    fn disable_scanout(&mut self, context: &mut Context<'_>) {
        self.scanout = None;
        context.panel.stop_scanout(context.now);
    }
}

fn check_scanout(id: U32) -> Result<(), Refusal> {
    if id == 0 { Ok(()) } else { Err(Refusal::InvalidScanoutId) }
}
