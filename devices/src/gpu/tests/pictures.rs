//! Commands that succeed, and what they put on the panel.

use virtio_bindings::virtio_gpu as linux;

use super::*;
use crate::device::Device;

const BGRX_PIXEL: [u8; 4] = [3, 2, 1, 0];
const RGB: [u8; 3] = [1, 2, 3];

#[test]
fn it_offers_one_scanout_with_edid_and_blobs() {
    let gpu = guest().device;
    let features = 1 << linux::VIRTIO_GPU_F_EDID | 1 << linux::VIRTIO_GPU_F_RESOURCE_BLOB;
    assert_eq!((gpu.identity().virtio_id, gpu.identity().features), (16, features));
    assert_eq!(words(&gpu.config()), [0, 0, 1, 0]);
}

#[test]
fn display_info_gives_the_panels_size() {
    let mut guest = Driver::new(&Profile::load("phone", &[]).unwrap(), Gpu::new);
    let reply = guest.exchange(CONTROL, &Command(GET_DISPLAY_INFO, vec![]).bytes(None), REPLY_ROOM);
    assert_eq!(reply.len(), size_of::<linux::virtio_gpu_resp_display_info>());
    let reply = words(&reply);
    assert_eq!(reply[0], linux::virtio_gpu_ctrl_type_VIRTIO_GPU_RESP_OK_DISPLAY_INFO);
    assert_eq!(reply[6..12], [0, 0, 1080, 2400, 1, 0]);
    assert!(reply[12..].iter().all(|&word| word == 0));
}

#[test]
fn edid_is_the_panels() {
    let mut guest = Driver::new(&Profile::load("tv", &[]).unwrap(), Gpu::new);
    let reply = guest.exchange(CONTROL, &Command(GET_EDID, vec![0, 0]).bytes(None), REPLY_ROOM);
    assert_eq!(reply.len(), size_of::<linux::virtio_gpu_resp_edid>());
    assert_eq!(words(&reply)[0], linux::virtio_gpu_ctrl_type_VIRTIO_GPU_RESP_OK_EDID);
    assert_eq!(words(&reply)[6..8], [256, 0]);
    assert_eq!(&reply[32..][..256], guest.lab.panel.edid());
}

#[test]
fn all_eight_formats_show_the_same_color() {
    for (format, pixel) in [
        (linux::virtio_gpu_formats_VIRTIO_GPU_FORMAT_B8G8R8A8_UNORM, b"BGRA"),
        (linux::virtio_gpu_formats_VIRTIO_GPU_FORMAT_B8G8R8X8_UNORM, b"BGRX"),
        (linux::virtio_gpu_formats_VIRTIO_GPU_FORMAT_A8R8G8B8_UNORM, b"ARGB"),
        (linux::virtio_gpu_formats_VIRTIO_GPU_FORMAT_X8R8G8B8_UNORM, b"XRGB"),
        (linux::virtio_gpu_formats_VIRTIO_GPU_FORMAT_R8G8B8A8_UNORM, b"RGBA"),
        (linux::virtio_gpu_formats_VIRTIO_GPU_FORMAT_X8B8G8R8_UNORM, b"XBGR"),
        (linux::virtio_gpu_formats_VIRTIO_GPU_FORMAT_A8B8G8R8_UNORM, b"ABGR"),
        (linux::virtio_gpu_formats_VIRTIO_GPU_FORMAT_R8G8B8X8_UNORM, b"RGBX"),
    ] {
        let mut guest = guest();
        guest.add_image(1, format);
        guest.write(2 * STRIDE + 4, pixel);
        guest.does(&[transfer(1, WHOLE, 0), set_scanout(1, WHOLE), flush(1)]);
        assert_eq!(guest.lit(), [(1, 2, *b"RGB")], "{format}");
    }
}

#[test]
fn transfer_copies_its_rectangle_from_its_offset() {
    let mut guest = guest();
    guest.add_image(1, BGRX);
    guest.write(40, &BGRX_PIXEL.repeat(3));
    guest.write(40 + STRIDE, &BGRX_PIXEL);
    guest.does(&[transfer(1, [7, 9, 2, 2], 40), set_scanout(1, WHOLE), flush(1)]);
    assert_eq!(guest.lit(), [(7, 9, RGB), (8, 9, RGB), (7, 10, RGB)]);
}

#[test]
fn image_shows_what_was_transferred_even_without_its_backing() {
    let mut guest = guest();
    guest.add_image(1, BGRX);
    guest.write(0, &BGRX_PIXEL);
    guest.does(&[transfer(1, WHOLE, 0), detach(1)]);
    guest.write(4, &BGRX_PIXEL);
    guest.does(&[set_scanout(1, WHOLE), flush(1)]);
    assert_eq!(guest.lit(), [(0, 0, RGB)]);
}

