//! Facts about the panel's timing, and the rest of what VR mode asks for.

use super::{Fact, Facts};

pub(super) fn facts() -> Vec<Fact> {
    let latency = |name: &str, label: &str| {
        Fact::quantity(format!("display.timing.{name}"), label, "ms").within(0.1, 0.0)
    };
    vec![
        Fact::quantity("display.claims.refresh_hz", "refresh rate in the EDID", "Hz"),
        Fact::quantity("display.timing.persistence_ms", "persistence", "ms"),
        Fact::quantity("display.timing.first_frame_pct", "first-frame ratio", "%"),
        Fact::count("display.timing.dropped_pct", "share of frames dropped", "%"),
        Fact::quantity("display.timing.update_hz", "rate of new frames", "Hz").within(0.0005, 0.0),
        latency("scanout_ms", "scan-out latency"),
        latency("motion_to_photon_ms", "mean motion-to-photon latency"),
        latency("worst_motion_to_photon_ms", "worst motion-to-photon latency"),
        Fact::flag("software.vr_mode", "has VR mode").declared_as("ro.etalon.vr.mode"),
        Fact::flag("graphics.synchronises_front_buffer", "renders to the front buffer untorn")
            .declared_as("ro.etalon.graphics.synchronises_front_buffer"),
        Fact::count("processor.cores", "number of physical cores", "")
            .declared_as("ro.etalon.processor.cores"),
        Fact::count("processor.exclusive_cores", "number of exclusive cores", "")
            .declared_as("ro.etalon.processor.exclusive_cores"),
        Fact::flag("processor.shares_exclusive_cores", "lets other processes on an exclusive core")
            .declared_as("ro.etalon.processor.shares_exclusive_cores"),
    ]
}

pub(super) fn derive(facts: &mut Facts) -> Option<()> {
    let kept = 1.0 - facts.number("display.timing.dropped_pct")? / 100.0;
    facts.set("display.timing.update_hz", facts.number("display.refresh_hz")? * kept);
    Some(())
}
