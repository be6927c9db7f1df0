//! What the graphics stack implements and what it advertises. Etalon has no GPU: both are declared.

use std::collections::BTreeSet;

use crate::error::Conflict;
use crate::schema::EMPTY;
use crate::{Name, Part};

/// The dEQP test list of 1 March 2024.
const DEQP_2024: u32 = 0x07e8_0301;

/// Every extension that an edition of the CDD asks for, and two texture formats.
const USUAL_EXTENSIONS: &str = include_str!("extensions.txt");
/// The Android Extension Pack, which only OpenGL ES 3.1 and later can have.
const EXTENSION_PACK: &str = "GL_ANDROID_extension_pack_es31a";
const EXTENSION_PREFIXES: [&str; 3] = ["EGL_", "GL_", "VK_"];

section! {
    /// What the graphics stack declares. Etalon has no GPU.
    Graphics {
        /// The longest side of a buffer that the GPU can compose.
        max_buffer_px: u32 [1, 65536] = 16384,
        /// OpenGL ES, as implemented.
        gles: Gles,
        /// Whether it implements Vulkan.
        vulkan: Part<Vulkan>,
        /// The EGL, OpenGL ES and Vulkan extensions that it implements.
        extensions: Extensions,
        /// What `AHardwareBuffer` can allocate.
        buffers: HardwareBuffers,
        /// Whether it has RenderScript.
        renderscript: bool = true,
        /// Whether 2D drawing is accelerated unless an app opts out.
        accelerated_2d: bool = true,
        /// Whether two contexts can draw an eye each into the front buffer with no tearing.
        synchronises_front_buffer: bool = true,
        /// Whether the GPU can be profiled.
        profiler: bool = false,
        /// What it advertises, where that differs from what it implements.
        claims: GraphicsClaims,
    }
}

section! {
    /// OpenGL ES, as implemented.
    Gles {
        /// The highest version: 1.1, 2.0, 3.0, 3.1 or 3.2. Those from 2.0 up to it are there too.
        version: f64 [1.1, 3.2] = 3.2,
        /// Whether it has version 1.1, which later versions do not contain.
        has_1_1: bool = true,
        /// Whether libGLESv2.so exports the functions of every 3.x version that it reports.
        exports_symbols: bool = true,
        /// The last dEQP test list that it passes, as the date `0xYYYYMMDD`.
        deqp_level: u32 [0x07d0_0101, 0x0834_0c1f] = DEQP_2024,
    }
}

section! {
    /// Vulkan, as implemented.
    Vulkan {
        /// The core version, from 1.0 to 1.4.
        version: f64 [1, 1.4] = 1.3,
        /// The variant field of the version; 0 is Vulkan itself.
        variant: u32 [0, 7] = 0,
        /// Android's hardware level.
        level: u32 [0, 1] = 1,
        /// The last dEQP test list that it passes, as the date `0xYYYYMMDD`.
        deqp_level: u32 [0x07d0_0101, 0x0834_0c1f] = DEQP_2024,
        /// If false, a physical device lacks part of Vulkan 1.0, and so of every later version.
        complete: bool = true,
        /// Whether the loader exports every function.
        exports_symbols: bool = true,
        /// The year of the last Android Baseline profile that it meets; 0 is none.
        baseline_profile: u32 [0, 2100] = 2022,
        /// Whether it has the `SYNC_FD` external semaphore and handle types.
        sync_fd: bool = true,
        /// Whether it has the `protectedMemory` feature.
        protected_memory: bool = true,
        /// The most queues in a family that does both graphics and compute.
        queues: u32 [0, 64] = 2,
        /// Whether the user interface is drawn with it, through SkiaVk.
        draws_ui: bool = true,
    }
}

section! {
    /// A device implements every extension that the CDD asks for, changed by these lists. Without
    /// Vulkan it implements none that starts with `VK_`.
    Extensions {
        /// Extensions that it implements besides all that the CDD asks for.
        add: Vec<Name> = EMPTY,
        /// Extensions that it does not implement.
        remove: Vec<Name> = EMPTY,
    }
}

section! {
    /// What `AHardwareBuffer` can allocate, by the NDK's names without their prefixes.
    HardwareBuffers {
        /// The usage flags that it supports, in any combination.
        usages: Vec<Name> = ["GPU_COLOR_OUTPUT", "GPU_DATA_BUFFER", "GPU_SAMPLED_IMAGE", "PROTECTED_CONTENT", "SENSOR_DIRECT_DATA"],
        /// The formats that it supports with those flags.
        formats: Vec<Name> = ["R5G6B5_UNORM", "R8G8B8A8_UNORM", "R10G10B10A2_UNORM", "R16G16B16A16_FLOAT"],
        /// The most layers in one buffer.
        max_layers: u32 [1, 4096] = 2,
    }
}