#[test]
fn image_is_black_until_a_transfer() {
    let mut guest = guest();
    guest.add_image(1, BGRX);
    guest.write(0, &BGRX_PIXEL);
    guest.does(&[set_scanout(1, WHOLE), flush(1)]);
    assert_eq!(guest.lit(), []);
}

#[test]
fn blob_is_read_across_scattered_entries() {
    let mut guest = guest();
    let entries = [entry(90_000, 6), entry(0, 0), entry(50_000, FRAME_LEN - 6)];
    guest.write(90_004, &BGRX_PIXEL[..2]);
    guest.write(50_000, &BGRX_PIXEL[2..]);
    guest.write(50_000 + FRAME_LEN - 10, &BGRX_PIXEL);
    guest.does(&[
        create_blob(1, FRAME_LEN, &entries),
        set_scanout_blob(1, WHOLE, STRIDE, 0),
        flush(1),
    ]);
    assert_eq!(guest.lit(), [(1, 0, RGB), (63, 63, RGB)]);
}

#[test]
fn blob_scanout_follows_its_offset_stride_and_rectangle() {
    let mut guest = guest();
    guest.write(100 + 5 * 300 + 4 * 4, &BGRX_PIXEL);
    guest.does(&[
        create_blob(1, 2 * FRAME_LEN, &[]),
        attach(1, &[entry(0, 2 * FRAME_LEN)]),
        set_scanout_blob(1, [3, 2, 10, 10], 300, 100),
        flush(1),
    ]);
    assert_eq!(guest.lit(), [(1, 3, RGB)]);
}

#[test]
fn flush_of_another_resource_shows_nothing() {
    let mut guest = guest();
    guest.modeset(1);
    guest.add_image(2, BGRX);
    guest.write(0, &BGRX_PIXEL);
    guest.does(&[transfer(2, WHOLE, 0), flush(2)]);
    assert_eq!(guest.lit(), []);
}

#[test]
fn last_frame_outlives_its_scanout_and_its_resource() {
    let mut guest = guest();
    guest.write(0, &BGRX_PIXEL);
    guest.modeset(1);
    guest.write(0, &[0; 4]);
    guest.does(&[set_scanout(0, [0; 4]), flush(1), unref(1)]);
    assert_eq!(guest.lit(), [(0, 0, RGB)]);
}

#[test]
fn cursor_of_either_kind_is_drawn_moved_and_hidden() {
    let pages = [entry(FRAME_LEN, FRAME_LEN)];
    let image = [create_2d(2, BGRX, [SIDE; 2]), attach(2, &pages)];
    for create in [&image[..], &[create_blob(2, FRAME_LEN, &pages)]] {
        let mut guest = guest();
        guest.modeset(1);
        guest.does(create);
        guest.write(FRAME_LEN + STRIDE + 4, &[3, 2, 1, 255]);
        guest.does(&[transfer(2, WHOLE, 0), cursor(UPDATE_CURSOR, 2, [10, 20])]);
        assert_eq!(guest.lit(), [(11, 21, RGB)]);
        let minus_one = u32::MAX;
        guest.does(&[cursor(MOVE_CURSOR, 0, [minus_one, 30])]);
        assert_eq!(guest.lit(), [(0, 31, RGB)]);
        guest.does(&[cursor(UPDATE_CURSOR, 0, [0, 0]), flush(1)]);
        assert_eq!(guest.lit(), []);
    }
}

#[test]
fn cursor_command_needs_no_room_for_a_reply() {
    let reply = guest().exchange(CURSOR, &cursor(MOVE_CURSOR, 0, [1, 1]).bytes(None), 0);
    assert!(reply.is_empty());
}

#[test]
fn a_transfer_to_the_image_on_show_waits_for_its_flush() {
    let mut guest = guest();
    guest.add_image(1, BGRX);
    guest.does(&[set_scanout(1, WHOLE)]);
    for drawn in 0..3 {
        guest.write(4 * drawn, &BGRX_PIXEL);
        guest.does(&[flush(1), transfer(1, WHOLE, 0)]);
        assert_eq!(guest.lit(), (0..drawn).map(|x| (x, 0, RGB)).collect::<Vec<_>>());
    }
}

#[test]
fn an_image_keeps_what_was_transferred_before_anything_looked() {
    let mut guest = unwatched_guest();
    guest.add_image(1, BGRX);
    guest.write(0, &BGRX_PIXEL);
    guest.does(&[transfer(1, WHOLE, 0), set_scanout(1, WHOLE)]);
    guest.lab.panel.record_frames();
    guest.does(&[flush(1)]);
    assert_eq!(guest.lit(), [(0, 0, RGB)]);
}
