//! `cmd gpu vkjson`: what an app would enumerate.

use serde_json::{Value, json};

use super::{Declared, Reply};

/// The extensions of an instance, without `VK_`. Any other belongs to a device.
const OF_THE_INSTANCE: &str = "EXT_debug_report EXT_debug_utils EXT_surface_maintenance1 \
    EXT_swapchain_colorspace GOOGLE_surfaceless_query KHR_android_surface \
    KHR_device_group_creation KHR_external_fence_capabilities KHR_external_memory_capabilities \
    KHR_external_semaphore_capabilities KHR_get_physical_device_properties2 \
    KHR_get_surface_capabilities2 KHR_surface KHR_surface_protected_capabilities";

const GRAPHICS_COMPUTE_AND_TRANSFER: u32 = 7;

pub(super) fn run(declared: &Declared) -> Reply {
    let vulkan = |name: &str| format!("ro.etalon.vulkan.{name}");
    let count = |name: &str| declared.number::<u32>(&vulkan(name)).unwrap_or(0);
    let extensions = |of_instance: bool| -> Vec<Value> {
        let is_chosen = |name: &&str| {
            let bare = name.trim_start_matches("VK_");
            OF_THE_INSTANCE.split(' ').any(|known| known == bare) == of_instance
        };
        let names = declared.list("ro.etalon.vulkan.extensions").filter(is_chosen);
        names.map(|name| json!({ "extensionName": name })).collect()
    };
    let mut parts = declared.text("ro.etalon.vulkan.implemented_version").split('.');
    let mut part = || parts.next().and_then(|text| text.parse::<u32>().ok()).unwrap_or(0);
    let version = count("variant") << 29 | part() << 22 | part() << 12;
    let protected_memory = u8::from(declared.flag(&vulkan("protected_memory")));
    let device = json!({
        "extensions": extensions(false),
        "layers": [],
        "properties": { "apiVersion": version, "deviceName": "Etalon" },
        "protectedMemoryFeatures": { "protectedMemory": protected_memory },
        "queues": [{ "queueCount": count("queues"), "queueFlags": GRAPHICS_COMPUTE_AND_TRANSFER }],
    });
    let devices = vec![device; count("devices") as usize];
    let instance = json!({ "devices": devices, "extensions": extensions(true), "layers": [] });
    Ok(format!("{instance:#}\n"))
}
