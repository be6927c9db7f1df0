//! The mouse and the keyboard, as the guest's evdev nodes deliver them.

use crate::live::{Live, eventually};
use crate::screen::{Screen, YELLOW};

const EV_KEY: u16 = 1;
const EV_ABS: u16 = 3;
const ABS_MT_POSITION_X: u16 = 0x35;
const ABS_MT_POSITION_Y: u16 = 0x36;

/// Does `act`, waits for the rig's `count`th command that holds `last`, and gives the type, code and
/// value of each event that the guest then read from a node.
fn events(
    live: &Live,
    node: u8,
    (last, count): (&str, usize),
    act: impl FnOnce(),
) -> Vec<(u16, u16, i32)> {
    live.leave_running(&format!("echo $$ >/tmp/pid; exec cat /dev/input/event{node} >/tmp/events"));
    let before = live.journal().len();
    act();
    eventually(last, || {
        let lines = live.journal().into_iter().skip(before);
        let commands =
            lines.filter(|line| line["command"].as_str().is_some_and(|it| it.contains(last)));
        (commands.count() >= count).then_some(())
    });
    let bytes = live.exec("sleep 1; kill $(cat /tmp/pid); cat /tmp/events");
    let event = |it: &[u8]| {
        let half = |at: usize| u16::from_le_bytes([it[at], it[at + 1]]);
        (half(16), half(18), i32::from_le_bytes([it[20], it[21], it[22], it[23]]))
    };
    bytes.chunks(24).map(event).collect()
}

fn values(events: &[(u16, u16, i32)], axis: u16) -> Vec<i32> {
    events.iter().filter(|it| (it.0, it.1) == (EV_ABS, axis)).map(|it| it.2).collect()
}

#[test]
fn a_click_lands_on_the_pixel_under_it_in_all_four_rotations() {
    let screen = Screen::new();
    let live = screen.show_bars(screen.etalon(), "phone");
    // The yellow bar lies towards the device's top left. Is that the window's left, and its top?
    for (degrees, quarter) in
        [(0, [true, true]), (90, [true, false]), (180, [false, false]), (270, [false, true])]
    {
        live.ctl(&format!("rig turn --pose 90,-{degrees},0"));
        let bar = screen
            .find(&live, YELLOW, |bar| [bar.centre()[0] < 600, bar.centre()[1] < 365] == quarter);
        // Linux leaves out a position that has not changed.
        live.sh("etalon rig tap 1 1; sleep 1");
        let [x, y] = bar.centre();
        let events = events(&live, 0, ("finger up", 1), || {
            screen.xdotool(&format!("mousemove {x} {y} click 1"))
        });
        let read = [ABS_MT_POSITION_X, ABS_MT_POSITION_Y].map(|axis| values(&events, axis)[0]);
        println!("at {degrees}° a click at {x},{y} reads {read:?}");
        // The bar spans x from 1080/7 to twice that, and y from 0 to 1600. A pixel of the window is up
        // to 4.5 of the device's, and the middle of the bar is known to one.
        assert!(read[0].abs_diff(231) <= 6 && read[1].abs_diff(800) <= 6, "{degrees}°: {read:?}");
    }
}

#[test]
fn dragging_with_the_right_button_pinches_about_the_middle() {
    let screen = Screen::new();
    let live = screen.show_bars(screen.etalon(), "phone");
    let [x, y] = screen.find(&live, YELLOW, |_| true).centre();
    let drag = format!("mousemove {x} {y} mousedown 3 mousemove {} {y} mouseup 3", x + 40);
    let xs =
        values(&events(&live, 0, ("finger up", 2), || screen.xdotool(&drag)), ABS_MT_POSITION_X);
    let [first, second, .., third, fourth] = xs[..] else { panic!("{xs:?}") };
    assert!(first.abs_diff(231) <= 6 && (first + second).abs_diff(1080) <= 1, "{xs:?}");
    assert!(third > first + 100 && (third + fourth).abs_diff(1080) <= 1, "{xs:?}");
}

#[test]
fn keys_go_down_and_up_as_the_hosts_do() {
    let screen = Screen::new();
    let live = screen.show_bars(screen.etalon(), "phone --set keys.keyboard=qwerty");
    screen.xdotool(&format!("windowfocus --sync {}", screen.window()));
    let typing = "keydown Shift_L key a keyup Shift_L key Tab key F5 key Prior";
    let events = events(&live, 1, ("volume_up --up", 1), || screen.xdotool(typing));
    let keys = events.iter().filter(|it| it.0 == EV_KEY).map(|it| (it.1, it.2));
    // KEY_LEFTSHIFT, KEY_A, KEY_TAB and KEY_VOLUMEUP. The device has no F5.
    let expected = [(42, 1), (30, 1), (30, 0), (42, 0), (15, 1), (15, 0), (115, 1), (115, 0)];
    assert_eq!(Vec::from_iter(keys), expected);
}
