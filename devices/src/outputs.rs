//! The displays besides the default one, and how all of them change while the device runs.

use etalon_display::{Panel, PanelError};
use etalon_profile::{Display, Profile};

use crate::command_error::CommandError;

pub(crate) struct Outputs {
    pub(crate) secondary: Vec<Panel>,
    pub(crate) folded: bool,
    /// The default display's rate, as it advertises it.
    pub(crate) refresh_hz: f64,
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

    pub(crate) fn announce_change(&mut self) -> Result<(), CommandError> {
        self.changed |= self.changeable;
        self.changeable.then_some(()).ok_or(CommandError::NoHotplug)
    }
}

pub(crate) fn posture(display: &Display, folded: bool, refresh_hz: f64) -> Option<Display> {
    let display = display.at_rate(refresh_hz)?;
    if folded { display.folded() } else { Some(display) }
}