section! {
    /// What the graphics stack advertises. What is not given is advertised truly.
    GraphicsClaims {
        /// The OpenGL ES version that it reports.
        gles_version: Option<f64> [1.1, 3.2],
        /// The OpenGL ES dEQP level that it reports.
        gles_deqp_level: Option<u32> [0x07d0_0101, 0x0834_0c1f],
        /// The Vulkan version that it reports.
        vulkan_version: Option<f64> [1, 1.4],
        /// The Vulkan hardware level that it reports.
        vulkan_level: Option<u32> [0, 1],
        /// The Vulkan dEQP level that it reports.
        vulkan_deqp_level: Option<u32> [0x07d0_0101, 0x0834_0c1f],
        /// The physical devices that Vulkan enumerates; if not given, 1 with Vulkan and 0 without.
        vulkan_devices: Option<u32> [0, 2],
        /// Whether it says that the GPU can be profiled.
        profiler: Option<bool>,
        /// Extensions that it advertises, implemented or not.
        extra_extensions: Vec<Name> = EMPTY,
        /// Extensions that it does not advertise, implemented or not.
        hidden_extensions: Vec<Name> = EMPTY,
    }
}

impl Gles {
    /// The versions that a profile may give.
    pub const VERSIONS: [f64; 5] = [1.1, 2.0, 3.0, 3.1, 3.2];
}

impl Vulkan {
    /// The versions that a profile may give.
    pub const VERSIONS: [f64; 5] = [1.0, 1.1, 1.2, 1.3, 1.4];
}

impl Graphics {
    /// The extensions that work.
    pub fn implemented_extensions(&self) -> BTreeSet<&str> {
        let usual =
            USUAL_EXTENSIONS.lines().chain((self.gles.version >= 3.1).then_some(EXTENSION_PACK));
        let mut names = amended(usual.collect(), &self.extensions.add, &self.extensions.remove);
        names.retain(|name| self.vulkan.get().is_some() || !name.starts_with("VK_"));
        names
    }

    /// The extensions that an app is told of.
    pub fn advertised_extensions(&self) -> BTreeSet<&str> {
        let claims = &self.claims;
        amended(self.implemented_extensions(), &claims.extra_extensions, &claims.hidden_extensions)
    }

    pub(crate) fn check(&self) -> Result<(), Conflict> {
        let (claims, vulkan) = (&self.claims, self.vulkan.get());
        for (key, version, known) in [
            ("graphics.gles.version", Some(self.gles.version), Gles::VERSIONS),
            ("graphics.claims.gles_version", claims.gles_version, Gles::VERSIONS),
            ("graphics.vulkan.version", vulkan.map(|it| it.version), Vulkan::VERSIONS),
            ("graphics.claims.vulkan_version", claims.vulkan_version, Vulkan::VERSIONS),
        ] {
            if let Some(version) = version.filter(|version| !known.contains(version)) {
                let message = format!("there is no version {version:?}; there are {known:?}");
                return Err(Conflict::new(&[key], message));
            }
        }
        check_lists(
            ["graphics.extensions.add", "graphics.extensions.remove"],
            [&self.extensions.add, &self.extensions.remove],
        )?;
        check_lists(
            ["graphics.claims.extra_extensions", "graphics.claims.hidden_extensions"],
            [&claims.extra_extensions, &claims.hidden_extensions],
        )
    }
}

fn amended<'a>(
    mut names: BTreeSet<&'a str>,
    add: &'a [Name],
    remove: &[Name],
) -> BTreeSet<&'a str> {
    names.extend(add.iter().map(Name::as_str));
    for name in remove {
        names.remove(name.as_str());
    }
    names
}

fn check_lists(keys: [&str; 2], lists: [&[Name]; 2]) -> Result<(), Conflict> {
    for (key, list) in keys.into_iter().zip(lists) {
        let has_api = |name: &&str| EXTENSION_PREFIXES.iter().any(|it| name.starts_with(it));
        if let Some(name) = list.iter().map(Name::as_str).find(|name| !has_api(name)) {
            return Err(Conflict::new(
                &[key],
                format!("{name} does not start with EGL_, GL_ or VK_"),
            ));
        }
    }
    super::software::check_disjoint(keys, lists)
}
