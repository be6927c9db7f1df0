//! Decides which cases cannot be scored on an engine that follows the host's clock.

use std::time::Duration;

use etalon_cdd::{Case, Catalogue, Facts, Rule, truth};
use etalon_profile::Profile;
use etalon_vmm::Engine;

/// What time can do to one case's verdict on one engine.
pub(crate) struct TimingBudget<'a> {
    engine: Engine,
    rule: &'a Rule,
    facts: Facts,
}

impl<'a> TimingBudget<'a> {
    /// Nothing on a virtual clock, which misses no deadline.
    pub(crate) fn new(
        engine: Engine,
        case: &Case,
        profile: &Profile,
        catalogue: &'a Catalogue,
    ) -> Option<Self> {
        let mut rules = catalogue.rules().iter().filter(|_| engine != Engine::Lockstep);
        let rule = rules.find(|rule| rule.id == case.expected.id)?;
        Some(Self { engine, rule, facts: truth(profile, catalogue) })
    }

    /// Whether the verdict rests on anything that lateness can disturb.
    pub(crate) fn needs_time(&self) -> bool {
        !self.rule.is_fair_on_host_clock(&self.facts, None)
    }

    /// Why not even a run that keeps time could be scored.
    pub(crate) fn void_beforehand(&self) -> Option<String> {
        let (engine, tolerance) = (self.engine, self.engine.tolerance());
        (!self.rule.is_fair_on_host_clock(&self.facts, Some(tolerance))).then(|| {
            format!("the {engine} engine's tolerance of {tolerance:?} could change the verdict")
        })
    }

    /// Why a run that fell so far behind cannot be scored. A checker that ran out of time may
    /// have lost it to the host, whatever it was asked.
    pub(crate) fn void_for(&self, lateness: Duration, timed_out: bool) -> Option<String> {
        for_lateness(self.engine, lateness).filter(|_| timed_out || self.needs_time())
    }
}

/// Why nothing counts that was timed in a run that fell so far behind.
pub(crate) fn for_lateness(engine: Engine, lateness: Duration) -> Option<String> {
    let allowed = engine.allowed_lateness();
    (lateness > allowed).then(|| {
        format!("the run fell {lateness:.1?} behind, and the {engine} engine allows {allowed:?}")
    })
}

#[cfg(test)]
mod tests {
    use etalon_cdd::Edition;

    use super::*;

    /// Whether the case is void beforehand, after a run 10 ms late, and after one 11 ms late.
    fn voids(id: &str, setting: &str) -> [bool; 3] {
        let catalogue = Catalogue::load(Edition::default()).unwrap();
        let profile = Profile::load("phone", &[setting.parse().unwrap()]).unwrap();
        let rule = catalogue.select(&[id.into()]).unwrap()[0];
        let budget =
            TimingBudget { engine: Engine::Qemu, rule, facts: truth(&profile, &catalogue) };
        let after = |ms| budget.void_for(Duration::from_millis(ms), false).is_some();
        [budget.void_beforehand().is_some(), after(10), after(11)]
    }

    /// Animation passes from 24 Hz, which is 41.7 ms a frame. With 20 ms more, 50 Hz is still
    /// within that and 45 Hz is not.
    #[test]
    fn a_rate_is_scored_only_far_from_its_bound_and_in_a_run_that_kept_time() {
        assert_eq!(voids("7.1.6/C-0-2", "display.refresh_hz=50"), [false, false, true]);
        assert!(voids("7.1.6/C-0-2", "display.refresh_hz=45")[0]);
    }

    #[test]
    fn a_size_is_scored_however_late_the_run() {
        assert_eq!(voids("7.1.6/C-0-3", "display.xdpi=300"), [false; 3]);
    }
}
