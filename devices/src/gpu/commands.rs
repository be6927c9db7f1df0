//! What each command does.

use etalon_display::Image;
use etalon_profile::units::Nanos;
use zerocopy::little_endian::{I32, U32};

use super::backing::Backing;
use super::protocol::{
    self, AttachBacking, Create2d, CreateBlob, Flush, GetEdid, Header, NO_RESOURCE, OneResource,
    Refusal, Reply, SetScanout, SetScanoutBlob, Transfer, UpdateCursor, channel_order, parse,
    require, split,
};
use super::resource::{Layout, Resource, Resources};
use super::scanout::{Context, Scanout};
use crate::queue::Memory;

/// How a control command that was accepted goes on.
pub(super) enum Progress<'a> {
    Finished(Reply<'a>),
    /// A flip of the default display, which [`Controller::present`] finishes at this time.
    AwaitsLatch(Nanos),
}

/// The display controller: the state that commands change.
#[derive(Default)]
pub(super) struct Controller {
    resources: Resources,
    /// Those that are on.
    scanouts: Vec<Scanout>,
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
                let sizes = context.lab.panels().map(|it| it.is_plugged().then(|| it.size_px()));
                return Ok(Progress::Finished(Reply::DisplayInfo(sizes.collect())));
            }
            protocol::GET_EDID => {
                let panel = context.panel(index(parse::<GetEdid>(body)?.scanout_id))?;
                return Ok(Progress::Finished(Reply::Edid(panel.edid())));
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
        let memory = context.memory;
        let panel = context.panel(index(command.scanout_id))?;
        // Linux sends the picture's corner here, so the hot spot plays no part in drawing it.
        let position = command.position.map(I32::get);
        if kind == protocol::MOVE_CURSOR {
            panel.move_cursor(position);
        } else if command.resource_id == NO_RESOURCE {
            panel.hide_cursor();
        } else {
            let resource = self.resources.get(command.resource_id.get())?;
            let layout = resource.cursor_layout()?;
            let image = Image::read(layout.size, layout.order, |bytes| {
                resource.read_from_row(memory, &layout, 0, bytes)
            })?;
            panel.show_cursor(image, position);
        }
        Ok(())
    }

    /// Finishes a flip of the default display.
    pub(super) fn present(&self, time: Nanos, context: &mut Context<'_>) -> Result<(), Refusal> {
        let default = self.scanouts.iter().find(|scanout| scanout.id == 0);
        default.map_or(Ok(()), |scanout| scanout.present(time, &self.resources, context))
    }

    /// Shows photodiodes that have just been placed the frames that are on their panels.
    pub(super) fn show_photodiodes(&self, context: &mut Context<'_>) {
        for scanout in &self.scanouts {
            // A frame that cannot be read gives no light, and there is no command to refuse.
            let _ = scanout.show_photodiode(&self.resources, context);
        }
    }

    /// Whether a command is part of another display's flip, and so need not wait for the default
    /// display's.
    pub(super) fn may_overtake(&self, header: &Header, body: &[u8]) -> bool {
        let elsewhere = |id: U32| self.showing(id).all(|scanout| scanout.id != 0);
        match header.kind.get() {
            protocol::SET_SCANOUT | protocol::SET_SCANOUT_BLOB => {
                parse::<SetScanout>(body).is_ok_and(|it| it.scanout_id != 0)
            }
            _ if self.scanouts.len() < 2 => false,
            protocol::TRANSFER_TO_HOST_2D => parse::<Transfer>(body)
                .is_ok_and(|it| elsewhere(it.resource_id) || self.is_blob(it.resource_id)),
            protocol::RESOURCE_FLUSH => {
                parse(body).is_ok_and(|it| self.flushed(&it).all(|scanout| scanout.id != 0))
            }
            _ => false,
        }
    }

    fn is_blob(&self, resource_id: U32) -> bool {
        self.resources.get(resource_id.get()).is_ok_and(|it| it.layout().is_none())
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
        let ids = self.showing(command.resource_id).map(|scanout| scanout.id).collect::<Vec<_>>();
        ids.into_iter().try_for_each(|id| self.disable_scanout(id, context))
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
        resource.transfer(command, context.memory)
    }

    fn set_scanout(
        &mut self,
        command: &SetScanout,
        context: &mut Context<'_>,
        layout_of: impl FnOnce(&Resource) -> Result<Layout, Refusal>,
    ) -> Result<(), Refusal> {
        let (id, resource_id) = (index(command.scanout_id), command.resource_id.get());
        context.panel(id)?;
        if resource_id == NO_RESOURCE {
            return self.disable_scanout(id, context);
        }
        let layout = layout_of(self.resources.get(resource_id)?)?.crop(&command.rect)?;
        self.scanouts.retain(|scanout| scanout.id != id);
        self.scanouts.push(Scanout { id, resource_id, rect: command.rect, layout });
        let now = context.now;
        context.panel(id)?.start_scanout(now);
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
        let (now, mut progress) = (context.now, Progress::Finished(Reply::Done));
        for scanout in self.flushed(command) {
            match context.panel(scanout.id)?.next_latch(now) {
                Some(latch) if scanout.id == 0 && fenced && latch > now => {
                    progress = Progress::AwaitsLatch(latch);
                }
                _ => scanout.present(now, &self.resources, context)?,
            }
        }
        Ok(progress)
    }

    fn showing(&self, resource_id: U32) -> impl Iterator<Item = &Scanout> {
        self.scanouts.iter().filter(move |scanout| resource_id == scanout.resource_id)
    }

    /// Where several panels show parts of one resource, the rectangle tells which is meant.
    fn flushed(&self, command: &Flush) -> impl Iterator<Item = &Scanout> {
        let (shared, rect) = (self.showing(command.resource_id).count() > 1, command.rect);
        self.showing(command.resource_id).filter(move |it| !shared || it.rect.overlaps(&rect))
    }

    fn disable_scanout(&mut self, id: usize, context: &mut Context<'_>) -> Result<(), Refusal> {
        self.scanouts.retain(|scanout| scanout.id != id);
        let now = context.now;
        context.panel(id).map(|panel| panel.stop_scanout(now))
    }
}

fn index(scanout_id: U32) -> usize {
    scanout_id.get() as usize
}
