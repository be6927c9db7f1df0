//! Controls for VR mode and the panel's timing.

use std::sync::LazyLock;

use etalon_profile::{DeviceType, Profile, Setting, keys};

use super::{Control, Settings, dial, options, set, tidy};
use crate::Fact;
use crate::truth::motion_to_photon;

/// What the `vr` preset adds to a phone, apart from its pixels and their rate.
static VR_PARTS: LazyLock<Settings> = LazyLock::new(|| {
    let (Ok(phone), Ok(vr)) = (Profile::load("phone", &[]), Profile::load("vr", &[])) else {
        return Vec::new();
    };
    let names = keys().iter().map(|key| key.name.as_str());
    names
        .filter(|name| name.starts_with("sensors.") || name.starts_with("display.timing."))
        .filter(|name| vr.get(name) != phone.get(name))
        .filter_map(|name| Some(Setting::new(name, vr.get(name)?.clone())))
        .collect()
});

pub(super) fn control(fact: &'static Fact) -> Option<Control> {
    by_fact! { fact;
        SOFTWARE_VR_MODE => options(vr_mode),
        DISPLAY_TIMING_MOTION_TO_PHOTON_MS => latency(|latency| latency.mean_ms),
        DISPLAY_TIMING_WORST_MOTION_TO_PHOTON_MS => latency(|latency| latency.worst_ms),
        DISPLAY_TIMING_FRAME_HZ => dial(0.1, |profile, hz| {
            set("display.refresh_hz", tidy(hz * f64::from(profile.display.timing.refreshes_per_frame)))
        })
        .or_only("at half the mode's rate", |_, hz| {
            [set("display.refresh_hz", tidy(2.0 * hz)), set("display.timing.refreshes_per_frame", 2)].concat()
        }),
        // It goes on advertising the rate that it had, so that reading the mode is not enough.
        DISPLAY_TIMING_UPDATE_HZ => dial(0.1, |profile, hz| {
            let advertised = profile.display.refresh_hz.max(hz);
            [set("display.refresh_hz", hz), set("display.claims.refresh_hz", advertised)].concat()
        }),
    }
}

/// Only a handheld is given VR mode: any other type would break most of 7.9.2 at once.
fn vr_mode(profile: &Profile) -> Vec<Settings> {
    let on = [set("software.vr_mode", true), VR_PARTS.clone()].concat();
    let handheld = matches!(profile.device_type, DeviceType::Handheld | DeviceType::Tablet);
    handheld.then_some(on).into_iter().chain([set("software.vr_mode", false)]).collect()
}

fn latency(figure: fn(motion_to_photon::Latency) -> f64) -> Control {
    dial(0.1, move |profile, ms| {
        let Some(now_ms) = motion_to_photon::latency(profile).map(figure) else {
            return Vec::new();
        };
        let scanout_ms = profile.display.timing.scanout_ms + ms - now_ms;
        set("display.timing.scanout_ms", tidy((scanout_ms * 1000.0).round() / 1000.0))
    })
}
