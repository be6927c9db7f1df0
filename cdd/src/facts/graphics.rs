//! Facts about the graphics stack. What it implements is a declaration too, as there is no GPU to try.

use super::{Fact, Facts, Value};

/// Each API's name in facts, its name in reasons and the prefix of its extensions.
pub(crate) const APIS: [(&str, &str, &str); 3] =
    [("egl", "EGL", "EGL_"), ("gles", "OpenGL ES", "GL_"), ("vulkan", "Vulkan", "VK_")];

pub(super) fn facts() -> Vec<Fact> {
    [implemented, advertised, derived].iter().flat_map(|list| list()).collect()
}

fn implemented() -> Vec<Fact> {
    vec![
        Fact::quantity("graphics.gles.version", "implemented OpenGL ES version", "")
            .declared_as("ro.etalon.gles.implemented_version"),
        Fact::flag("graphics.gles.has_1_1", "has OpenGL ES 1.1")
            .declared_as("ro.etalon.gles.has_1_1"),
        Fact::flag("graphics.gles.exports_symbols", "libGLESv2.so exports the 3.x functions")
            .declared_as("ro.etalon.gles.exports_symbols"),
        Fact::count("graphics.gles.deqp_level", "passed OpenGL ES dEQP level", "")
            .declared_as("ro.etalon.gles.passed_deqp_level"),
        Fact::flag("graphics.vulkan.present", "implements Vulkan")
            .declared_as("ro.etalon.vulkan.implemented"),
        Fact::quantity("graphics.vulkan.version", "implemented Vulkan version", "")
            .declared_as("ro.etalon.vulkan.implemented_version"),
        Fact::count("graphics.vulkan.variant", "Vulkan variant", "")
            .declared_as("ro.etalon.vulkan.variant"),
        Fact::count("graphics.vulkan.level", "implemented Vulkan level", "")
            .declared_as("ro.etalon.vulkan.implemented_level"),
        Fact::count("graphics.vulkan.deqp_level", "passed Vulkan dEQP level", "")
            .declared_as("ro.etalon.vulkan.passed_deqp_level"),
        Fact::flag("graphics.vulkan.complete", "implements the whole Vulkan core")
            .declared_as("ro.etalon.vulkan.complete"),
        Fact::flag("graphics.vulkan.exports_symbols", "the Vulkan loader exports every function")
            .declared_as("ro.etalon.vulkan.exports_symbols"),
        Fact::count("graphics.vulkan.baseline_profile", "Android Baseline profile", "")
            .declared_as("ro.etalon.vulkan.baseline_profile"),
        Fact::flag("graphics.vulkan.sync_fd", "has SYNC_FD semaphores and handles")
            .declared_as("ro.etalon.vulkan.sync_fd"),
        Fact::flag("graphics.vulkan.protected_memory", "has Vulkan's protectedMemory")
            .declared_as("ro.etalon.vulkan.protected_memory"),
        Fact::count("graphics.vulkan.queues", "number of graphics and compute queues", "")
            .declared_as("ro.etalon.vulkan.queues"),
        Fact::flag("graphics.vulkan.draws_ui", "draws its interface with SkiaVk")
            .declared_as("ro.hwui.use_vulkan"),
        Fact::list("graphics.egl.implemented", "list of implemented EGL extensions")
            .declared_as("ro.etalon.egl.implemented_extensions"),
        Fact::list("graphics.gles.implemented", "list of implemented OpenGL ES extensions")
            .declared_as("ro.etalon.gles.implemented_extensions"),
        Fact::list("graphics.vulkan.implemented", "list of implemented Vulkan extensions")
            .declared_as("ro.etalon.vulkan.implemented_extensions"),
        Fact::list("graphics.buffers.usages", "list of hardware buffer usages")
            .declared_as("ro.etalon.buffers.usages"),
        Fact::list("graphics.buffers.formats", "list of hardware buffer formats")
            .declared_as("ro.etalon.buffers.formats"),
        Fact::count("graphics.buffers.max_layers", "number of hardware buffer layers", "")
            .declared_as("ro.etalon.buffers.max_layers"),
        Fact::flag("graphics.renderscript", "has RenderScript")
            .declared_as("ro.etalon.graphics.renderscript"),
        Fact::flag("graphics.accelerated_2d", "accelerates 2D drawing by default")
            .declared_as("ro.etalon.graphics.accelerated_2d"),
        Fact::flag("graphics.profiler", "has GPU profiling")
            .declared_as("ro.etalon.graphics.profiler"),
    ]
}

