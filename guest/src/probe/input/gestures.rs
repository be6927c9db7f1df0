//! Which gestures get through, and how many fingers.

use std::io;

use etalon_cdd::{Facts, Key, fact};

use super::surface::{Frame, Place, Surface};
use crate::probe::Wanted;

type Trial = fn(&mut Surface) -> io::Result<bool>;
const TRIALS: [(Key<bool>, Trial); 5] = [
    (fact::TOUCH_REPORTS_POSITION, reports_position),
    (fact::TOUCH_CAN_TAP, can_tap),
    (fact::TOUCH_CAN_DOUBLE_TAP, can_double_tap),
    (fact::TOUCH_CAN_DRAG, can_drag),
    (fact::TOUCH_CAN_FLING, can_fling),
];

const MIDDLE: Place = [0.5, 0.5];

pub(super) fn record_absence(facts: &mut Facts) {
    facts.put(fact::TOUCH_DIRECT, false);
    facts.put(fact::TOUCH_CONTACTS, 0_u32);
    facts.put(fact::TOUCH_INDEPENDENT_CONTACTS, 0_u32);
    TRIALS.iter().for_each(|(key, _)| facts.put(*key, false));
}

pub(super) fn measure(surface: &mut Surface, wanted: &Wanted, facts: &mut Facts) -> io::Result<()> {
    if wanted.has(fact::TOUCH_CONTACTS) || wanted.has(fact::TOUCH_INDEPENDENT_CONTACTS) {
        count_fingers(surface, facts)?;
    }
    for (key, trial) in TRIALS.into_iter().filter(|(key, _)| wanted.has(*key)) {
        facts.put(key, trial(surface)?);
    }
    Ok(())
}

/// Lays one finger more than there are slots along a diagonal. A sensor that cannot pair x with y
/// always reports the falling one. Both are tried, as a mirrored sensor makes one of the other.
fn count_fingers(surface: &mut Surface, facts: &mut Facts) -> io::Result<()> {
    let (count, mut contacts, mut paired) = (surface.slot_count + 1, 0, false);
    for rising in [true, false] {
        for finger in 0..count {
            let share = (f64::from(finger) + 0.5) / f64::from(count);
            let place = [share, if rising { 1.0 - share } else { share }];
            surface.act(&format!("tap --hold-ms 20 --finger {finger}"), &[place])?;
        }
        let fullest = surface.frames()?.into_iter().map(|frame| frame.fingers).max_by_key(Vec::len);
        let mut fingers = fullest.unwrap_or_default();
        fingers.sort_by(|a, b| a[0].total_cmp(&b[0]));
        paired |= fingers.windows(2).all(|pair| pair[0][1] > pair[1][1]);
        contacts = fingers.len();
    }
    facts.put(fact::TOUCH_CONTACTS, contacts);
    facts.put(fact::TOUCH_INDEPENDENT_CONTACTS, if paired { contacts } else { 1 });
    Ok(())
}

/// Where a tap is reported.
fn tap_at(surface: &mut Surface, place: Place) -> io::Result<Option<Place>> {
    surface.act("tap --hold-ms 1", &[place])?;
    Ok(surface.frames()?.first().and_then(|frame| frame.fingers.first().copied()))
}

fn reports_position(surface: &mut Surface) -> io::Result<bool> {
    for place in [[0.1, 0.3], [0.9, 0.2], [0.4, 0.9]] {
        if !tap_at(surface, place)?.is_some_and(|reported| surface.is_at(reported, place)) {
            return Ok(false);
        }
    }
    Ok(true)
}

/// Where each stroke went down and came up. One that never came up does not count.
fn strokes(frames: &[Frame]) -> Vec<[Place; 2]> {
    let ended = frames.split_inclusive(|frame| !frame.touching).filter_map(<[Frame]>::split_last);
    ended
        .filter(|(last, _)| !last.touching)
        .filter_map(|(_, down)| {
            Some([*down.first()?.fingers.first()?, *down.last()?.fingers.first()?])
        })
        .collect()
}

fn can_tap(surface: &mut Surface) -> io::Result<bool> {
    surface.act("tap --hold-ms 50", &[MIDDLE])?;
    Ok(strokes(&surface.frames()?).len() == 1)
}

fn can_double_tap(surface: &mut Surface) -> io::Result<bool> {
    surface.act("tap --hold-ms 50", &[MIDDLE])?;
    surface.act("tap --hold-ms 50 --after-ms 150", &[MIDDLE])?;
    Ok(matches!(strokes(&surface.frames()?)[..], [first, second] if first == second))
}

fn can_drag(surface: &mut Surface) -> io::Result<bool> {
    follows(surface, "swipe --over-ms 1200", [[0.02; 2], [0.98; 2]])
}

fn can_fling(surface: &mut Surface) -> io::Result<bool> {
    follows(surface, "swipe --over-ms 100", [[1.0 / 3.0; 2], [2.0 / 3.0; 2]])
}

/// Its ends are held against taps, so that wrong axes are not taken for a broken stroke.
fn follows(surface: &mut Surface, command: &str, path: [Place; 2]) -> io::Result<bool> {
    let (Some(start), Some(end)) = (tap_at(surface, path[0])?, tap_at(surface, path[1])?) else {
        return Ok(false);
    };
    surface.act(command, &path)?;
    let strokes = strokes(&surface.frames()?);
    Ok(matches!(strokes[..], [[down, up]] if surface.is_at(down, start) && surface.is_at(up, end)))
}
