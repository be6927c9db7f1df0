//! When frames are taken, and what a screenshot shows of them.

mod common;

use std::io::Cursor;

use etalon_display::{ChannelOrder, Image, Panel};

const SIDE: u32 = 40;
const WHITE: [u8; 3] = [255; 3];
const BLACK: [u8; 3] = [0; 3];

/// A square panel that is recording, with its scan-out started at 1000 ns.
fn panel(settings: &[&str]) -> Panel {
    let square = ["width_px=40", "height_px=40", "xdpi=40", "ydpi=40"];
    let mut panel =
        common::panel(&common::phone(&[&square, settings].concat()).display).expect("a panel");
    panel.record_frames();
    panel.start_scanout(1000);
    panel
}

fn filled(pixel: [u8; 4]) -> impl FnMut(u32, &mut [u8]) -> Result<(), ()> {
    move |_, row| {
        row.chunks_mut(4).for_each(|bytes| bytes.copy_from_slice(&pixel));
        Ok(())
    }
}

fn show(panel: &mut Panel, [red, green, blue]: [u8; 3]) {
    panel
        .present(1000, [SIDE; 2], ChannelOrder::Rgba, filled([red, green, blue, 0]))
        .expect("it fills");
}

fn cursor(pixel: [u8; 4]) -> Image {
    Image::read([2, 2], ChannelOrder::Rgba, |bytes| filled(pixel)(0, bytes)).expect("it fills")
}

/// Where the screenshot has this colour, row by row.
fn pixels_of(panel: &Panel, color: [u8; 3]) -> Vec<[u32; 2]> {
    let file = panel.screenshot_png().expect("a frame").expect("a file");
    let mut reader = png::Decoder::new(Cursor::new(file)).read_info().expect("a PNG");
    assert_eq!(reader.info().size(), (SIDE, SIDE));
    let mut bytes = vec![0; reader.output_buffer_size().expect("a size")];
    reader.next_frame(&mut bytes).expect("pixels");
    let matching = (0..).zip(bytes.chunks(3)).filter(|(_, pixel)| *pixel == color);
    matching.map(|(at, _)| [at % SIDE, at / SIDE]).collect()
}

#[test]
fn first_frame_is_taken_at_once() {
    assert_eq!(panel(&[]).next_latch(5000), Some(5000));
}

#[test]
fn later_frames_are_taken_200_us_before_a_period_ends() {
    let mut panel = panel(&["refresh_hz=100"]);
    show(&mut panel, WHITE);
    assert_eq!(panel.next_latch(1000), Some(9_801_000));
    assert_eq!(panel.next_latch(9_800_999), Some(9_801_000));
    assert_eq!(panel.next_latch(9_801_000), Some(19_801_000));
}

#[test]
fn lead_shrinks_at_high_rates() {
    let mut panel = panel(&["refresh_hz=1000"]);
    show(&mut panel, WHITE);
    assert_eq!(panel.next_latch(1000), Some(876_000));
}

#[test]
fn period_is_truncated_like_the_kernels() {
    // A sixtieth of a second is 16 666 666.67 ns.
    let mut panel = panel(&["refresh_hz=60"]);
    show(&mut panel, WHITE);
    let millionth = 1000 + 16_666_666_000_000 - 200_000;
    assert_eq!(panel.next_latch(millionth - 1), Some(millionth));
}

#[test]
fn phase_restarts_only_after_a_stop() {
    let mut panel = panel(&["refresh_hz=100"]);
    show(&mut panel, WHITE);
    panel.start_scanout(3000);
    assert_eq!(panel.next_latch(3000), Some(9_801_000));
    panel.stop_scanout(3500);
    assert_eq!(panel.next_latch(4000), None);
    panel.start_scanout(5000);
    show(&mut panel, WHITE);
    assert_eq!(panel.next_latch(5000), Some(9_805_000));
}

#[test]
fn nothing_is_copied_unless_recording() {
    let mut panel = common::panel(&common::phone(&[]).display).unwrap();
    panel.start_scanout(0);
    assert_eq!(panel.present(1000, [SIDE; 2], ChannelOrder::Rgba, |_, _| Err("copied")), Ok(()));
    assert!(panel.screenshot_png().is_none());
}

#[test]
fn there_is_no_screenshot_before_a_frame() {
    assert!(panel(&[]).screenshot_png().is_none());
}

#[test]
fn last_frame_outlives_the_scanout() {
    let mut panel = panel(&[]);
    show(&mut panel, WHITE);
    show(&mut panel, [1, 2, 3]);
    panel.stop_scanout(3500);
    show(&mut panel, WHITE);
    assert_eq!(pixels_of(&panel, [1, 2, 3]).len(), 1600);
}

#[test]
fn frame_of_another_size_is_cropped_and_bordered_in_black() {
    let mut panel = panel(&[]);
    panel.present(1000, [u32::MAX, 10], ChannelOrder::Rgba, filled([255; 4])).unwrap();
    assert_eq!(pixels_of(&panel, WHITE).last(), Some(&[39, 9]));
    assert_eq!(pixels_of(&panel, BLACK).len(), 1200);
}

#[test]
fn colors_lose_the_bits_that_the_panel_lacks() {
    let mut panel = panel(&["color_depth_bits=16"]);
    // Levels 16 of 31, 33 of 63 and 31 of 31.
    show(&mut panel, [0x87, 0x87, 0xf8]);
    assert_eq!(pixels_of(&panel, [132, 134, 255]).len(), 1600);
}

#[test]
fn pixels_centred_outside_a_corner_are_black() {
    for radius in [2, 7, 20] {
        let mut panel = panel(&[&format!("corner_radius_px={radius}")]);
        show(&mut panel, WHITE);
        let radius = f64::from(radius);
        let beyond = |at: u32| ((f64::from(at) - 19.5).abs() - (20.0 - radius)).max(0.0);
        let all = (0..SIDE * SIDE).map(|at| [at % SIDE, at / SIDE]);
        let outside: Vec<_> = all.filter(|&[x, y]| beyond(x).hypot(beyond(y)) > radius).collect();
        assert_eq!(pixels_of(&panel, BLACK), outside);
    }
}

#[test]
fn true_cutouts_are_black_whatever_is_claimed() {
    let cutout = r#"cutouts=[{ edge = "right", offset_px = 5, length_px = 2, depth_px = 1 }]"#;
    let mut panel = panel(&[cutout, "claims.cutouts=[]"]);
    show(&mut panel, WHITE);
    assert_eq!(pixels_of(&panel, BLACK), [[39, 5], [39, 6]]);
}

#[test]
fn cursor_is_blended_and_clipped() {
    let mut panel = panel(&[]);
    show(&mut panel, [100, 200, 0]);
    // Four fifths opaque.
    panel.show_cursor(cursor([0, 10, 204, 204]), [-1, 39]);
    assert_eq!(pixels_of(&panel, [20, 50, 204]), [[0, 39]]);
}

#[test]
fn hidden_cursor_stays_in_the_screenshot_until_the_next_frame() {
    let mut panel = panel(&[]);
    panel.show_cursor(cursor([255; 4]), [3, 3]);
    show(&mut panel, BLACK);
    panel.hide_cursor();
    assert_eq!(pixels_of(&panel, WHITE).len(), 4);
    show(&mut panel, BLACK);
    assert_eq!(pixels_of(&panel, WHITE).len(), 0);
}
