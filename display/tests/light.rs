//! What a photodiode sees, against times worked out by hand.

mod common;

use etalon_display::{ChannelOrder, Panel, PanelEvent};

const MS: u64 = 1_000_000;
/// At 100 Hz the latches are at 9.8 ms, 19.8 ms and so on.
const FIRST_LATCH: u64 = 9_800_000;

/// A black panel at 100 Hz whose scan-out started at 0, with the photodiode on pixel 5, 5.
fn panel(settings: &[&str]) -> Panel {
    let profile = common::phone(&[&["refresh_hz=100", "timing.scanout_ms=3"], settings].concat());
    let mut panel = common::panel(&profile.display).expect("a panel");
    panel.place_photodiode(0, [5, 5]);
    panel.start_scanout(0);
    show(&mut panel, 0, [0; 3]);
    panel
}

fn show(panel: &mut Panel, time: u64, [red, green, blue]: [u8; 3]) {
    let fill = |_, row: &mut [u8]| {
        row.chunks_mut(4).for_each(|pixel| pixel.copy_from_slice(&[red, green, blue, 0]));
        Ok::<(), ()>(())
    };
    panel.present(time, [64, 64], ChannelOrder::Rgba, fill).expect("it fills");
}

fn pulses(panel: &mut Panel, now: u64) -> Vec<(u64, u64, u32)> {
    let trace = panel.read_photodiode(now).expect("it was placed");
    trace.pulses.iter().map(|it| (it.start, it.duration, it.level_ppm)).collect()
}

#[test]
fn light_follows_the_latch_by_the_scanout_and_lasts_the_persistence() {
    let mut panel = panel(&["timing.persistence_ms=2", "timing.first_frame_pct=80"]);
    show(&mut panel, FIRST_LATCH + 10 * MS, [255; 3]);
    assert_eq!(pulses(&mut panel, 24_799_999), []);
    let expected = [(22_800_000, 2 * MS, 800_000), (32_800_000, 2 * MS, 1_000_000)];
    assert_eq!(pulses(&mut panel, 35 * MS), expected);
    show(&mut panel, FIRST_LATCH + 30 * MS, [0; 3]);
    assert_eq!(pulses(&mut panel, 100 * MS), []);
}

#[test]
fn a_frame_that_is_replaced_before_a_latch_gives_no_light() {
    let mut panel = panel(&[]);
    show(&mut panel, 11 * MS, [255; 3]);
    show(&mut panel, 12 * MS, [0; 3]);
    assert_eq!(pulses(&mut panel, 100 * MS), []);
}

#[test]
fn the_true_rate_paces_the_light_whatever_is_claimed() {
    let mut panel = panel(&["claims.refresh_hz=120"]);
    show(&mut panel, 0, [0, 255, 0]);
    let expected = [(12_800_000, 10 * MS, 715_200), (22_800_000, 10 * MS, 715_200)];
    assert_eq!(pulses(&mut panel, 33 * MS), expected);
}

#[test]
fn a_corner_and_a_stopped_scanout_are_dark() {
    let mut cornered = panel(&["corner_radius_px=40"]);
    show(&mut cornered, 0, [255; 3]);
    assert_eq!(pulses(&mut cornered, 100 * MS), []);

    let mut stopped = panel(&[]);
    show(&mut stopped, 0, [255; 3]);
    stopped.stop_scanout(15 * MS);
    assert_eq!(pulses(&mut stopped, 100 * MS).len(), 1);
}

#[test]
fn exactly_the_given_share_of_each_hundred_flips_is_dropped() {
    let mut panel = panel(&["timing.dropped_pct=7"]);
    for hundred in 0..3 {
        (0..100).for_each(|flip| show(&mut panel, (hundred * 100 + flip) * 10 * MS, [0; 3]));
        assert_eq!(panel.take_events().iter().filter(|it| **it == PanelEvent::Drop).count(), 7);
    }
}

#[test]
fn a_day_unread_keeps_the_last_pulses_and_counts_the_rest() {
    let mut panel = panel(&["timing.persistence_ms=1", "timing.scanout_ms=0"]);
    show(&mut panel, 0, [255; 3]);
    let trace = panel.read_photodiode(86_400_000 * MS + MS).unwrap();
    assert_eq!((trace.pulses.len(), trace.lost), (10_000, 8_630_000));
}
