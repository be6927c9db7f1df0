//! The physical side of the device: the models that virtio devices and the rig share.

use etalon_display::{Panel, PanelError};
use etalon_profile::Profile;

use crate::console::Port;

/// Everything that exists outside the guest.
pub(crate) struct Lab {
    pub(crate) profile: Profile,
    pub(crate) panel: Panel,
    /// The byte stream to the agent in the guest.
    pub(crate) agent: Port,
}

impl Lab {
    pub(crate) fn new(profile: &Profile) -> Result<Self, PanelError> {
        Ok(Self {
            profile: profile.clone(),
            panel: Panel::new(&profile.display)?,
            agent: Port::default(),
        })
    }
}
