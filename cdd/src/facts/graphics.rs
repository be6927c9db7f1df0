//! Facts about the graphics stack. What it implements is a declaration too, as there is no GPU to try.

use super::{Facts, Key, List, Value};

facts! {
    Graphics;
    GRAPHICS_GLES_VERSION: Quantity = Static("graphics.gles.version", "implemented OpenGL ES version")
        .declared_as("ro.etalon.gles.implemented_version");
    GRAPHICS_GLES_HAS_1_1: Flag = Static("graphics.gles.has_1_1", "has OpenGL ES 1.1")
        .declared_as("ro.etalon.gles.has_1_1");
    GRAPHICS_GLES_EXPORTS_SYMBOLS: Flag = Static("graphics.gles.exports_symbols", "libGLESv2.so exports the 3.x functions")
        .declared_as("ro.etalon.gles.exports_symbols");
    GRAPHICS_GLES_DEQP_LEVEL: Count = Static("graphics.gles.deqp_level", "passed OpenGL ES dEQP level")
        .declared_as("ro.etalon.gles.passed_deqp_level");
    GRAPHICS_VULKAN_PRESENT: Flag = Static("graphics.vulkan.present", "implements Vulkan")
        .declared_as("ro.etalon.vulkan.implemented");
    GRAPHICS_VULKAN_VERSION: Quantity = Static("graphics.vulkan.version", "implemented Vulkan version")
        .declared_as("ro.etalon.vulkan.implemented_version");
    GRAPHICS_VULKAN_VARIANT: Count = Static("graphics.vulkan.variant", "Vulkan variant")
        .declared_as("ro.etalon.vulkan.variant");
    GRAPHICS_VULKAN_LEVEL: Count = Static("graphics.vulkan.level", "implemented Vulkan level")
        .declared_as("ro.etalon.vulkan.implemented_level");
    GRAPHICS_VULKAN_DEQP_LEVEL: Count = Static("graphics.vulkan.deqp_level", "passed Vulkan dEQP level")
        .declared_as("ro.etalon.vulkan.passed_deqp_level");
    GRAPHICS_VULKAN_COMPLETE: Flag = Static("graphics.vulkan.complete", "implements the whole Vulkan core")
        .declared_as("ro.etalon.vulkan.complete");
    GRAPHICS_VULKAN_EXPORTS_SYMBOLS: Flag = Static("graphics.vulkan.exports_symbols", "the Vulkan loader exports every function")
        .declared_as("ro.etalon.vulkan.exports_symbols");
    GRAPHICS_VULKAN_BASELINE_PROFILE: Count = Static("graphics.vulkan.baseline_profile", "Android Baseline profile")
        .declared_as("ro.etalon.vulkan.baseline_profile");
    GRAPHICS_VULKAN_SYNC_FD: Flag = Static("graphics.vulkan.sync_fd", "has SYNC_FD semaphores and handles")
        .declared_as("ro.etalon.vulkan.sync_fd");
    GRAPHICS_VULKAN_PROTECTED_MEMORY: Flag = Static("graphics.vulkan.protected_memory", "has Vulkan's protectedMemory")
        .declared_as("ro.etalon.vulkan.protected_memory");
    GRAPHICS_VULKAN_QUEUES: Count = Static("graphics.vulkan.queues", "number of graphics and compute queues")
        .declared_as("ro.etalon.vulkan.queues");
    GRAPHICS_VULKAN_DRAWS_UI: Flag = Static("graphics.vulkan.draws_ui", "draws its interface with SkiaVk")
        .declared_as("ro.hwui.use_vulkan");
    GRAPHICS_EGL_IMPLEMENTED: List = Static("graphics.egl.implemented", "list of implemented EGL extensions")
        .declared_as("ro.etalon.egl.implemented_extensions");
    GRAPHICS_GLES_IMPLEMENTED: List = Static("graphics.gles.implemented", "list of implemented OpenGL ES extensions")
        .declared_as("ro.etalon.gles.implemented_extensions");
    GRAPHICS_VULKAN_IMPLEMENTED: List = Static("graphics.vulkan.implemented", "list of implemented Vulkan extensions")
        .declared_as("ro.etalon.vulkan.implemented_extensions");
    GRAPHICS_BUFFERS_USAGES: List = Static("graphics.buffers.usages", "list of hardware buffer usages")
        .declared_as("ro.etalon.buffers.usages");
    GRAPHICS_BUFFERS_FORMATS: List = Static("graphics.buffers.formats", "list of hardware buffer formats")
        .declared_as("ro.etalon.buffers.formats");
    GRAPHICS_BUFFERS_MAX_LAYERS: Count = Static("graphics.buffers.max_layers", "number of hardware buffer layers")
        .declared_as("ro.etalon.buffers.max_layers");
    GRAPHICS_RENDERSCRIPT: Flag = Static("graphics.renderscript", "has RenderScript")
        .declared_as("ro.etalon.graphics.renderscript");
    GRAPHICS_ACCELERATED_2D: Flag = Static("graphics.accelerated_2d", "accelerates 2D drawing by default")
        .declared_as("ro.etalon.graphics.accelerated_2d");
    GRAPHICS_PROFILER: Flag = Static("graphics.profiler", "has GPU profiling")
        .declared_as("ro.etalon.graphics.profiler");
    GRAPHICS_CLAIMS_GLES_VERSION: Quantity = Static("graphics.claims.gles_version", "reported OpenGL ES version")
        .declared_as("ro.opengles.version");
    GRAPHICS_CLAIMS_GLES_DEQP_LEVEL: Count = Static("graphics.claims.gles_deqp_level", "reported OpenGL ES dEQP level");
    GRAPHICS_CLAIMS_VULKAN_VERSION: Quantity = Static("graphics.claims.vulkan_version", "reported Vulkan version");
    GRAPHICS_CLAIMS_VULKAN_LEVEL: Count = Static("graphics.claims.vulkan_level", "reported Vulkan level");
    GRAPHICS_CLAIMS_VULKAN_DEQP_LEVEL: Count = Static("graphics.claims.vulkan_deqp_level", "reported Vulkan dEQP level");
    GRAPHICS_CLAIMS_VULKAN_DEVICES: Count = Static("graphics.claims.vulkan_devices", "number of Vulkan devices")
        .declared_as("ro.etalon.vulkan.devices");
    GRAPHICS_CLAIMS_PROFILER: Flag = Static("graphics.claims.profiler", "declares GPU profiling")
        .declared_as("graphics.gpu.profiler.support");
    GRAPHICS_EGL_ADVERTISED: List = Static("graphics.egl.advertised", "list of advertised EGL extensions")
        .declared_as("ro.etalon.egl.extensions");
    GRAPHICS_GLES_ADVERTISED: List = Static("graphics.gles.advertised", "list of advertised OpenGL ES extensions")
        .declared_as("ro.etalon.gles.extensions");
    GRAPHICS_VULKAN_ADVERTISED: List = Static("graphics.vulkan.advertised", "list of advertised Vulkan extensions")
        .declared_as("ro.etalon.vulkan.extensions");
    GRAPHICS_EGL_EXTRA: Count = Static("graphics.egl.extra", "number of EGL extensions advertised but not implemented");
    GRAPHICS_EGL_HIDDEN: Count = Static("graphics.egl.hidden", "number of EGL extensions implemented but not advertised");
    GRAPHICS_GLES_EXTRA: Count = Static("graphics.gles.extra", "number of OpenGL ES extensions advertised but not implemented");
    GRAPHICS_GLES_HIDDEN: Count = Static("graphics.gles.hidden", "number of OpenGL ES extensions implemented but not advertised");
    GRAPHICS_VULKAN_EXTRA: Count = Static("graphics.vulkan.extra", "number of Vulkan extensions advertised but not implemented");
    GRAPHICS_VULKAN_HIDDEN: Count = Static("graphics.vulkan.hidden", "number of Vulkan extensions implemented but not advertised");
    GRAPHICS_GLES_MISREPORTED_COMPRESSION: Count = Static("graphics.gles.misreported_compression", "number of misreported texture compression formats");
    GRAPHICS_GLES_OVERSTATED: Flag = Static("graphics.gles.overstated", "reports a later OpenGL ES version than it implements");
    DISPLAY_CLAIMS_HDR: Flag = Static("display.claims.hdr", "declares an HDR screen")
        .declared_as("ro.surface_flinger.has_HDR_display");
}

