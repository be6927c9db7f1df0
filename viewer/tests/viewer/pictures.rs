//! What the window shows.

use crate::live::{Live, eventually};
use crate::screen::{BLUE, GREY, Patch, Screen, YELLOW};

/// The width and height of the whole display, from its upright colour bars.
fn size(grey: Patch, blue: Patch, yellow: Patch) -> [f64; 2] {
    [f64::from(blue.left + blue.width - grey.left), f64::from(yellow.height) * 1.5]
}

#[test]
fn pixels_that_are_not_square_are_shown_so() {
    let screen = Screen::new();
    // 1080 px at 280 dpi is 98 mm, and 2400 px at 420 dpi is 145 mm.
    let _live = screen.show_bars(screen.etalon(), "phone --set display.xdpi=280");
    let [grey, blue, yellow] =
        [GREY, BLUE, YELLOW].map(|color| screen.look().patch(color).unwrap());
    let [width, height] = size(grey, blue, yellow);
    assert!((width / height - 98.0 / 145.0).abs() < 0.01, "{width} × {height}");
}

#[test]
fn the_corners_the_cutout_and_the_fold_are_where_the_profile_has_them() {
    let screen = Screen::new();
    let live = screen.show_bars(screen.etalon(), "foldable --set display.corner_radius_px=200");
    let shot = screen.look();
    let [grey, blue, yellow] = [GREY, BLUE, YELLOW].map(|color| shot.patch(color).unwrap());
    let [width, height] = size(grey, blue, yellow);
    #[expect(
        clippy::cast_possible_truncation,
        clippy::cast_sign_loss,
        reason = "it is on the screen"
    )]
    let at = |x: f64, y: f64| {
        [grey.left + (x / 1840.0 * width) as u16, yellow.top + (y / 2208.0 * height) as u16]
    };
    // The arc crosses the diagonal at 200 × (1 − 1/√2), which is 59 px.
    assert!(!shot.is(at(45.0, 45.0), GREY) && shot.is(at(75.0, 75.0), GREY));
    assert!(!shot.is(at(1795.0, 45.0), BLUE) && shot.is(at(1765.0, 75.0), BLUE));
    // The cutout covers x from 1560 to 1656, down to 96.
    assert!(!shot.is(at(1640.0, 80.0), BLUE));
    assert!(shot.is(at(1672.0, 80.0), BLUE) && shot.is(at(1640.0, 112.0), BLUE));

    // Halves that are 120 degrees apart span sin 60° of their width.
    live.ctl("rig hinge 120");
    let folded = screen.find(&live, GREY, |it| it.left > grey.left + 5);
    let blue = screen.look().patch(BLUE).unwrap();
    assert!((size(folded, blue, yellow)[0] / width - 0.866).abs() < 0.01);
}

#[test]
fn a_shut_foldable_shows_its_cover() {
    let screen = Screen::new();
    let live = screen.show_bars(screen.etalon(), "foldable");
    let open = screen.find(&live, GREY, |_| true);
    live.ctl("rig display fold");
    // The cover shows the left of the old frame, on a panel that is 73 mm wide and not 125.
    let grey = screen.find(&live, GREY, |it| it.left > open.left + 50);
    // The last bar is gone. The blue that is left is in the row under the first.
    assert!(screen.look().patch(BLUE).unwrap().top >= grey.top + grey.height);
}

#[test]
fn a_second_display_has_its_own_picture_until_it_is_unplugged() {
    let screen = Screen::new();
    let second =
        "secondary_displays=[{width_px=700,height_px=300,width_mm=70,height_mm=30,density=160}]";
    let options = format!("watch --set {second} --window --pace stepped --with modetest");
    let live = Live::start(screen.etalon(), &options);
    live.leave_running("sleep 9999999 | modetest -M virtio_gpu -s Virtual-2:700x300");
    // A bar is 10 mm by 20.
    let bar = screen.find(&live, YELLOW, |bar| bar.height.abs_diff(2 * bar.width) <= 4);
    assert!(bar.left > 500, "it is to the right of the watch");
    live.ctl("rig display unplug 1");
    eventually("the picture to go", || screen.look().patch(YELLOW).is_none().then_some(()));
}
