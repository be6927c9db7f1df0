//! Controls for the touchscreen, the gamepad and the headset.

use etalon_profile::units::round_u32;
use etalon_profile::{Profile, Value};

use super::{Control, Settings, dial, members, options, set};
use crate::Fact;

pub(super) fn control(fact: &'static Fact) -> Option<Control> {
    by_fact! { fact;
        TOUCH_DIRECT => options(kinds_of_touch),
        TOUCH_CONTACTS => dial(1.0, |_, count| match round_u32(count) {
            0 => no_touch(),
            count => with_touch(set("touch.contacts", count)),
        }),
        TOUCH_INDEPENDENT_CONTACTS => dial(1.0, independent_contacts),
        TOUCH_REPORTS_POSITION => options(wrong_positions),
        TOUCH_CAN_TAP => spoilt_by("touch.faults.hover_only"),
        TOUCH_CAN_DOUBLE_TAP => spoilt_by("touch.faults.ignores_double_taps"),
        TOUCH_CAN_DRAG => spoilt_by("touch.faults.loses_drags"),
        TOUCH_CAN_FLING => spoilt_by("touch.faults.loses_flings"),
        GAMEPAD_CONTROLS => all_but("gamepad.present", "gamepad.missing"),
        GAMEPAD_WELL_MAPPED => all_but("gamepad.present", "gamepad.miswired"),
        HEADSET_WELL_MAPPED => all_but("headset.present", "headset.miswired"),
    }
}

fn no_touch() -> Settings {
    set("touch.present", false)
}

fn with_touch(settings: Settings) -> Settings {
    [set("touch.present", true), settings].concat()
}

/// The pad has one finger, which earns it no multitouch flag for 7.2.4 to dispute.
fn kinds_of_touch(_: &Profile) -> Vec<Settings> {
    let pad = [set("touch.direct", false), set("touch.contacts", 1)].concat();
    vec![with_touch(set("touch.direct", true)), with_touch(pad), no_touch()]
}

/// For one, it has more slots that it cannot tell apart, so that counting slots is not enough.
fn independent_contacts(profile: &Profile, count: f64) -> Settings {
    let slots = profile.touch.get().map_or(2, |touch| touch.contacts.max(2));
    let (contacts, independent) = match round_u32(count) {
        0 => return no_touch(),
        1 => (slots, false),
        count => (count, true),
    };
    with_touch([set("touch.contacts", contacts), set("touch.independent", independent)].concat())
}

fn wrong_positions(_: &Profile) -> Vec<Settings> {
    let flags = ["touch.faults.swapped_axes", "touch.faults.mirrored_x", "touch.faults.mirrored_y"];
    let turned = |turns: u32| set("touch.faults.quarter_turns", turns);
    let right = [flags.map(|key| set(key, false)).concat(), turned(0)].concat();
    let wrong = flags.map(|key| set(key, true)).into_iter().chain([1, 2].map(turned));
    [right].into_iter().chain(wrong).map(with_touch).collect()
}

fn spoilt_by(fault: &'static str) -> Control {
    options(move |_| [false, true].map(|on| with_touch(set(fault, on))).into())
}

/// For a fact that lists every control of a part except those in the key `exceptions`.
fn all_but(part: &'static str, exceptions: &'static str) -> Control {
    members(move |profile, member, present| {
        let member = Value::from(member.to_string());
        let mut listed = match profile.get(exceptions) {
            Some(Value::List(listed)) => listed.clone(),
            _ => Vec::new(),
        };
        listed.retain(|other| *other != member);
        listed.extend((!present).then_some(member));
        [set(part, true), set(exceptions, listed)].concat()
    })
}