pub(super) fn derive(facts: &mut Facts) -> Option<()> {
    let mut compare = |[implemented, advertised]: [Key<List>; 2], counts: [Key<f64>; 2]| {
        let only_in = |list: &[Value], other: &[Value]| -> Vec<String> {
            list.iter().filter(|name| !other.contains(name)).map(Value::to_string).collect()
        };
        let (implemented, advertised) = (facts.read(implemented)?, facts.read(advertised)?);
        let wrong = if implemented == advertised {
            Default::default()
        } else {
            [only_in(advertised, implemented), only_in(implemented, advertised)]
        };
        counts.into_iter().zip(&wrong).for_each(|(key, names)| facts.put(key, names.len()));
        Some(wrong.concat())
    };
    compare(
        [GRAPHICS_EGL_IMPLEMENTED, GRAPHICS_EGL_ADVERTISED],
        [GRAPHICS_EGL_EXTRA, GRAPHICS_EGL_HIDDEN],
    )?;
    compare(
        [GRAPHICS_VULKAN_IMPLEMENTED, GRAPHICS_VULKAN_ADVERTISED],
        [GRAPHICS_VULKAN_EXTRA, GRAPHICS_VULKAN_HIDDEN],
    )?;
    let wrong = compare(
        [GRAPHICS_GLES_IMPLEMENTED, GRAPHICS_GLES_ADVERTISED],
        [GRAPHICS_GLES_EXTRA, GRAPHICS_GLES_HIDDEN],
    )?;
    let formats = wrong.iter().filter(|name| name.contains("compress"));
    facts.put(GRAPHICS_GLES_MISREPORTED_COMPRESSION, formats.count());
    let reported = facts.read(GRAPHICS_CLAIMS_GLES_VERSION)?;
    facts.put(GRAPHICS_GLES_OVERSTATED, reported > facts.read(GRAPHICS_GLES_VERSION)?);
    Some(())
}
