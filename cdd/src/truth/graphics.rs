//! The truth about the graphics stack.

use etalon_profile::{Device, Graphics};

use crate::declarations::{GLES_DEQP_LEVEL, VULKAN_DEQP_LEVEL, VULKAN_LEVEL, VULKAN_VERSION};
use crate::facts::APIS;
use crate::{Facts, Value};

/// Needs the feature list to have been recorded.
pub(super) fn record(device: &Device, facts: &mut Facts) {
    let graphics = &device.graphics;
    let (claims, vulkan) = (&graphics.claims, graphics.vulkan.get());
    facts.set("graphics.vulkan.present", vulkan.is_some());
    facts.set("graphics.claims.gles_version", claims.gles_version.unwrap_or(graphics.gles.version));
    facts.set(
        "graphics.claims.vulkan_devices",
        claims.vulkan_devices.unwrap_or(vulkan.is_some().into()),
    );
    facts.set("graphics.claims.profiler", claims.profiler.unwrap_or(graphics.profiler));
    facts.set(
        "display.claims.hdr",
        device.display.claims.hdr.unwrap_or(device.display.hdr.get().is_some()),
    );

    for (list, names) in [
        ("implemented", graphics.implemented_extensions()),
        ("advertised", graphics.advertised_extensions()),
    ] {
        for (api, _, prefix) in APIS {
            let of_api =
                names.iter().filter(|name| name.starts_with(prefix)).map(|&name| name.into());
            facts.set(&format!("graphics.{api}.{list}"), Value::List(of_api.collect()));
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
        if facts
            .get("features")
            .and_then(Value::as_list)
            .is_some_and(|it| it.contains(&flag.into()))
        {
            // Android gives a feature with no version the version 0.
            facts.set(fact, version.unwrap_or(0.0));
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
