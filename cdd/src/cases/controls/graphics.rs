//! Controls for the graphics stack's facts.

use etalon_profile::units::round_u32;
use etalon_profile::{Gles, Name, Profile, Setting, Vulkan};

use super::{Control, Settings, dial, listing, members, options, set};
use crate::Fact;
use crate::Value;

/// A dEQP level is the date `0xYYYYMMDD`, and there is one for each 1 March.
const DEQP_YEAR: f64 = 65536.0;
const MARCH_FIRST: u32 = 0x0301;

const EXTRA: &str = "graphics.claims.extra_extensions";
const HIDDEN: &str = "graphics.claims.hidden_extensions";

pub(super) fn control(fact: &'static Fact) -> Option<Control> {
    let name = fact.name.as_str();
    let version = |known: [f64; 5]| {
        dial(0.1, move |_, value| {
            set(name, known.into_iter().rfind(|it| *it <= value).unwrap_or(known[0]))
        })
    };
    let deqp_level =
        || dial(DEQP_YEAR, move |_, value| set(name, round_u32(value).saturating_add(MARCH_FIRST)));
    // The other way to mend a false claim is to make it true.
    let or_made_true = |control: Control, key: &'static str| {
        control.or_else(move |profile, _| {
            profile.get(name).map_or_else(Vec::new, |claim| set(key, claim.clone()))
        })
    };
    by_fact! { fact;
        GRAPHICS_GLES_VERSION => version(Gles::VERSIONS),
        GRAPHICS_VULKAN_VERSION | GRAPHICS_CLAIMS_VULKAN_VERSION => version(Vulkan::VERSIONS),
        GRAPHICS_CLAIMS_GLES_VERSION => {
            or_made_true(version(Gles::VERSIONS), "graphics.gles.version")
        },
        GRAPHICS_CLAIMS_GLES_DEQP_LEVEL => or_made_true(deqp_level(), "graphics.gles.deqp_level"),
        GRAPHICS_CLAIMS_VULKAN_DEQP_LEVEL => {
            or_made_true(deqp_level(), "graphics.vulkan.deqp_level")
        },
        GRAPHICS_VULKAN_BASELINE_PROFILE => {
            options(move |_| [2022, 2021, 0].map(|year| set(name, year)).into())
        },
        GRAPHICS_GLES_OVERSTATED => options(|_| {
            let versions = |(real, reported)| {
                [set("graphics.gles.version", real), set("graphics.claims.gles_version", reported)]
                    .concat()
            };
            [(3.2, 3.2), (3.1, 3.2), (3.2, 3.1)].map(versions).into()
        }),
        GRAPHICS_EGL_EXTRA => misreporting(EXTRA, "EGL_EXT_buffer_age"),
        GRAPHICS_GLES_EXTRA => misreporting(EXTRA, "GL_EXT_YUV_target"),
        GRAPHICS_VULKAN_EXTRA => misreporting(EXTRA, "VK_EXT_memory_budget"),
        GRAPHICS_EGL_HIDDEN => misreporting(HIDDEN, "EGL_KHR_partial_update"),
        GRAPHICS_GLES_HIDDEN => misreporting(HIDDEN, "GL_EXT_sRGB"),
        GRAPHICS_VULKAN_HIDDEN => misreporting(HIDDEN, "VK_KHR_driver_properties"),
        GRAPHICS_GLES_MISREPORTED_COMPRESSION => {
            misreporting(HIDDEN, "GL_KHR_texture_compression_astc_ldr")
        },
        GRAPHICS_EGL_IMPLEMENTED | GRAPHICS_GLES_IMPLEMENTED | GRAPHICS_VULKAN_IMPLEMENTED
        | GRAPHICS_EGL_ADVERTISED | GRAPHICS_GLES_ADVERTISED | GRAPHICS_VULKAN_ADVERTISED => {
            members(extension)
        },
    }
}

/// Honest lists, or lists that are wrong about one extension.
fn misreporting(key: &'static str, extension: &'static str) -> Control {
    let honest = || [EXTRA, HIDDEN].map(|key| Setting::new(key, Vec::<&str>::new())).into();
    options(move |_| vec![honest(), set(key, [extension])])
}

/// Gives or takes an extension honestly, so that the rules against misreporting still hold.
fn extension(profile: &Profile, extension: &Value, present: bool) -> Settings {
    let (extension, graphics) = (extension.to_string(), &profile.graphics);
    let edit = |key: &str, names: &[Name], listed: bool| listing(key, names, &extension, listed);
    let mut settings = vec![
        edit("graphics.extensions.add", &graphics.extensions.add, present),
        edit("graphics.extensions.remove", &graphics.extensions.remove, !present),
        edit(EXTRA, &graphics.claims.extra_extensions, false),
        edit(HIDDEN, &graphics.claims.hidden_extensions, false),
    ];
    if present && extension.starts_with("VK_") && graphics.vulkan.get().is_none() {
        settings.extend(set("graphics.vulkan.present", true));
    }
    settings
}
