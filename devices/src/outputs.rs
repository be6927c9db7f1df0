//! The displays besides the default one, and how all of them change while the device runs.

use etalon_display::{Panel, PanelError};
use etalon_profile::units::Nanos;
use etalon_profile::{Display, Profile};

use crate::lab::Lab;

const SHUT_DEG: f64 = 0.0;
const FLAT_DEG: f64 = 180.0;

pub(crate) struct Outputs {
    secondary: Vec<Panel>,
    pub(crate) folded: bool,
    /// The default display's rate, as it advertises it.
    refresh_hz: f64,
    /// Whether the engine can tell the guest of a change.
    pub(crate) changeable: bool,
    /// Whether there is a change that the GPU has yet to announce.
    pub(crate) changed: bool,
}

impl Outputs {
    /// Refuses a profile with any panel that cannot be made, even one that it does not start with.
    pub(crate) fn new(profile: &Profile) -> Result<Self, PanelError> {
        let display = &profile.display;
        let later = [false, true].into_iter().flat_map(|folded| {
            display.offered_rates_hz().filter_map(move |hz| posture(display, folded, hz))
        });
        for display in later.skip(1) {
            Panel::new(&display, profile.random("display.drops"))?;
        }
        let mut secondary = Vec::new();
        // A profile that exists has a panel for each.
        for (it, display) in
            profile.secondary_displays.iter().flat_map(|it| Some((it, it.panel().ok()?)))
        {
            let mut panel = Panel::new(&display, profile.random("display.drops"))?;
            panel.set_plugged(0, it.plugged);
            panel.take_events();
            secondary.push(panel);
        }
        let refresh_hz = display.claimed_refresh_hz();
        Ok(Self { secondary, folded: false, refresh_hz, changeable: false, changed: false })
    }
}

fn posture(display: &Display, folded: bool, refresh_hz: f64) -> Option<Display> {
    let display = display.at_rate(refresh_hz)?;
    if folded { display.folded() } else { Some(display) }
}

impl Lab {
    /// Every panel in the order of the scan-outs: the default one, then the secondary ones.
    pub(crate) fn panels(&self) -> impl Iterator<Item = &Panel> {
        [&self.panel].into_iter().chain(&self.outputs.secondary)
    }

    pub(crate) fn panels_mut(&mut self) -> impl Iterator<Item = &mut Panel> {
        [&mut self.panel].into_iter().chain(&mut self.outputs.secondary)
    }

    /// The panel that a user's number stands for.
    pub(crate) fn numbered_panel(&mut self, number: usize) -> Result<&mut Panel, String> {
        let last = self.outputs.secondary.len();
        let panel = self.panels_mut().nth(number);
        panel.ok_or_else(|| format!("there is no display {number}; the last is {last}"))
    }

    pub(crate) fn plug(&mut self, now: Nanos, number: usize, plugged: bool) -> Result<(), String> {
        if number == 0 && self.profile.hdmi.get().is_none() {
            return Err("display 0 is built in; only with hdmi.present has it a cable".into());
        }
        self.numbered_panel(number)?;
        self.announce_change()?;
        self.numbered_panel(number)?.set_plugged(now, plugged);
        Ok(())
    }

    /// Changes the panel, the hinge and the touchscreen together.
    pub(crate) fn fold(&mut self, now: Nanos, folded: bool) -> Result<(), String> {
        if self.profile.display.folded().is_none() {
            return Err(
                "this device does not fold: that takes display.foldable and display.cover".into()
            );
        }
        self.change_default_panel(now, folded, self.outputs.refresh_hz)?;
        self.sensors.hub.world_from(now).hinge_deg = if folded { SHUT_DEG } else { FLAT_DEG };
        self.inputs.fold(now, folded);
        Ok(())
    }

    pub(crate) fn switch_rate(&mut self, now: Nanos, hz: f64) -> Result<(), String> {
        self.change_default_panel(now, self.outputs.folded, hz)
    }

    fn change_default_panel(&mut self, now: Nanos, folded: bool, hz: f64) -> Result<(), String> {
        let display = posture(&self.profile.display, folded, hz).ok_or_else(|| {
            let rates = self.profile.display.offered_rates_hz().map(|hz| hz.to_string());
            let rates = Vec::from_iter(rates).join(", ");
            format!("the panel offers {rates} Hz, not {hz}; display.other_rates_hz adds rates")
        })?;
        self.announce_change()?;
        self.panel.change(now, &display).map_err(|error| error.to_string())?;
        (self.outputs.folded, self.outputs.refresh_hz) = (folded, hz);
        Ok(())
    }

    fn announce_change(&mut self) -> Result<(), String> {
        if !self.outputs.changeable {
            return Err("this engine cannot tell the guest that a display has changed; \
                        the lockstep engine can"
                .into());
        }
        self.outputs.changed = true;
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_engine_that_cannot_tell_the_guest_refuses_and_changes_nothing() {
        let mut lab = Lab::new(&Profile::load("foldable", &[]).unwrap()).unwrap();
        for refused in [lab.fold(0, true), lab.switch_rate(0, 60.0)] {
            assert!(refused.unwrap_err().contains("this engine cannot"));
        }
        assert_eq!(*lab.panel.display(), lab.profile.display);
    }
}
