//! Makes a case a device that could be real, with nothing wrong that it does not need.

use etalon_profile::{Sensor, Setting, Value};

use super::trial::Trial;
use crate::rules::Precision;
use crate::{Rule, Verdict};

/// CTS wants at most 220% of any rate that it asks for.
const WIDEST_RATE_STEP: f64 = 2.0;

/// The trial with a whole ladder of rates and, unless it fails `rule`, no false claim but one that
/// the rule is about. What the rule sees of it stays as it is.
pub(super) fn fair<'a>(rule: &Rule, mut trial: Trial<'a>, base: &Trial<'a>) -> Trial<'a> {
    let seen =
        |it: &Trial<'a>| (rule.judge(&it.facts), rule.requires.holds(&it.facts, Precision::Exact));
    let before = seen(&trial);
    let is_same = |it: &Trial<'a>| seen(it) == before && rule.is_fair(&it.facts);
    for Setting { key, .. } in
        trial.settings.clone().iter().filter(|it| !base.settings.contains(it))
    {
        let changed = if key.contains(".claims.") && before.0.verdict != Verdict::Fail {
            let others = trial.settings.iter().filter(|it| it.key != *key);
            base.with(others.cloned().collect())
                .filter(|it| it.failing().count() <= trial.failing().count())
        } else {
            let is_meant = |it: &Sensor| *key == format!("sensors.{}.rates_hz", it.kind.as_str());
            let sensor = trial.profile.sensors.all().find(is_meant);
            sensor.and_then(|it| trial.with(vec![Setting::new(key, ladder(&it))]))
        };
        trial = changed.filter(is_same).unwrap_or(trial);
    }
    trial
}

fn ladder(sensor: &Sensor) -> Value {
    let rates_hz =
        std::iter::successors(Some(sensor.min_rate_hz()), |hz| Some(hz * WIDEST_RATE_STEP));
    Vec::from_iter(rates_hz.take_while(|hz| *hz < sensor.max_rate_hz)).into()
}
