//! The guest's images, and the limits on what they may cost the host.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Arc;

use etalon_display::{BYTES_PER_PIXEL, ChannelOrder, Image};

use super::backing::Backing;
use super::protocol::{CURSOR_SIZE, NO_RESOURCE, Rect, Refusal, Transfer, require};
use crate::queue::Memory;

const MAX_RESOURCES: usize = 4096;
/// Four frames of 8192 by 8192.
const MAX_HOST_BYTES: u64 = 1 << 30;
/// 4 GiB of scattered pages.
const MAX_TOTAL_ENTRIES: usize = 1 << 20;

fn bytes_of(pixels: u32) -> u64 {
    u64::from(pixels) * u64::from(BYTES_PER_PIXEL)
}

/// Where a picture lies in a resource's bytes.
#[derive(Clone, Copy)]
pub(super) struct Layout {
    pub(super) size: [u32; 2],
    pub(super) order: ChannelOrder,
    pub(super) offset: u64,
    pub(super) stride: u64,
}

impl Layout {
    /// A picture that starts at the first byte and has no gap between rows.
    pub(super) fn packed(size: [u32; 2], order: ChannelOrder) -> Self {
        Self { size, order, offset: 0, stride: bytes_of(size[0]) }
    }

    /// Just past its last byte; none if it is empty, its rows overlap or the sum overflows.
    fn end(&self) -> Option<u64> {
        let row_len = Some(bytes_of(self.size[0])).filter(|len| (1..=self.stride).contains(len))?;
        let last_row = self.stride.checked_mul(self.size[1].checked_sub(1)?.into())?;
        self.offset.checked_add(last_row)?.checked_add(row_len)
    }

    fn check_fits(&self, len: u64) -> Result<(), Refusal> {
        require(self.end().is_some_and(|end| end <= len))
    }

    /// The part within `rect`, of a layout that has been checked to fit.
    pub(super) fn crop(&self, rect: &Rect) -> Result<Self, Refusal> {
        rect.check_within(self.size)?;
        require(!rect.size().contains(&0))?;
        let offset = self.row_start(rect.y.get()) + bytes_of(rect.x.get());
        Ok(Self { size: rect.size(), offset, ..*self })
    }

    fn row_start(&self, y: u32) -> u64 {
        self.offset + self.stride * u64::from(y)
    }

    /// The length of its unbroken runs of bytes, and the rows that start one. Rows with no gap
    /// between them are one run, as a long copy is much quicker than many short ones.
    fn runs(&self) -> Result<(usize, Range<u32>), Refusal> {
        let (row_len, rows) = (bytes_of(self.size[0]), self.size[1]);
        if self.stride == row_len {
            return Ok((index(row_len * u64::from(rows))?, 0..1));
        }
        Ok((index(row_len)?, 0..rows))
    }
}

enum Storage {
    /// A 2D resource, which shows what was last transferred to it, and black until then.
    Host {
        layout: Layout,
        image: Option<Arc<Image>>,
        /// The guest draws on it while it is shown, so sharing it would cost a copy each time.
        is_front_buffer: bool,
    },
    /// A blob, which shows guest memory as it is.
    Guest,
}

pub(super) struct Resource {
    storage: Storage,
    len: u64,
    backing: Option<Backing>,
}

impl Resource {
    pub(super) fn image(size: [u32; 2], order: ChannelOrder) -> Result<Self, Refusal> {
        require(!size.contains(&0))?;
        let layout = Layout::packed(size, order);
        let len = layout.end().ok_or(Refusal::OutOfMemory)?;
        let storage = Storage::Host { layout, image: None, is_front_buffer: false };
        Ok(Self { storage, len, backing: None })
    }

    pub(super) fn blob(len: u64, backing: Option<Backing>) -> Result<Self, Refusal> {
        require(len > 0 && backing.as_ref().is_none_or(|backing| backing.len() >= len))?;
        Ok(Self { storage: Storage::Guest, len, backing })
    }

    /// The layout of a 2D resource. A blob has none of its own.
    pub(super) fn layout(&self) -> Option<Layout> {
        match self.storage {
            Storage::Host { layout, .. } => Some(layout),
            Storage::Guest => None,
        }
    }

    /// Checks that this is a blob, and that it holds such a picture.
    pub(super) fn check_blob_holds(&self, layout: &Layout) -> Result<(), Refusal> {
        require(self.layout().is_none())?;
        layout.check_fits(self.len)
    }

    /// Its layout as a cursor. No command gives a blob's, so that is the one Linux uses.
    pub(super) fn cursor_layout(&self) -> Result<Layout, Refusal> {
        let layout = self.layout().unwrap_or(Layout::packed(CURSOR_SIZE, ChannelOrder::Bgra));
        require(layout.size == CURSOR_SIZE)?;
        layout.check_fits(self.len).map(|()| layout)
    }

    /// Checks that there are pixels to show, which a blob without backing lacks.
    pub(super) fn check_readable(&self) -> Result<(), Refusal> {
        if self.layout().is_some() { Ok(()) } else { self.backing().map(drop) }
    }

