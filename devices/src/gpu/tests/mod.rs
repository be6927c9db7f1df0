//! The device through its queues. Commands are spelt out as words, with the numbers of Linux's
//! header, so that nothing here depends on `protocol.rs`.

mod bench;
mod pacing;
mod pictures;
mod random;
mod refusals;

use std::io::Cursor;

use etalon_profile::{Profile, Setting};
use virtio_bindings::virtio_gpu::{
    virtio_gpu_ctrl_type_VIRTIO_GPU_CMD_GET_CAPSET as GET_CAPSET,
    virtio_gpu_ctrl_type_VIRTIO_GPU_CMD_GET_CAPSET_INFO as GET_CAPSET_INFO,
    virtio_gpu_ctrl_type_VIRTIO_GPU_CMD_GET_DISPLAY_INFO as GET_DISPLAY_INFO,
    virtio_gpu_ctrl_type_VIRTIO_GPU_CMD_GET_EDID as GET_EDID,
    virtio_gpu_ctrl_type_VIRTIO_GPU_CMD_MOVE_CURSOR as MOVE_CURSOR,
    virtio_gpu_ctrl_type_VIRTIO_GPU_CMD_RESOURCE_ATTACH_BACKING as ATTACH,
    virtio_gpu_ctrl_type_VIRTIO_GPU_CMD_RESOURCE_CREATE_2D as CREATE_2D,
    virtio_gpu_ctrl_type_VIRTIO_GPU_CMD_RESOURCE_CREATE_BLOB as CREATE_BLOB,
    virtio_gpu_ctrl_type_VIRTIO_GPU_CMD_RESOURCE_DETACH_BACKING as DETACH,
    virtio_gpu_ctrl_type_VIRTIO_GPU_CMD_RESOURCE_FLUSH as FLUSH,
    virtio_gpu_ctrl_type_VIRTIO_GPU_CMD_RESOURCE_UNREF as UNREF,
    virtio_gpu_ctrl_type_VIRTIO_GPU_CMD_SET_SCANOUT as SET_SCANOUT,
    virtio_gpu_ctrl_type_VIRTIO_GPU_CMD_SET_SCANOUT_BLOB as SET_SCANOUT_BLOB,
    virtio_gpu_ctrl_type_VIRTIO_GPU_CMD_TRANSFER_TO_HOST_2D as TRANSFER,
    virtio_gpu_ctrl_type_VIRTIO_GPU_CMD_UPDATE_CURSOR as UPDATE_CURSOR,
    virtio_gpu_ctrl_type_VIRTIO_GPU_RESP_ERR_INVALID_PARAMETER as BAD_PARAMETER,
    virtio_gpu_ctrl_type_VIRTIO_GPU_RESP_ERR_INVALID_RESOURCE_ID as BAD_RESOURCE,
    virtio_gpu_ctrl_type_VIRTIO_GPU_RESP_ERR_INVALID_SCANOUT_ID as BAD_SCANOUT,
    virtio_gpu_ctrl_type_VIRTIO_GPU_RESP_ERR_OUT_OF_MEMORY as OUT_OF_MEMORY,
    virtio_gpu_ctrl_type_VIRTIO_GPU_RESP_ERR_UNSPEC as UNSPECIFIED,
    virtio_gpu_ctrl_type_VIRTIO_GPU_RESP_OK_NODATA as OK,
    virtio_gpu_formats_VIRTIO_GPU_FORMAT_B8G8R8X8_UNORM as BGRX,
};
use vm_memory::{Bytes, GuestAddress};
use zerocopy::IntoBytes;

use super::Gpu;
use crate::testing::{Driver, FREE_MEMORY};

const CONTROL: usize = 0;
const CURSOR: usize = 1;
const REPLY_ROOM: usize = 2048;

/// The side of the panel and of most resources, which a cursor must have too.
const SIDE: u32 = 64;
const STRIDE: u32 = 4 * SIDE;
const FRAME_LEN: u32 = STRIDE * SIDE;
const WHOLE: [u32; 4] = [0, 0, SIDE, SIDE];

type Guest = Driver<Gpu>;

/// A command: its type, and the words after the header.
#[derive(Clone, Debug)]
struct Command(u32, Vec<u32>);

impl Command {
    fn new(kind: u32, parts: &[&[u32]]) -> Self {
        Self(kind, parts.concat())
    }

    fn bytes(&self, fence: Option<u32>) -> Vec<u8> {
        let header = [self.0, fence.is_some().into(), fence.unwrap_or(0), 0, 0, 0];
        [header.as_bytes(), self.1.as_bytes()].concat()
    }
}

