//! The rig's work on the displays: cables, the fold and the refresh rate.

use etalon_profile::units::Nanos;
use serde_json::json;

use super::command::Reading;
use crate::lab::Lab;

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
            Self::Plug { number } => lab.plug(now, number, true),
            Self::Unplug { number } => lab.plug(now, number, false),
            Self::Fold => lab.fold(now, true),
            Self::Unfold => lab.fold(now, false),
            Self::Refresh { hz } => lab.switch_rate(now, hz),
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