    fn backing(&self) -> Result<&Backing, Refusal> {
        self.backing.as_ref().ok_or(Refusal::Unspecified)
    }

    /// Copies a rectangle from the backing.
    pub(super) fn transfer(&mut self, command: &Transfer, memory: &Memory) -> Result<(), Refusal> {
        let Storage::Host { layout, image, is_front_buffer } = &mut self.storage else {
            return Ok(());
        };
        let backing = self.backing.as_ref().ok_or(Refusal::Unspecified)?;
        if command.rect.size().contains(&0) {
            return command.rect.check_within(layout.size);
        }
        let target = layout.crop(&command.rect)?;
        let source = Layout { offset: command.offset.get(), ..target };
        source.check_fits(backing.len())?;
        let image = image.get_or_insert_with(|| Arc::new(Image::black(layout.size, layout.order)));
        *is_front_buffer |= Arc::strong_count(image) > 1;
        let pixels = Arc::make_mut(image).bytes_mut();
        let (run_len, mut rows) = target.runs()?;
        rows.try_for_each(|y| {
            let run = &mut pixels[index(target.row_start(y))?..][..run_len];
            backing.read(memory, source.row_start(y), run)
        })
    }

    /// Fills `bytes` with the pixels from row `y` on, of a layout that has been checked to fit.
    pub(super) fn read_from_row(
        &self,
        memory: &Memory,
        layout: &Layout,
        y: u32,
        bytes: &mut [u8],
    ) -> Result<(), Refusal> {
        for (y, run) in (y..).zip(bytes.chunks_mut(layout.runs()?.0)) {
            let start = layout.row_start(y);
            match &self.storage {
                Storage::Guest => self.backing()?.read(memory, start, run)?,
                Storage::Host { image: None, .. } => run.fill(0),
                Storage::Host { image: Some(image), .. } => {
                    run.copy_from_slice(&image.bytes()[index(start)?..][..run.len()])
                }
            }
        }
        Ok(())
    }

    /// Its pixels, if `shown` is all of them and a panel may keep them.
    pub(super) fn image_to_share(&self, shown: &Layout) -> Option<&Arc<Image>> {
        match &self.storage {
            Storage::Host { layout, image, is_front_buffer: false }
                if layout.size == shown.size =>
            {
                image.as_ref()
            }
            _ => None,
        }
    }

    fn host_bytes(&self) -> u64 {
        self.layout().map_or(0, |_| self.len)
    }

    fn entry_count(&self) -> usize {
        self.backing.as_ref().map_or(0, Backing::entry_count)
    }
}

fn index(offset: u64) -> Result<usize, Refusal> {
    usize::try_from(offset).map_err(|_| Refusal::OutOfMemory)
}

/// All the resources, by ID.
#[derive(Default)]
pub(super) struct Resources {
    by_id: BTreeMap<u32, Resource>,
    host_bytes: u64,
    entry_count: usize,
}

impl Resources {
    pub(super) fn get(&self, id: u32) -> Result<&Resource, Refusal> {
        self.by_id.get(&id).ok_or(Refusal::InvalidResourceId)
    }

    pub(super) fn get_mut(&mut self, id: u32) -> Result<&mut Resource, Refusal> {
        self.by_id.get_mut(&id).ok_or(Refusal::InvalidResourceId)
    }

    pub(super) fn insert(&mut self, id: u32, resource: Resource) -> Result<(), Refusal> {
        if id == NO_RESOURCE || self.by_id.contains_key(&id) {
            return Err(Refusal::InvalidResourceId);
        }
        if self.by_id.len() == MAX_RESOURCES
            || resource.host_bytes() > MAX_HOST_BYTES - self.host_bytes
            || resource.entry_count() > MAX_TOTAL_ENTRIES - self.entry_count
        {
            return Err(Refusal::OutOfMemory);
        }
        self.host_bytes += resource.host_bytes();
        self.entry_count += resource.entry_count();
        self.by_id.insert(id, resource);
        Ok(())
    }

    pub(super) fn remove(&mut self, id: u32) -> Result<(), Refusal> {
        let resource = self.by_id.remove(&id).ok_or(Refusal::InvalidResourceId)?;
        self.host_bytes -= resource.host_bytes();
        self.entry_count -= resource.entry_count();
        Ok(())
    }

    pub(super) fn attach(&mut self, id: u32, backing: Backing) -> Result<(), Refusal> {
        let resource = self.by_id.get_mut(&id).ok_or(Refusal::InvalidResourceId)?;
        if resource.backing.is_some() {
            return Err(Refusal::Unspecified);
        }
        // A 2D resource may have less, since each transfer is checked.
        require(resource.layout().is_some() || backing.len() >= resource.len)?;
        if backing.entry_count() > MAX_TOTAL_ENTRIES - self.entry_count {
            return Err(Refusal::OutOfMemory);
        }
        self.entry_count += backing.entry_count();
        resource.backing = Some(backing);
        Ok(())
    }

    pub(super) fn detach(&mut self, id: u32) -> Result<(), Refusal> {
        let backing = self.get_mut(id)?.backing.take().ok_or(Refusal::Unspecified)?;
        self.entry_count -= backing.entry_count();
        Ok(())
    }
}
