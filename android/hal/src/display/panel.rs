//! The panels as DRM shows them: all that Android's hardware composer would know.

use std::fs::{self, File};
use std::io;
use std::os::fd::{AsFd, AsRawFd, BorrowedFd, OwnedFd};

use drm::Device as _;
use drm::control::{Device as _, Mode, connector, crtc};

use crate::{Declared, context};

/// Width and height.
pub type Size = [usize; 2];

/// A panel that is connected.
pub struct Panel {
    /// Its connector's place, from 0.
    pub port: usize,
    /// Its size.
    pub px: Size,
    /// The rate that it advertises.
    pub refresh_hz: f64,
    /// At least the base block.
    pub edid: Vec<u8>,
    pub(super) connector: connector::Handle,
    pub(super) crtc: crtc::Handle,
    pub(super) mode: Mode,
}

/// What is being scanned out.
pub struct Frame {
    /// Blue, green, red and a spare byte for each pixel.
    bytes: Vec<u8>,
    start: usize,
    pitch: usize,
}

impl Frame {
    /// Black outside the frame.
    pub fn rgb(&self, [x, y]: Size) -> [u8; 3] {
        let pixel = self.bytes.get(self.start + y * self.pitch + 4 * x..);
        pixel.and_then(|bytes| bytes.first_chunk::<3>()).map_or([0; 3], |&[b, g, r]| [r, g, b])
    }
}

pub(super) struct Card(File);

impl AsFd for Card {
    fn as_fd(&self) -> BorrowedFd<'_> {
        self.0.as_fd()
    }
}

impl drm::Device for Card {}
impl drm::control::Device for Card {}

pub(super) fn open_card() -> io::Result<Card> {
    let file = File::options().read(true).write(true).open("/dev/dri/card0");
    let card = Card(context(file, "open the display")?);
    // The first to open it becomes its master, and would keep a program from drawing.
    let _ = card.release_master_lock();
    Ok(card)
}

impl Panel {
    /// Those that are connected, by port.
    pub fn all() -> io::Result<Vec<Self>> {
        let card = open_card()?;
        let resources = card.resource_handles()?;
        let mut panels = Vec::new();
        let pairs = resources.connectors().iter().zip(resources.crtcs());
        for (port, (&handle, &crtc)) in pairs.enumerate() {
            let folder = format!("/sys/class/drm/card0-Virtual-{}", port + 1);
            // Only the master may ask by ioctl for the modes to be read afresh.
            context(fs::write(format!("{folder}/status"), "detect"), "detect the display")?;
            let connector = card.get_connector(handle, false)?;
            let is_connected = connector.state() == connector::State::Connected;
            let Some(&mode) = connector.modes().first().filter(|_| is_connected) else { continue };
            let edid = context(fs::read(format!("{folder}/edid")), "read the EDID")?;
            if edid.len() < 128 {
                return Err(io::Error::other("the EDID is malformed"));
            }
            let frame_px = f64::from(mode.hsync().2) * f64::from(mode.vsync().2);
            let refresh_hz = f64::from(mode.clock()) * 1000.0 / frame_px;
            let px = <[u16; 2]>::from(mode.size()).map(usize::from);
            panels.push(Self { port, px, refresh_hz, edid, connector: handle, crtc, mode });
        }
        Ok(panels)
    }

    /// By the EDID's millimetres, to the thousandth that the composer passes on.
    /// Where the EDID states no size, the default display has the pitch that the device declares.
    pub fn dpi(&self, declared: &Declared) -> [f64; 2] {
        let pitch = declared.list("ro.etalon.display.dpi").filter_map(|it| it.parse().ok());
        if let (0, &[x, y]) = (self.port, &Vec::from_iter(pitch)[..]) {
            return [x, y];
        }
        let byte = |offset: usize| u32::from(self.edid[offset]);
        let mm = [byte(66) | (byte(68) >> 4) << 8, byte(67) | (byte(68) & 0xf) << 8];
        [0, 1].map(|side| (self.px[side] as f64 * 25_400.0 / f64::from(mm[side])).round() / 1000.0)
    }

    fn maker_code(&self) -> u16 {
        u16::from_be_bytes([self.edid[8], self.edid[9]])
    }

    /// The three letters of its maker.
    pub fn pnp_id(&self) -> String {
        let letter = |shift: u16| (self.maker_code() >> shift & 31).to_le_bytes()[0] + b'@';
        [10, 5, 0].into_iter().map(letter).map(char::from).collect()
    }

    /// Empty if it gives none.
    pub fn model_name(&self) -> String {
        let mut descriptors = self.edid[54..126].chunks(18);
        let name = descriptors.find_map(|bytes| bytes.strip_prefix(&[0, 0, 0, 0xfc, 0]));
        String::from_utf8_lossy(name.unwrap_or_default()).trim_end().to_owned()
    }

    /// Laid out as Android's stable ids are: the maker, a hash of the name and the port.
    pub fn physical_id(&self) -> u64 {
        let hash = crc32fast::hash(self.model_name().as_bytes());
        u64::from(self.maker_code()) << 40 | u64::from(hash) << 8 | self.port as u64
    }

    /// Nothing, unless a program is showing a frame.
    pub fn frame(&self) -> io::Result<Option<Frame>> {
        let card = open_card()?;
        let crtc = card.get_crtc(self.crtc)?;
        let Some(handle) = crtc.framebuffer() else { return Ok(None) };
        let frame = card.get_framebuffer(handle)?;
        let buffer = frame.buffer().ok_or(io::ErrorKind::PermissionDenied)?;
        let pitch = frame.pitch() as usize;
        let memory = card.buffer_to_prime_fd(buffer, drm::CLOEXEC)?;
        let bytes = copy_mapped(&memory, pitch * frame.size().1 as usize)?;
        let (x, y) = crtc.position();
        Ok(Some(Frame { bytes, start: y as usize * pitch + 4 * x as usize, pitch }))
    }
}

#[expect(unsafe_code, reason = "a DMA buffer can only be mapped, not read")]
fn copy_mapped(memory: &OwnedFd, len: usize) -> io::Result<Vec<u8>> {
    let (null, fd) = (std::ptr::null_mut(), memory.as_raw_fd());
    let mut bytes = vec![0; len];
    // SAFETY: the mapping is new, as long as `bytes` and gone before we return. No reference to it
    // is made, as its owner may be drawing.
    unsafe {
        let mapped = libc::mmap(null, len, libc::PROT_READ, libc::MAP_SHARED, fd, 0);
        if mapped == libc::MAP_FAILED {
            return Err(io::Error::last_os_error());
        }
        std::ptr::copy_nonoverlapping(mapped.cast::<u8>(), bytes.as_mut_ptr(), len);
        libc::munmap(mapped, len);
    }
    Ok(bytes)
}
