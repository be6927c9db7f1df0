//! The physical side of the device: the models that virtio devices and the rig share.

use etalon_audio::Room;
use etalon_display::{Panel, PanelError};
use etalon_profile::Profile;
use etalon_profile::units::Nanos;
use serde_json::Value;

use crate::command_error::CommandError;
use crate::hub::SensorHub;
use crate::hvc::HvcPorts;
use crate::input::Inputs;
use crate::journal::{GuestClock, Journal};
use crate::outputs::Outputs;
use crate::port::Port;

/// Everything that exists outside the guest.
pub(crate) struct Lab {
    pub(crate) profile: Profile,
    /// How often the profile has changed while running.
    pub(crate) revision: u64,
    pub(crate) guest_clock: GuestClock,
    pub(crate) journal: Journal,
    /// The byte stream to the agent in the guest.
    pub(crate) agent: Port,
    pub(crate) hvc: HvcPorts,
    /// The network's frames as a byte stream, if there is a network.
    pub(crate) net_stream: Option<Port>,
    pub(crate) room: Room,
    /// The default display.
    pub(crate) panel: Panel,
    pub(crate) outputs: Outputs,
    pub(crate) sensors: SensorHub,
    pub(crate) inputs: Inputs,
}

impl Lab {
    pub(crate) fn new(profile: &Profile) -> Result<Self, PanelError> {
        Ok(Self {
            profile: profile.clone(),
            revision: 0,
            guest_clock: GuestClock::default(),
            journal: Journal::default(),
            agent: Port::default(),
            hvc: HvcPorts::default(),
            net_stream: None,
            sensors: SensorHub::new(profile),
            room: Room::new(&profile.audio),
            panel: Panel::new(&profile.display, profile.random("display.drops"))?,
            outputs: Outputs::new(profile)?,
            inputs: Inputs::new(profile),
        })
    }

    /// Every panel in the order of the scan-outs: the default one, then the secondary ones.
    pub(crate) fn panels(&self) -> impl Iterator<Item = &Panel> {
        [&self.panel].into_iter().chain(&self.outputs.secondary)
    }

    pub(crate) fn panels_mut(&mut self) -> impl Iterator<Item = &mut Panel> {
        [&mut self.panel].into_iter().chain(&mut self.outputs.secondary)
    }

    /// The panel that a user's number stands for.
    pub(crate) fn numbered_panel(&mut self, number: usize) -> Result<&mut Panel, CommandError> {
        let last = self.outputs.secondary.len();
        self.panels_mut().nth(number).ok_or(CommandError::NoDisplay { number, last })
    }

    /// Notes in the journal what happened at `time`.
    pub(crate) fn record(&mut self, time: Nanos, source: &str, details: impl FnOnce() -> Value) {
        self.journal.record(self.guest_clock.at(time), source, details);
    }
}