/// A memory entry, `offset` bytes into the test's own memory.
fn entry(offset: u32, len: u32) -> [u32; 4] {
    [u32::try_from(FREE_MEMORY).unwrap() + offset, 0, len, 0]
}

fn create_2d(id: u32, format: u32, [width, height]: [u32; 2]) -> Command {
    Command(CREATE_2D, vec![id, format, width, height])
}

fn create_blob(id: u32, size: u32, entries: &[[u32; 4]]) -> Command {
    let count = entries.len().try_into().unwrap();
    Command::new(CREATE_BLOB, &[&[id, 1, 2, count, 0, 0, size, 0], entries.as_flattened()])
}

fn attach(id: u32, entries: &[[u32; 4]]) -> Command {
    Command::new(ATTACH, &[&[id, entries.len().try_into().unwrap()], entries.as_flattened()])
}

fn detach(id: u32) -> Command {
    Command(DETACH, vec![id, 0])
}

fn unref(id: u32) -> Command {
    Command(UNREF, vec![id, 0])
}

fn transfer(id: u32, rect: [u32; 4], offset: u32) -> Command {
    Command::new(TRANSFER, &[&rect, &[offset, 0, id, 0]])
}

fn set_scanout(id: u32, rect: [u32; 4]) -> Command {
    Command::new(SET_SCANOUT, &[&rect, &[0, id]])
}

fn set_scanout_blob(id: u32, rect: [u32; 4], stride: u32, offset: u32) -> Command {
    let planes = [stride, 0, 0, 0, offset, 0, 0, 0];
    Command::new(SET_SCANOUT_BLOB, &[&rect, &[0, id, SIDE, SIDE, BGRX, 0], &planes])
}

fn flush(id: u32) -> Command {
    Command::new(FLUSH, &[&WHOLE, &[id, 0]])
}

fn cursor(kind: u32, id: u32, [x, y]: [u32; 2]) -> Command {
    Command(kind, vec![0, x, y, 0, id, 5, 5, 0])
}

fn words(reply: &[u8]) -> Vec<u32> {
    reply.chunks(4).map(|word| u32::from_le_bytes(word.try_into().unwrap())).collect()
}

/// A guest whose panel runs at 100 Hz and is not recording.
fn unwatched_guest() -> Guest {
    let settings =
        [("width_px", SIDE), ("height_px", SIDE), ("xdpi", 64), ("ydpi", 64), ("refresh_hz", 100)]
            .map(|(key, value)| Setting::new(format!("display.{key}"), value));
    Driver::new(&Profile::load("phone", &settings).unwrap(), Gpu::new)
}

fn guest() -> Guest {
    let mut guest = unwatched_guest();
    guest.lab.panel.record_frames();
    guest
}

impl Guest {
    fn status(&mut self, command: &Command) -> u32 {
        let queue = if matches!(command.0, UPDATE_CURSOR | MOVE_CURSOR) { CURSOR } else { CONTROL };
        words(&self.exchange(queue, &command.bytes(None), REPLY_ROOM))[0]
    }

    #[track_caller]
    fn does(&mut self, commands: &[Command]) {
        for command in commands {
            assert_eq!(self.status(command), OK, "{command:?}");
        }
    }

    /// A 2D resource backed by the start of the test's memory.
    fn add_image(&mut self, id: u32, format: u32) {
        self.does(&[create_2d(id, format, [SIDE; 2]), attach(id, &[entry(0, FRAME_LEN)])]);
    }

    /// Scans out a new blob at the start of the test's memory, as Linux does.
    fn modeset(&mut self, id: u32) {
        self.does(&[
            create_blob(id, FRAME_LEN, &[entry(0, FRAME_LEN)]),
            transfer(id, WHOLE, 0),
            set_scanout_blob(id, WHOLE, STRIDE, 0),
            flush(id),
        ]);
    }

    fn write(&self, offset: u32, bytes: &[u8]) {
        self.memory.write_slice(bytes, GuestAddress(FREE_MEMORY + u64::from(offset))).unwrap();
    }

    /// The x, y and RGB of each pixel of the screenshot that is not black.
    fn lit(&self) -> Vec<(u32, u32, [u8; 3])> {
        let file = self.lab.panel.screenshot_png().expect("a frame").unwrap();
        let mut reader = png::Decoder::new(Cursor::new(file)).read_info().unwrap();
        let mut pixels = vec![[0u8; 3]; (SIDE * SIDE) as usize];
        reader.next_frame(pixels.as_flattened_mut()).unwrap();
        let lit = (0..).zip(pixels).filter(|&(_, pixel)| pixel != [0; 3]);
        lit.map(|(at, pixel)| (at % SIDE, at / SIDE, pixel)).collect()
    }
}
