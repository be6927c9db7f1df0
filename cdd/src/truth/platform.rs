//! The truth about the build, memory, HDMI and secondary displays.

use etalon_profile::{Device, DeviceType, HdmiMode, SecondaryDisplay};

use crate::{Edition, Facts, fact};

const LOW_RAM_MIB: u32 = 1024;

pub(super) fn record(device: &Device, edition: Edition, facts: &mut Facts) {
    facts.put(fact::SOFTWARE_RELEASE, edition.release());
    facts.put(fact::SOFTWARE_API_LEVEL, edition.api_level());
    let characteristics = match device.device_type {
        DeviceType::Handheld => "default",
        other => other.as_str(),
    };
    facts.put(fact::SOFTWARE_CHARACTERISTICS, characteristics);

    let memory = &device.memory;
    facts.put(fact::MEMORY_PHYSICAL_MIB, memory.physical_mib.unwrap_or(memory.available_mib));
    facts.put(fact::MEMORY_LOW_RAM, memory.low_ram.unwrap_or(memory.available_mib <= LOW_RAM_MIB));

    facts.put(fact::HDMI_PRESENT, device.hdmi.get().is_some());
    if let Some(hdmi) = device.hdmi.get() {
        let word = |it: &HdmiMode| format!("{}:{}:{}", it.width_px, it.height_px, it.refresh_hz);
        facts.put(fact::HDMI_MODES, hdmi.modes.iter().map(word).collect::<Vec<_>>());
    }
    let plugged = || device.secondary_displays.iter().filter(|it| it.plugged);
    facts.put(fact::SECONDARY_DISPLAYS, Vec::from_iter(plugged().map(display_word)));
    facts.put_known(
        fact::SECONDARY_DISPLAYS_REFRESH_HZ,
        plugged().map(|it| it.refresh_hz).reduce(f64::min),
    );
    facts.put_known(
        fact::SECONDARY_DISPLAYS_COLOR_DEPTH_BITS,
        plugged().map(|it| it.color_depth_bits).min(),
    );
}

fn display_word(it: &SecondaryDisplay) -> String {
    let numbers = [it.width_px, it.height_px, it.width_mm, it.height_mm, it.density];
    let flags = [("main", it.main), ("driver_visible", it.driver_visible), ("private", it.private)];
    let words = flags.into_iter().filter(|(_, set)| *set).map(|(word, _)| word.to_owned());
    numbers.iter().map(u32::to_string).chain(words).collect::<Vec<_>>().join(":")
}

pub(super) fn features(device: &Device) -> impl Iterator<Item = String> {
    let ram = if device.memory.available_mib <= LOW_RAM_MIB { "low" } else { "normal" };
    [format!("android.hardware.ram.{ram}")].into_iter()
}
