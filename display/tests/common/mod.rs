//! Profiles for the tests.

use etalon_display::{Panel, PanelError};
use etalon_profile::{Display, Profile, Setting};

/// The phone preset, with `KEY=VALUE` settings of its display.
pub(crate) fn phone(settings: &[&str]) -> Profile {
    let parse = |setting| format!("display.{setting}").parse().expect("a setting");
    let settings: Vec<Setting> = settings.iter().map(parse).collect();
    Profile::load("phone", &settings).expect("a valid profile")
}

pub(crate) fn panel(display: &Display) -> Result<Panel, PanelError> {
    Panel::new(display, phone(&[]).random("drops"))
}
