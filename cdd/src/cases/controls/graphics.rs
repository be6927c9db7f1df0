//! Controls for the graphics stack's facts.

use etalon_profile::units::round_u32;
use etalon_profile::{Gles, Name, Profile, Setting, Vulkan};

use super::{Control, Settings, dial, listing, members, options, set};
use crate::Value;

/// A dEQP level is the date `0xYYYYMMDD`, and there is one for each 1 March.
const DEQP_YEAR: f64 = 65536.0;
const MARCH_FIRST: u32 = 0x0301;

const EXTRA: &str = "graphics.claims.extra_extensions";
const HIDDEN: &str = "graphics.claims.hidden_extensions";

pub(super) fn control(name: &'static str) -> Option<Control> {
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
    Some(match name {
        "graphics.gles.version" => version(Gles::VERSIONS),
        "graphics.vulkan.version" | "graphics.claims.vulkan_version" => version(Vulkan::VERSIONS),
        "graphics.claims.gles_version" => {
            or_made_true(version(Gles::VERSIONS), "graphics.gles.version")
        }
        "graphics.claims.gles_deqp_level" => or_made_true(deqp_level(), "graphics.gles.deqp_level"),
        "graphics.claims.vulkan_deqp_level" => {
            or_made_true(deqp_level(), "graphics.vulkan.deqp_level")
        }
        "graphics.vulkan.baseline_profile" => {
            options(move |_| [2022, 2021, 0].map(|year| set(name, year)).into())
        }
        "graphics.gles.overstated" => options(|_| {
            let versions = |(real, reported)| {
                [set("graphics.gles.version", real), set("graphics.claims.gles_version", reported)]
                    .concat()
            };
            [(3.2, 3.2), (3.1, 3.2), (3.2, 3.1)].map(versions).into()
        }),
        "graphics.egl.extra" => misreporting(EXTRA, "EGL_EXT_buffer_age"),
        "graphics.gles.extra" => misreporting(EXTRA, "GL_EXT_YUV_target"),
        "graphics.vulkan.extra" => misreporting(EXTRA, "VK_EXT_memory_budget"),
        "graphics.egl.hidden" => misreporting(HIDDEN, "EGL_KHR_partial_update"),
        "graphics.gles.hidden" => misreporting(HIDDEN, "GL_EXT_sRGB"),
        "graphics.vulkan.hidden" => misreporting(HIDDEN, "VK_KHR_driver_properties"),
        "graphics.gles.misreported_compression" => {
            misreporting(HIDDEN, "GL_KHR_texture_compression_astc_ldr")
        }
        _ if name.starts_with("graphics.")
            && (name.ends_with(".implemented") || name.ends_with(".advertised")) =>
        {
            members(extension)
        }
        _ => return None,
    })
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
