//! The rig's work on the displays: cables, the fold and the refresh rate.

use etalon_profile::units::Nanos;
use serde_json::json;

use crate::command_error::{CommandError, Reading};
use crate::lab::Lab;
use crate::outputs::posture;

const SHUT_DEG: f64 = 0.0;
const FLAT_DEG: f64 = 180.0;

#[derive(Clone, Debug, clap::Subcommand)]
pub(super) enum Command {
    /// List the displays. The default one is number 0.
    List,
    /// Plug a display in.
    Plug {
        /// Its number.
        number: usize,
    },
    /// Unplug a display.
    Unplug {
        /// Its number.
        number: usize,
    },
    /// Shut the device, so that it shows its cover screen.
    Fold,
    /// Open the device flat.
    Unfold,
    /// Switch the default display to another of its refresh rates.
    Refresh {
        /// The rate, as the panel advertises it.
        hz: f64,
    },
}

impl Command {
    pub(super) fn execute(&self, now: Nanos, lab: &mut Lab) -> Reading {
        match *self {
            Self::List => return Ok(list(lab)),
            Self::Plug { number } => plug(now, number, true, lab),
            Self::Unplug { number } => plug(now, number, false, lab),
            Self::Fold => fold(now, true, lab),
            Self::Unfold => fold(now, false, lab),
            Self::Refresh { hz } => change_default_panel(now, lab.outputs.folded, hz, lab),
        }?;
        Ok(json!({}))
    }
}

fn list(lab: &Lab) -> serde_json::Value {
    let displays = lab.panels().map(|panel| {
        let [width_px, height_px] = panel.size_px();
        json!({ "plugged": panel.is_plugged(), "width_px": width_px, "height_px": height_px })
    });
    json!({ "displays": Vec::from_iter(displays), "folded": lab.outputs.folded })
}

fn plug(now: Nanos, number: usize, plugged: bool, lab: &mut Lab) -> Result<(), CommandError> {
    if number == 0 && lab.profile.hdmi.get().is_none() {
        return Err(CommandError::NoCable);
    }
    lab.numbered_panel(number)?;
    lab.outputs.announce_change()?;
    lab.numbered_panel(number)?.set_plugged(now, plugged);
    Ok(())
}

/// Changes the panel, the hinge and the touchscreen together.
fn fold(now: Nanos, folded: bool, lab: &mut Lab) -> Result<(), CommandError> {
    lab.profile.display.folded().ok_or(CommandError::NoFold)?;
    change_default_panel(now, folded, lab.outputs.refresh_hz, lab)?;
    lab.sensors.hub.world_from(now).hinge_deg = if folded { SHUT_DEG } else { FLAT_DEG };
    lab.inputs.fold(now, folded);
    Ok(())
}

fn change_default_panel(
    now: Nanos,
    folded: bool,
    hz: f64,
    lab: &mut Lab,
) -> Result<(), CommandError> {
    let display = posture(&lab.profile.display, folded, hz).ok_or_else(|| {
        let offered = lab.profile.display.offered_rates_hz().map(|hz| hz.to_string());
        CommandError::NoRate { hz, offered: offered.collect() }
    })?;
    lab.outputs.announce_change()?;
    lab.panel.change(now, &display)?;
    (lab.outputs.folded, lab.outputs.refresh_hz) = (folded, hz);
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_engine_that_cannot_tell_the_guest_refuses_and_changes_nothing() {
        let mut lab = Lab::new(&etalon_profile::Profile::load("foldable", &[]).unwrap()).unwrap();
        for command in [Command::Fold, Command::Refresh { hz: 60.0 }] {
            assert!(matches!(command.execute(0, &mut lab), Err(CommandError::NoHotplug)));
        }
        assert_eq!(*lab.panel.display(), lab.profile.display);
    }
}
