//! The physical side of the device: the models that virtio devices and the rig share.

use etalon_audio::Room;
use etalon_display::{Panel, PanelError};
use etalon_profile::Profile;
use etalon_profile::units::Nanos;
use serde_json::Value;

use crate::console::Port;
use crate::hub::SensorHub;
use crate::hvc::HvcPorts;
use crate::input::Inputs;
use crate::journal::Journal;
use crate::outputs::Outputs;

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

    /// Notes in the journal what happened at `time`.
    pub(crate) fn record(&mut self, time: Nanos, source: &str, details: impl FnOnce() -> Value) {
        self.journal.record(self.guest_clock.at(time), source, details);
    }
}

/// The guest's `CLOCK_MONOTONIC`. Every time that leaves the lab is given on it.
#[derive(Clone, Copy, Default)]
pub(crate) struct GuestClock {
    ahead_ns: i64,
}

impl GuestClock {
    pub(crate) fn synchronise(&mut self, now: Nanos, guest_now: Nanos) {
        self.ahead_ns = i64::try_from(i128::from(guest_now) - i128::from(now)).unwrap_or(0);
    }

    /// What it reads at the engine's `time`.
    pub(crate) fn at(self, time: Nanos) -> Nanos {
        time.saturating_add_signed(self.ahead_ns)
    }
}
