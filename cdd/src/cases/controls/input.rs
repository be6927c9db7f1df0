//! Controls for the touchscreen, the gamepad and the headset.

use etalon_profile::units::round_u32;
use etalon_profile::{Profile, Value};

use super::{Control, Settings, dial, members, options, set};

pub(super) fn control(name: &str) -> Option<Control> {
    Some(match name {
        "touch.direct" => options(kinds_of_touch),
        "touch.contacts" => dial(1.0, |_, count| match round_u32(count) {
            0 => no_touch(),
            count => with_touch(set("touch.contacts", count)),
        }),
        "touch.independent_contacts" => dial(1.0, independent_contacts),
        "touch.reports_position" => spoilt_by("touch.faults.swapped_axes"),
        "touch.can_tap" => spoilt_by("touch.faults.hover_only"),
        "touch.can_double_tap" => spoilt_by("touch.faults.ignores_double_taps"),
        "touch.can_drag" => spoilt_by("touch.faults.loses_drags"),
        "touch.can_fling" => spoilt_by("touch.faults.loses_flings"),
        "gamepad.controls" => all_but("gamepad.present", "gamepad.missing"),
        "gamepad.well_mapped" => all_but("gamepad.present", "gamepad.miswired"),
        "headset.well_mapped" => all_but("headset.present", "headset.miswired"),
        _ => return None,
    })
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
