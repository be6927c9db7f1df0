//! The truth about the panel's timing and VR mode.

use etalon_profile::Device;

use super::motion_to_photon;
use crate::Facts;

pub(super) fn record(device: &Device, facts: &mut Facts) {
    let (display, timing) = (&device.display, &device.display.timing);
    facts.set("display.claims.refresh_hz", display.claimed_refresh_hz());
    facts.set("display.timing.scanout_ms", timing.scanout_ms);
    facts.set("display.timing.persistence_ms", display.persistence() as f64 / 1e6);
    facts.set("display.timing.first_frame_pct", f64::from(timing.first_frame_ppm()) / 1e4);
    facts.set("display.timing.dropped_pct", timing.dropped_pct);
    if let Some(latency) = motion_to_photon::latency(device) {
        facts.set("display.timing.motion_to_photon_ms", latency.mean_ms);
        facts.set("display.timing.worst_motion_to_photon_ms", latency.worst_ms);
    }
}

pub(super) fn features(device: &Device) -> impl Iterator<Item = String> {
    let flags = ["android.software.vr.mode", "android.hardware.vr.high_performance"];
    flags.into_iter().filter(|_| device.software.vr_mode).map(str::to_owned)
}