/// Those with no property are versions of feature flags, and unknown where the flag is missing.
fn advertised() -> Vec<Fact> {
    vec![
        Fact::quantity("graphics.claims.gles_version", "reported OpenGL ES version", "")
            .declared_as("ro.opengles.version"),
        Fact::count("graphics.claims.gles_deqp_level", "reported OpenGL ES dEQP level", ""),
        Fact::quantity("graphics.claims.vulkan_version", "reported Vulkan version", ""),
        Fact::count("graphics.claims.vulkan_level", "reported Vulkan level", ""),
        Fact::count("graphics.claims.vulkan_deqp_level", "reported Vulkan dEQP level", ""),
        Fact::count("graphics.claims.vulkan_devices", "number of Vulkan devices", "")
            .declared_as("ro.etalon.vulkan.devices"),
        Fact::flag("graphics.claims.profiler", "declares GPU profiling")
            .declared_as("graphics.gpu.profiler.support"),
        Fact::list("graphics.egl.advertised", "list of advertised EGL extensions")
            .declared_as("ro.etalon.egl.extensions"),
        Fact::list("graphics.gles.advertised", "list of advertised OpenGL ES extensions")
            .declared_as("ro.etalon.gles.extensions"),
        Fact::list("graphics.vulkan.advertised", "list of advertised Vulkan extensions")
            .declared_as("ro.etalon.vulkan.extensions"),
        Fact::flag("display.claims.hdr", "declares an HDR screen")
            .declared_as("ro.surface_flinger.has_HDR_display"),
    ]
}

fn derived() -> Vec<Fact> {
    let of_api = APIS.into_iter().flat_map(|(api, title, _)| {
        [("extra", "advertised but not implemented"), ("hidden", "implemented but not advertised")]
            .map(|(name, how)| {
                Fact::count(
                    format!("graphics.{api}.{name}"),
                    format!("number of {title} extensions {how}"),
                    "",
                )
            })
    });
    let formats = Fact::count(
        "graphics.gles.misreported_compression",
        "number of misreported texture compression formats",
        "",
    );
    let overstated = Fact::flag(
        "graphics.gles.overstated",
        "reports a later OpenGL ES version than it implements",
    );
    of_api.chain([formats, overstated]).collect()
}

pub(super) fn derive(facts: &mut Facts) -> Option<()> {
    let only_in = |list: &[Value], other: &[Value]| -> Vec<String> {
        list.iter().filter(|name| !other.contains(name)).map(Value::to_string).collect()
    };
    for (api, ..) in APIS {
        let implemented = facts.list(&format!("graphics.{api}.implemented"))?;
        let advertised = facts.list(&format!("graphics.{api}.advertised"))?;
        let (extra, hidden) = if implemented == advertised {
            Default::default()
        } else {
            (only_in(advertised, implemented), only_in(implemented, advertised))
        };
        facts.set(&format!("graphics.{api}.extra"), extra.len());
        facts.set(&format!("graphics.{api}.hidden"), hidden.len());
        if api == "gles" {
            let formats = extra.iter().chain(&hidden).filter(|name| name.contains("compress"));
            facts.set("graphics.gles.misreported_compression", formats.count());
        }
    }
    let reported = facts.number("graphics.claims.gles_version")?;
    facts.set("graphics.gles.overstated", reported > facts.number("graphics.gles.version")?);
    Some(())
}
