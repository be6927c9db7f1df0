//! Moves one fact to either side of one test.

use std::cmp::Ordering;

use super::controls::{Control, Dial, control_of};
use super::trial::Trial;
use crate::Value;
use crate::facts::FactId;
use crate::rules::Test;

/// How a probe lies to the test's bound.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Place {
    On,
    Near,
    Far,
    /// Near, with the fault in one place only. The text says where.
    Narrow(String),
    /// The fact is no quantity, or the test has no bound. The text says what was done.
    Other(String),
}

pub(super) struct Probe<'a> {
    pub(super) place: Place,
    pub(super) trial: Trial<'a>,
}

/// Trials on both sides of the test, nearest first. None, if the fact has no control.
pub(super) fn around<'a>(from: &Trial<'a>, id: FactId, test: &Test) -> Vec<Probe<'a>> {
    let control = control_of(id.fact());
    let control =
        if from.prefers_fallbacks { control.and_then(Control::into_fallback) } else { control };
    let other = |text: String, trial: Option<Trial<'a>>| {
        Some(Probe { place: Place::Other(text), trial: trial? })
    };
    match (control, test) {
        (Some(Control::Dial(dial)), Test::Compare(_, operand)) => {
            let bound = operand.value(&from.facts).and_then(Value::as_number);
            bound.map(|bound| around_bound(from, id, &dial, bound)).unwrap_or_default()
        }
        (Some(Control::Dial(dial)), Test::In(members)) => {
            let mut members: Vec<f64> = members.iter().filter_map(Value::as_number).collect();
            members.sort_by(f64::total_cmp);
            let now = from.facts.by_id(id).and_then(Value::as_number).unwrap_or_default();
            let between = members.windows(2).map(|pair| dial.snap(f64::midpoint(pair[0], pair[1])));
            let mut values: Vec<f64> =
                members.iter().copied().chain(between).chain([now + dial.step]).collect();
            values.sort_by(|a, b| (a - now).abs().total_cmp(&(b - now).abs()));
            values
                .into_iter()
                .filter_map(|value| other(format!("at {value}"), dial.turn(from, value)))
                .collect()
        }
        (Some(Control::Options(options)), _) => options(&from.profile)
            .into_iter()
            .filter_map(|settings| other(String::new(), from.with(settings)))
            .collect(),
        (Some(Control::Members(set)), Test::Has(members)) => {
            let put = |trial: Trial<'a>, member: &Value, present: bool| {
                let list = trial.facts.by_id(id).and_then(Value::as_list).unwrap_or_default();
                if list.contains(member) == present {
                    Some(trial)
                } else {
                    trial.with(set(&trial.profile, member, present))
                }
            };
            let Some(whole) =
                members.iter().try_fold(from.clone(), |trial, member| put(trial, member, true))
            else {
                return Vec::new();
            };
            let lacking = members.iter().map(|member| {
                other(format!("without {member}"), put(whole.clone(), member, false))
            });
            other(String::new(), Some(whole.clone())).into_iter().chain(lacking.flatten()).collect()
        }
        _ => Vec::new(),
    }
}

/// Trials that a checker which looks at too little gets wrong, and faults of real devices.
pub(super) fn sharp<'a>(from: &Trial<'a>, id: FactId, test: &Test) -> Option<Vec<Probe<'a>>> {
    let (Control::Dial(mut dial), Test::Compare(_, bound)) = (control_of(id.fact())?, test) else {
        return None;
    };
    let bound = bound.value(&from.facts)?.as_number()?;
    let mut probes = Vec::new();
    for (place, dial) in dial.take_narrow() {
        let near =
            around_bound(from, id, &dial, bound).into_iter().filter(|it| it.place == Place::Near);
        probes.extend(near.map(|probe| Probe { place: Place::Narrow(place.clone()), ..probe }));
    }
    for (what, settings) in &dial.landmarks {
        let trial = from.with(settings(&from.profile));
        probes.extend(trial.map(|trial| Probe { place: Place::Other((*what).into()), trial }));
    }
    Some(probes)
}

fn around_bound<'a>(from: &Trial<'a>, id: FactId, dial: &Dial, bound: f64) -> Vec<Probe<'a>> {
    let uncertainty = id.fact().uncertainty(bound);
    let sample = |setting: f64| {
        let trial = dial.turn(from, setting)?;
        Some((trial.facts.by_id(id)?.as_number()? - bound, trial))
    };
    let mut probes = Vec::new();
    let mut add =
        |place, trial: Option<Trial<'a>>| probes.extend(trial.map(|trial| Probe { place, trial }));
    let on = sample(dial.snap(bound)).filter(|(offset, _)| *offset == 0.0 && uncertainty == 0.0);
    add(Place::On, on.map(|(_, trial)| trial));

    let sides = [(Ordering::Less, -1.0), (Ordering::Greater, 1.0)];
    let clear_of_bound = |side: Ordering, (offset, trial): (f64, Trial<'a>)| {
        (offset.partial_cmp(&0.0) == Some(side) && offset.abs() >= uncertainty).then_some(trial)
    };
    for (side, sign) in sides {
        // Quantisation can make many settings give one value, so the steps grow.
        let steps =
            (0..8).map(f64::from).chain((0..24).map(|doublings| 8.0 * 1.5_f64.powi(doublings)));
        let mut settings =
            steps.map(|steps| dial.snap(bound + sign * (uncertainty + steps * dial.step)));
        add(Place::Near, settings.find_map(|setting| clear_of_bound(side, sample(setting)?)));
    }
    for (side, sign) in sides {
        let far = (bound.abs() * 0.3).max(5.0 * dial.step).max(3.0 * uncertainty);
        let mut settings =
            [1.0, 0.5, 0.25].into_iter().map(|share| dial.snap(bound + sign * far * share));
        add(Place::Far, settings.find_map(|setting| clear_of_bound(side, sample(setting)?)));
    }
    probes
}
