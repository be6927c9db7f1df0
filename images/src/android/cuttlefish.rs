//! What a Cuttlefish build expects of its launcher: the disk and the `androidboot` keys.

use super::bundle::Bundle;
use super::disk::Disk;
use super::{ImageError, Machine, partitions, sparse};
use crate::Cache;

/// Earlier releases have no KeyMint of their own, and cannot unlock /data without the host's.
pub(super) const FIRST_ANDROID_VERSION: u32 = 15;
/// The guest's vsock address.
const GUEST_CID: &str = "3";
/// A build has two camera modules and must be told which, unless its own bootconfig says.
pub(super) const CAMERA: (&str, &str) = (
    "vendor.apex.com.google.emulated.camera.provider.hal",
    "com.google.emulated.camera.provider.hal",
);
const MIB: u64 = 1 << 20;

pub(super) const REQUIRED: [&str; 3] = ["boot", "vendor_boot", "super"];
/// Partitions with an A and a B copy. Both show the same file.
const SLOTTED: [&str; 7] = [
    "boot",
    "init_boot",
    "vendor_boot",
    "vbmeta",
    "vbmeta_system",
    "vbmeta_vendor_dlkm",
    "vbmeta_system_dlkm",
];
/// The others, each with its size when the build has no file for it. Android formats blank ones.
const SINGLE: [(&str, u64); 5] =
    [("misc", MIB), ("frp", MIB), ("metadata", 64 * MIB), ("super", 0), ("userdata", 8192 * MIB)];
/// libavb reads this much of a vbmeta partition, however small its image is.
const VBMETA_BYTES: u64 = 64 << 10;

pub(super) fn compose_disk(
    bundle: &mut Bundle,
    cache: &Cache,
    announce: &mut dyn FnMut(&str),
) -> Result<Disk, ImageError> {
    let mut contents = |name| -> Result<Option<Disk>, ImageError> {
        let disk = bundle.unpack(name, cache, announce)?.map(sparse::contents).transpose()?;
        Ok(disk.filter(|disk| disk.size() > 0))
    };
    let mut layout = Vec::new();
    for name in SLOTTED {
        let Some(mut disk) = contents(name)? else { continue };
        if name.starts_with("vbmeta") {
            disk.pad_to(VBMETA_BYTES);
        }
        layout.extend([(format!("{name}_a"), disk.clone()), (format!("{name}_b"), disk)]);
    }
    for (name, blank_bytes) in SINGLE {
        let blank = (blank_bytes > 0).then(|| Disk::blank(blank_bytes));
        layout.extend(contents(name)?.or(blank).map(|disk| (name.to_owned(), disk)));
    }
    partitions::compose(&layout).map_err(|error| {
        ImageError::unsupported(&bundle.name, format!("its partitions make no disk: {error}"))
    })
}

/// The keys without their `androidboot.` prefix. A key that a release does not know is harmless.
pub(super) fn keys(machine: &Machine, android_version: Option<u32>) -> Vec<(&'static str, String)> {
    let mut keys = vec![
        // In place of the bootloader. Orange lets init go on without a digest of vbmeta.
        ("slot_suffix", "_a"),
        ("force_normal_boot", "1"),
        ("verifiedbootstate", "orange"),
        ("vbmeta.device_state", "unlocked"),
        ("fstab_suffix", "cf.f2fs.hctr2"),
        ("serialconsole", "0"),
        ("setupwizard_mode", "DISABLED"),
        ("enable_bootanimation", "0"),
        ("enable_confirmationui", "0"),
        ("hypervisor.vm.supported", "0"),
        ("hypervisor.protected_vm.supported", "0"),
        // Rendering in the guest: ANGLE on SwiftShader, with Vulkan 1.2 and OpenGL ES 3.1.
        ("hardware.gralloc", "minigbm"),
        ("hardware.hwcomposer", "ranchu"),
        ("hardware.hwcomposer.display_finder_mode", "drm"),
        ("hardware.hwcomposer.display_framebuffer_format", "rgba"),
        ("hardware.egl", "angle"),
        ("hardware.vulkan", "pastel"),
        ("cpuvulkan.version", "4202496"),
        ("opengles.version", "196609"),
        // Security in the guest.
        ("vendor.apex.com.android.hardware.keymint", "com.android.hardware.keymint.rust_nonsecure"),
        (
            "vendor.apex.com.android.hardware.gatekeeper",
            "com.android.hardware.gatekeeper.nonsecure",
        ),
        // Chosen at boot from the second quarterly release of Android 15 on.
        (
            "vendor.apex.com.android.hardware.graphics.composer",
            "com.android.hardware.graphics.composer.ranchu",
        ),
        // These HALs need their keys to start, though nothing answers them on the host.
        ("wifi_mac_prefix", "5554"),
        ("vsock_lights_port", "6900"),
        ("vsock_lights_cid", GUEST_CID),
        ("openthread_node_id", "1"),
        ("modem_simulator_ports", "9600"),
    ];
    if android_version.is_some_and(|version| version > FIRST_ANDROID_VERSION) {
        keys.extend([
            ("vendor.apex.com.android.hardware.weaver", "none"),
            ("vendor.apex.com.android.hardware.strongbox", "none"),
            (
                "vendor.apex.com.android.hardware.secure_element",
                "com.android.hardware.secure_element",
            ),
            ("vendor.apex.com.google.cf.vulkan", "com.google.cf.vulkan.swiftshader"),
            ("wifi_impl", "virt_wifi"),
        ]);
    }
    if !machine.has_audio {
        keys.extend([
            ("audio.tinyalsa.ignore_output", "true"),
            ("audio.tinyalsa.simulate_input", "true"),
        ]);
    }
    let of_machine = [
        ("boot_devices", format!("pci0000:00/0000:00:{:02x}.0", machine.disk_pci_slot)),
        ("ddr_size", format!("{}MB", machine.memory_mib)),
        ("hw_timeout_multiplier", if machine.is_emulated { "50" } else { "3" }.into()),
    ];
    keys.into_iter().map(|(key, value)| (key, value.to_owned())).chain(of_machine).collect()
}
