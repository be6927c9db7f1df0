//! Pixels as the guest lays them out.

/// Every format has four channels of eight bits.
pub const BYTES_PER_PIXEL: u32 = 4;

/// The order of a pixel's bytes in memory. Only a cursor's alpha is used.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ChannelOrder {
    /// Blue, green, red, alpha.
    Bgra,
    /// Alpha, red, green, blue.
    Argb,
    /// Red, green, blue, alpha.
    Rgba,
    /// Alpha, blue, green, red.
    Abgr,
}

/// A picture in the guest's format, with no gap between its rows.
#[derive(Clone, Debug)]
pub struct Image {
    width: u32,
    height: u32,
    order: ChannelOrder,
    bytes: Vec<u8>,
}

impl Image {
    /// A picture whose rows, one after another, `fill` fills in.
    pub fn read<E>(
        size: [u32; 2],
        order: ChannelOrder,
        fill: impl FnOnce(&mut [u8]) -> Result<(), E>,
    ) -> Result<Self, E> {
        let mut image = Self::empty();
        image.overwrite(size, order, fill)?;
        Ok(image)
    }

    /// A picture that is all black.
    pub fn black([width, height]: [u32; 2], order: ChannelOrder) -> Self {
        let len = width as usize * height as usize * BYTES_PER_PIXEL as usize;
        Self { width, height, order, bytes: vec![0; len] }
    }

    /// Its rows, one after another.
    pub fn bytes(&self) -> &[u8] {
        &self.bytes
    }

    /// Its rows, to draw on.
    pub fn bytes_mut(&mut self) -> &mut [u8] {
        &mut self.bytes
    }

    pub(crate) fn empty() -> Self {
        Self { width: 0, height: 0, order: ChannelOrder::Bgra, bytes: Vec::new() }
    }

    /// As [`Self::read`], into the memory that this picture already has.
    pub(crate) fn overwrite<E>(
        &mut self,
        [width, height]: [u32; 2],
        order: ChannelOrder,
        fill: impl FnOnce(&mut [u8]) -> Result<(), E>,
    ) -> Result<(), E> {
        (self.width, self.height, self.order) = (width, height, order);
        self.bytes.resize(self.offset(0, height), 0);
        fill(&mut self.bytes)
    }

    /// Red, green, blue and alpha, if the picture has a pixel there.
    pub(crate) fn pixel(&self, x: u32, y: u32) -> Option<[u8; 4]> {
        if x >= self.width || y >= self.height {
            return None;
        }
        let [first, second, third, fourth] = *self.bytes[self.offset(x, y)..].first_chunk()?;
        Some(match self.order {
            ChannelOrder::Bgra => [third, second, first, fourth],
            ChannelOrder::Argb => [second, third, fourth, first],
            ChannelOrder::Rgba => [first, second, third, fourth],
            ChannelOrder::Abgr => [fourth, third, second, first],
        })
    }

    fn offset(&self, x: u32, y: u32) -> usize {
        (y as usize * self.width as usize + x as usize) * BYTES_PER_PIXEL as usize
    }
}
