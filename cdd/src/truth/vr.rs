//! The truth about the panel's timing and VR mode.

use etalon_profile::Device;

use super::motion_to_photon;
use crate::{Facts, fact};

pub(super) fn record(device: &Device, facts: &mut Facts) {
    let (display, timing) = (&device.display, &device.display.timing);
    facts.put(fact::DISPLAY_CLAIMS_REFRESH_HZ, display.claimed_refresh_hz());
    facts.put(fact::DISPLAY_TIMING_SCANOUT_MS, timing.scanout_ms);
    facts.put(fact::DISPLAY_TIMING_PERSISTENCE_MS, display.persistence() as f64 / 1e6);
    facts.put(fact::DISPLAY_TIMING_FIRST_FRAME_PCT, f64::from(timing.first_frame_ppm()) / 1e4);
    facts.put(fact::DISPLAY_TIMING_DROPPED_PCT, timing.dropped_pct);
    facts.put(fact::DISPLAY_TIMING_FRAME_HZ, display.frame_hz());
    if let Some(latency) = motion_to_photon::latency(device) {
        facts.put(fact::DISPLAY_TIMING_MOTION_TO_PHOTON_MS, latency.mean_ms);
        facts.put(fact::DISPLAY_TIMING_WORST_MOTION_TO_PHOTON_MS, latency.worst_ms);
    }
}

pub(super) fn features(device: &Device) -> impl Iterator<Item = String> {
    let flags = ["android.software.vr.mode", "android.hardware.vr.high_performance"];
    flags.into_iter().filter(|_| device.software.vr_mode).map(str::to_owned)
}
