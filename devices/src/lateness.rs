//! How far an engine on the host's clock falls behind, on the devices' side and on the guest's.

use etalon_profile::units::Nanos;
use serde_json::json;

use crate::lab::Lab;

#[derive(Default)]
pub(crate) struct Lateness {
    /// The worst since the program started; nothing before that.
    worst: Option<Nanos>,
    /// When the agent's next pulse is due, on the guest's clock.
    next_pulse: Option<Nanos>,
}

impl Lateness {
    /// The program starts, and the guest's clock read `guest_now` a moment ago.
    pub(crate) fn start(&mut self, now: Nanos, guest_now: Nanos, lab: &mut Lab) {
        self.set_clock(now, guest_now, lab);
        self.worst = Some(0);
    }

    /// Every message is some time on its way, so the reading that is furthest ahead is the best.
    fn set_clock(&self, now: Nanos, guest_now: Nanos, lab: &mut Lab) {
        if self.next_pulse.is_none() || guest_now > lab.guest_clock.at(now) {
            lab.guest_clock.synchronise(now, guest_now);
        }
    }

    pub(crate) fn pulse(&mut self, now: Nanos, sent: Nanos, next: Nanos, lab: &mut Lab) {
        match self.worst.zip(self.next_pulse) {
            None => self.set_clock(now, sent, lab),
            Some((worst, due)) => {
                // A pulse that seems early shows that the two clocks have drifted apart.
                let late = lab.guest_clock.at(now).abs_diff(due);
                if late > worst {
                    self.worst = Some(late);
                    lab.record(now, "engine", || json!({ "event": "stall", "late_ns": late }));
                }
            }
        }
        self.next_pulse = Some(next);
    }

    pub(crate) fn deadline(&mut self, due: Nanos, met: Nanos, lab: &mut Lab) {
        let late = met.saturating_sub(due);
        self.worst = self.worst.map(|worst| worst.max(late));
        lab.record(met, "engine", || json!({ "event": "deadline", "late_ns": late }));
    }

    /// The worst so far, counting a pulse that has yet to come.
    pub(crate) fn worst(&self, now: Nanos, lab: &Lab) -> Nanos {
        let overdue = self.next_pulse.map_or(0, |due| lab.guest_clock.at(now).saturating_sub(due));
        self.worst.map_or(0, |worst| worst.max(overdue))
    }
}

#[cfg(test)]
mod tests {
    use etalon_profile::Profile;

    use super::*;

    /// The guest's clock is 5,000 ahead. Its messages take 70, 10 and 40 to arrive.
    fn started() -> (Lateness, Lab) {
        let mut lab = Lab::new(&Profile::load("watch", &[]).unwrap()).unwrap();
        let mut lateness = Lateness::default();
        lateness.pulse(170, 5_100, 5_200, &mut lab);
        lateness.deadline(0, 200, &mut lab);
        lateness.pulse(210, 5_200, 5_400, &mut lab);
        lateness.start(340, 5_300, &mut lab);
        (lateness, lab)
    }

    #[test]
    fn the_quickest_message_sets_the_clock_and_the_boot_does_not_count() {
        let (lateness, lab) = started();
        assert_eq!(lab.guest_clock.at(1_000), 5_990);
        assert_eq!(lateness.worst(340, &lab), 0);
    }

    #[test]
    fn a_late_pulse_a_late_deadline_and_a_missing_pulse_all_count() {
        let (mut lateness, mut lab) = started();
        lateness.pulse(435, 5_420, 5_900, &mut lab);
        assert_eq!(lateness.worst(435, &lab), 25);
        lateness.deadline(500, 560, &mut lab);
        assert_eq!(lateness.worst(560, &lab), 60);
        assert_eq!(lateness.worst(1_210, &lab), 300);
    }
}
