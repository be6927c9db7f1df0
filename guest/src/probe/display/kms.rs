//! The display, through the kernel's mode-setting interface.

use std::fs::File;
use std::io;
use std::os::fd::{AsFd, BorrowedFd};

use drm::buffer::{Buffer as _, DrmFourcc};
use drm::control::dumbbuffer::DumbBuffer;
use drm::control::{Device as _, Event, Mode, PageFlipFlags, connector, crtc, framebuffer};

pub(crate) struct Card(pub(crate) File);

impl AsFd for Card {
    fn as_fd(&self) -> BorrowedFd<'_> {
        self.0.as_fd()
    }
}

impl drm::Device for Card {}
impl drm::control::Device for Card {}

/// A connector, in its preferred mode.
pub(crate) struct Screen {
    card: Card,
    connector: connector::Handle,
    crtc: crtc::Handle,
    mode: Mode,
}

impl Screen {
    /// The default display.
    pub(crate) fn open() -> io::Result<Self> {
        Self::open_number(0)
    }

    pub(super) fn open_number(number: usize) -> io::Result<Self> {
        let card = Card(File::options().read(true).write(true).open("/dev/dri/card0")?);
        let resources = card.resource_handles()?;
        let (Some(&connector), Some(&crtc)) =
            (resources.connectors().get(number), resources.crtcs().get(number))
        else {
            return Err(io::Error::other("it has no connector"));
        };
        let mode = card.get_connector(connector, true)?.modes().first().copied();
        Ok(Self {
            card,
            connector,
            crtc,
            mode: mode.ok_or_else(|| io::Error::other("it has no mode"))?,
        })
    }

    pub(crate) fn size_px(&self) -> [u32; 2] {
        <[u16; 2]>::from(self.mode.size()).map(u32::from)
    }

    pub(super) fn edid(&self) -> io::Result<Vec<u8>> {
        for (&property, &blob) in self.card.get_properties(self.connector)?.iter() {
            if self.card.get_property(property)?.name() == c"EDID" {
                return self.card.get_property_blob(blob);
            }
        }
        Err(io::Error::other("the display has no EDID"))
    }

    /// The mode's rate, to the nearest millihertz.
    pub(super) fn advertised_hz(&self) -> f64 {
        let total = f64::from(self.mode.hsync().2) * f64::from(self.mode.vsync().2);
        (f64::from(self.mode.clock()) * 1e6 / total).round() / 1000.0
    }

    /// Sets the mode, with a frame that is black but for its middle pixel.
    pub(super) fn light_up(&self) -> io::Result<Canvas<'_>> {
        let [width, height] = self.size_px();
        let buffer = self.card.create_dumb_buffer((width, height), DrmFourcc::Xrgb8888, 32)?;
        let frame = self.card.add_framebuffer(&buffer, 24, 32)?;
        let middle = (height / 2 * buffer.pitch() + width / 2 * 4) as usize;
        let mut canvas = Canvas { screen: self, buffer, frame, middle };
        canvas.paint(true)?;
        self.card.set_crtc(self.crtc, Some(frame), (0, 0), &[self.connector], Some(self.mode))?;
        Ok(canvas)
    }
}

/// The frame that is being scanned out.
pub(super) struct Canvas<'a> {
    screen: &'a Screen,
    buffer: DumbBuffer,
    frame: framebuffer::Handle,
    /// Where the middle pixel is in the buffer.
    middle: usize,
}

impl Canvas<'_> {
    /// Makes the middle pixel white or black, and waits until the flip has taken effect.
    pub(super) fn flip(&mut self, white: bool) -> io::Result<()> {
        self.paint(white)?;
        let Screen { card, crtc, .. } = self.screen;
        card.page_flip(*crtc, self.frame, PageFlipFlags::EVENT, None)?;
        while !card.receive_events()?.any(|event| matches!(event, Event::PageFlip(_))) {}
        Ok(())
    }

    fn paint(&mut self, white: bool) -> io::Result<()> {
        let mut bytes = self.screen.card.map_dumb_buffer(&mut self.buffer)?;
        bytes[self.middle..][..4].fill(if white { u8::MAX } else { 0 });
        Ok(())
    }
}
