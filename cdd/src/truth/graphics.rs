//! The truth about the graphics stack.

use etalon_profile::{Device, Graphics};

use crate::declarations::{GLES_DEQP_LEVEL, VULKAN_DEQP_LEVEL, VULKAN_LEVEL, VULKAN_VERSION};
use crate::{Facts, fact};

/// Needs the feature list to have been recorded.
pub(super) fn record(device: &Device, facts: &mut Facts) {
    let graphics = &device.graphics;
    let (claims, vulkan) = (&graphics.claims, graphics.vulkan.get());
    facts.put(fact::GRAPHICS_VULKAN_PRESENT, vulkan.is_some());
    facts.put(
        fact::GRAPHICS_CLAIMS_GLES_VERSION,
        claims.gles_version.unwrap_or(graphics.gles.version),
    );
    facts.put(
        fact::GRAPHICS_CLAIMS_VULKAN_DEVICES,
        claims.vulkan_devices.unwrap_or(vulkan.is_some().into()),
    );
    facts.put(fact::GRAPHICS_CLAIMS_PROFILER, claims.profiler.unwrap_or(graphics.profiler));
    facts.put(
        fact::DISPLAY_CLAIMS_HDR,
        device.display.claims.hdr.unwrap_or(device.display.hdr.get().is_some()),
    );

    let implemented = [
        fact::GRAPHICS_EGL_IMPLEMENTED,
        fact::GRAPHICS_GLES_IMPLEMENTED,
        fact::GRAPHICS_VULKAN_IMPLEMENTED,
    ];
    let advertised = [
        fact::GRAPHICS_EGL_ADVERTISED,
        fact::GRAPHICS_GLES_ADVERTISED,
        fact::GRAPHICS_VULKAN_ADVERTISED,
    ];
    for (keys, names) in [
        (implemented, graphics.implemented_extensions()),
        (advertised, graphics.advertised_extensions()),
    ] {
        for (key, prefix) in keys.into_iter().zip(["EGL_", "GL_", "VK_"]) {
            facts.put(
                key,
                Vec::from_iter(names.iter().copied().filter(|it| it.starts_with(prefix))),
            );
        }
    }

    for ((flag, fact), version) in [
        (GLES_DEQP_LEVEL, Some(claims.gles_deqp_level.unwrap_or(graphics.gles.deqp_level).into())),
        (VULKAN_VERSION, claims.vulkan_version.or(vulkan.map(|it| it.version))),
        (VULKAN_LEVEL, claims.vulkan_level.or(vulkan.map(|it| it.level)).map(f64::from)),
        (
            VULKAN_DEQP_LEVEL,
            claims.vulkan_deqp_level.or(vulkan.map(|it| it.deqp_level)).map(f64::from),
        ),
    ] {
        if facts.read(fact::FEATURES).is_some_and(|it| it.contains(&flag.into())) {
            // Android gives a feature with no version the version 0.
            facts.put(fact, version.unwrap_or(0.0));
        }
    }
}

pub(super) fn features(graphics: &Graphics) -> impl Iterator<Item = String> {
    let (claims, vulkan) = (&graphics.claims, graphics.vulkan.get().is_some());
    let has_pack = graphics.advertised_extensions().contains("GL_ANDROID_extension_pack_es31a");
    let earned = [
        ("android.hardware.opengles.aep", has_pack),
        (GLES_DEQP_LEVEL.0, true),
        (VULKAN_VERSION.0, vulkan || claims.vulkan_version.is_some()),
        (VULKAN_LEVEL.0, vulkan || claims.vulkan_level.is_some()),
        (VULKAN_DEQP_LEVEL.0, vulkan || claims.vulkan_deqp_level.is_some()),
    ];
    earned.into_iter().filter(|(_, earned)| *earned).map(|(name, _)| name.to_owned())
}
