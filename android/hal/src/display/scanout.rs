//! The default panel's beat.
//!
//! Linux's vblank is a timer at the rate that the panel advertises. The panel's true rate shows only
//! in when it takes a frame. So while no program drives the display, a black frame is flipped on it.

use std::io;
use std::os::fd::AsRawFd;
use std::time::Duration;

use drm::buffer::{Buffer as _, DrmFourcc};
use drm::control::dumbbuffer::DumbBuffer;
use drm::control::{Device as _, Event, PageFlipFlags, framebuffer};
use drm::{Device as _, VblankWaitFlags, VblankWaitTarget};
use etalon_android_protocol::now_ns;

use super::panel::{Card, Panel, open_card};

/// Long enough for the kernel to have passed a flip on to the device.
const FLIP_SENT: Duration = Duration::from_micros(100);

/// Dropping it takes the black frame away.
pub(super) struct Scanout {
    card: Card,
    pub(super) panel: Panel,
    black: Option<(DumbBuffer, framebuffer::Handle)>,
}

impl Scanout {
    pub(super) fn open() -> io::Result<Self> {
        let panel = Panel::all()?.into_iter().find(|panel| panel.port == 0);
        let panel = panel.ok_or_else(|| io::Error::other("the default display is unplugged"))?;
        Ok(Self { card: open_card()?, panel, black: None })
    }

    /// Waits for the next refresh, and gives its time.
    pub(super) fn next_refresh(&mut self) -> io::Result<i64> {
        // It is the master only for a moment, so that a program can take over at any time.
        if self.card.acquire_master_lock().is_ok() {
            let flipped = self.flip();
            self.card.release_master_lock()?;
            if let Some(buffer) = flipped? {
                return self.await_latch(buffer);
            }
        }
        let (next, flags) = (VblankWaitTarget::Relative(1), VblankWaitFlags::empty());
        let time = self.card.wait_vblank(next, flags, 0, 0)?.time().unwrap_or_default();
        time.as_nanos().try_into().map_err(io::Error::other)
    }

    /// Gives the buffer that is being flipped; nothing if another program's frame is shown.
    fn flip(&mut self) -> io::Result<Option<u32>> {
        let Panel { crtc, connector, mode, .. } = self.panel;
        let shown = self.card.get_crtc(crtc)?.framebuffer();
        if shown.is_some() && shown != self.black.map(|(_, frame)| frame) {
            return Ok(None);
        }
        let (buffer, frame) = match self.black {
            Some(black) => black,
            None => {
                let size = (mode.size().0.into(), mode.size().1.into());
                let buffer = self.card.create_dumb_buffer(size, DrmFourcc::Xrgb8888, 32)?;
                *self.black.insert((buffer, self.card.add_framebuffer(&buffer, 24, 32)?))
            }
        };
        if shown.is_none() {
            self.card.set_crtc(crtc, Some(frame), (0, 0), &[connector], Some(mode))?;
        }
        self.card.page_flip(crtc, frame, PageFlipFlags::EVENT, None)?;
        Ok(Some(buffer.handle().into()))
    }

    fn await_latch(&self, buffer: u32) -> io::Result<i64> {
        std::thread::sleep(FLIP_SENT);
        let sent_ns = now_ns();
        self.await_fence(buffer)?;
        let latched_ns = now_ns();
        let vblank = loop {
            let flip = self.card.receive_events()?.find_map(|event| match event {
                Event::PageFlip(flip) => Some(flip.duration),
                _ => None,
            });
            if let Some(time) = flip {
                break time.as_nanos().try_into().map_err(io::Error::other)?;
            }
        };
        // Under QEMU the device holds no fence, and the timer is all there is.
        let was_held = latched_ns.abs_diff(sent_ns) > FLIP_SENT.subsec_nanos().into();
        Ok(if was_held { latched_ns } else { vblank })
    }

    /// The device holds a flip's fence until the panel takes the frame.
    #[expect(unsafe_code, reason = "the drm crate has no driver's own ioctls")]
    fn await_fence(&self, buffer: u32) -> io::Result<()> {
        const DRM_IOCTL_VIRTGPU_WAIT: libc::Ioctl = 0xc008_6448;
        let (card, mut request) = (std::os::fd::AsFd::as_fd(&self.card), [buffer, 0]);
        // SAFETY: `request` is a `drm_virtgpu_3d_wait`: a handle and flags.
        match unsafe { libc::ioctl(card.as_raw_fd(), DRM_IOCTL_VIRTGPU_WAIT, &raw mut request) } {
            0 => Ok(()),
            _ => Err(io::Error::last_os_error()),
        }
    }
}
