//! Facts about the panel's timing, and the rest of what VR mode asks for.

use super::Facts;

facts! {
    Vr;
    SOFTWARE_VR_MODE: Flag = Static("software.vr_mode", "has VR mode")
        .declared_as("ro.etalon.vr.mode");
    GRAPHICS_SYNCHRONISES_FRONT_BUFFER: Flag = Static("graphics.synchronises_front_buffer", "renders to the front buffer untorn")
        .declared_as("ro.etalon.graphics.synchronises_front_buffer");
    DISPLAY_CLAIMS_REFRESH_HZ: Quantity = Timed("display.claims.refresh_hz", "refresh rate in the EDID", "Hz");
    DISPLAY_TIMING_PERSISTENCE_MS: Quantity = Timed("display.timing.persistence_ms", "persistence", "ms");
    DISPLAY_TIMING_FIRST_FRAME_PCT: Quantity = Timed("display.timing.first_frame_pct", "first-frame ratio", "%");
    DISPLAY_TIMING_DROPPED_PCT: Count = Timed("display.timing.dropped_pct", "share of frames dropped", "%");
    DISPLAY_TIMING_UPDATE_HZ: Quantity = Timed("display.timing.update_hz", "rate of new frames", "Hz")
        .within(0.0005, 0.0).needs(DISPLAY_TIMING_FRAME_HZ).needs(DISPLAY_TIMING_DROPPED_PCT);
    DISPLAY_TIMING_SCANOUT_MS: Quantity = Timed("display.timing.scanout_ms", "scan-out latency", "ms")
        .within(0.1, 0.0)
        .needs(DISPLAY_TIMING_FRAME_HZ);
    DISPLAY_TIMING_MOTION_TO_PHOTON_MS: Quantity = Timed("display.timing.motion_to_photon_ms", "mean motion-to-photon latency", "ms")
        .within(0.1, 0.0).needs(DISPLAY_TIMING_SCANOUT_MS);
    DISPLAY_TIMING_WORST_MOTION_TO_PHOTON_MS: Quantity = Timed("display.timing.worst_motion_to_photon_ms", "worst motion-to-photon latency", "ms")
        .within(0.1, 0.0).needs(DISPLAY_TIMING_SCANOUT_MS);
    PROCESSOR_CORES: Count = Static("processor.cores", "number of physical cores")
        .declared_as("ro.etalon.processor.cores");
    PROCESSOR_EXCLUSIVE_CORES: Count = Static("processor.exclusive_cores", "number of exclusive cores")
        .declared_as("ro.etalon.processor.exclusive_cores");
    PROCESSOR_SHARES_EXCLUSIVE_CORES: Flag = Static("processor.shares_exclusive_cores", "lets other processes on an exclusive core")
        .declared_as("ro.etalon.processor.shares_exclusive_cores");
    DISPLAY_TIMING_FRAME_HZ: Quantity = Timed("display.timing.frame_hz", "rate at which frames are taken", "Hz")
        .within(0.0005, 0.0);
}

pub(super) fn derive(facts: &mut Facts) -> Option<()> {
    let kept = 1.0 - facts.read(DISPLAY_TIMING_DROPPED_PCT)? / 100.0;
    facts.put(DISPLAY_TIMING_UPDATE_HZ, facts.read(DISPLAY_TIMING_FRAME_HZ)? * kept);
    Some(())
}
