//! The display, through the kernel's mode-setting interface.

use std::fs::File;
use std::io;
use std::os::fd::{AsFd, BorrowedFd};
use std::time::Duration;

use drm::buffer::DrmFourcc;
use drm::control::{Device as _, Event, Mode, PageFlipFlags, connector, crtc, framebuffer};

struct Card(File);

impl AsFd for Card {
    fn as_fd(&self) -> BorrowedFd<'_> {
        self.0.as_fd()
    }
}

impl drm::Device for Card {}
impl drm::control::Device for Card {}

/// The first connector, in its preferred mode.
pub(crate) struct Screen {
    card: Card,
    connector: connector::Handle,
    crtc: crtc::Handle,
    mode: Mode,
}

impl Screen {
    pub(crate) fn open() -> io::Result<Self> {
        let card = Card(File::options().read(true).write(true).open("/dev/dri/card0")?);
        let resources = card.resource_handles()?;
        let (Some(&connector), Some(&crtc)) =
            (resources.connectors().first(), resources.crtcs().first())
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

    /// Times page flips, to the nearest millihertz.
    pub(super) fn measure_refresh_hz(&self) -> io::Result<f64> {
        let buffer =
            self.card.create_dumb_buffer(self.size_px().into(), DrmFourcc::Xrgb8888, 32)?;
        let frame = self.card.add_framebuffer(&buffer, 24, 32)?;
        self.card.set_crtc(self.crtc, Some(frame), (0, 0), &[self.connector], Some(self.mode))?;
        let first = self.flip(frame)?;
        let mut flips = 0.0;
        loop {
            let seconds = self.flip(frame)?.saturating_sub(first).as_secs_f64();
            flips += 1.0;
            let hz = flips / seconds;
            // Events are stamped in microseconds; go on until one is under a quarter of a millihertz.
            if flips >= 2.0 && hz * 1e-6 / seconds < 0.00025 {
                return Ok((hz * 1000.0).round() / 1000.0);
            }
        }
    }

    /// When the flip took effect.
    fn flip(&self, frame: framebuffer::Handle) -> io::Result<Duration> {
        self.card.page_flip(self.crtc, frame, PageFlipFlags::EVENT, None)?;
        loop {
            for event in self.card.receive_events()? {
                if let Event::PageFlip(flip) = event {
                    return Ok(flip.duration);
                }
            }
        }
    }
}
