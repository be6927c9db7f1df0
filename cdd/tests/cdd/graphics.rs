//! The rules on the graphics APIs. Each expected verdict is worked out by hand from the CDD.

use etalon_cdd::Verdict::{Disputed, Fail, NotApplicable, Pass};
use etalon_cdd::cases;

use crate::{assert_verdicts, catalogue};

#[test]
fn a_version_reported_too_low_is_wrong_but_promises_nothing_false() {
    let (modest, boastful) = (
        "phone; graphics.claims.gles_version=3.1",
        "phone; graphics.gles.version=3.1; graphics.claims.gles_version=3.2",
    );
    assert_verdicts(&[
        (15, "7.1.4.1/C-0-1", modest, Fail),
        (15, "7.1.4.1/C-0-2", modest, Pass),
        (15, "7.1.4.1/C-0-1", boastful, Fail),
        (15, "7.1.4.1/C-0-2", boastful, Fail),
        (15, "7.1.4.1/C-4-1", boastful, NotApplicable),
    ]);
}

#[test]
fn edition_15_raises_the_least_gles_version() {
    assert_verdicts(&[
        (11, "7.1.4.1/C-1-1", "watch; graphics.gles.version=2.0", Pass),
        (11, "7.1.4.1/C-1-1", "watch; graphics.gles.version=1.1", Fail),
        (11, "7.1.4.1/C-1-1", "watch; graphics.gles.has_1_1=false", Fail),
        (15, "7.1.4.1/C-1-1", "watch; graphics.gles.version=3.0", Fail),
        (15, "7.1.4.1/C-1-1", "watch; graphics.gles.version=3.1", Pass),
    ]);
}

#[test]
fn advertising_an_extension_does_not_implement_it() {
    let hollow = "phone; graphics.extensions.remove=['VK_KHR_swapchain']; graphics.claims.extra_extensions=['VK_KHR_swapchain']";
    assert_verdicts(&[
        (9, "7.1.4.2/C-1-7", hollow, Fail),
        (9, "7.1.4.2/C-1-6", hollow, Fail),
        (9, "7.1.4.1/C-2-1", hollow, Pass),
    ]);
}

#[test]
fn hiding_an_extension_fails_only_where_it_must_be_advertised() {
    let shy = "phone; graphics.claims.hidden_extensions=['EGL_KHR_image', 'EGL_KHR_gl_colorspace']";
    assert_verdicts(&[
        (11, "7.1.4.1/C-2-2", shy, Pass),
        (11, "7.1.4.5/C-1-5", shy, Fail),
        (11, "7.1.4.1/C-2-1", shy, Disputed),
        (11, "7.1.4.1/C-2-1", "phone; graphics.claims.hidden_extensions=['GL_EXT_sRGB']", Fail),
    ]);
}

#[test]
fn each_edition_has_its_own_extension_lists() {
    let without = |name: &str| format!("phone; graphics.extensions.remove=['{name}']");
    assert_verdicts(&[
        (9, "7.1.4.1/C-2-2", &without("EGL_ANDROID_GLES_layers"), Pass),
        (11, "7.1.4.1/C-2-2", &without("EGL_ANDROID_GLES_layers"), Fail),
        (9, "7.1.4.5/C-1-5", &without("EGL_KHR_gl_colorspace_display_p3"), Disputed),
        (11, "7.1.4.5/C-1-5", &without("EGL_KHR_gl_colorspace_display_p3"), Pass),
        (
            15,
            "7.1.4.2/C-1-11",
            "phone; graphics.extensions.add=['VK_KHR_video_decode_queue']",
            Fail,
        ),
    ]);
}

#[test]
fn a_deqp_level_must_be_true_recent_and_passed() {
    let (old, boast) = (
        "phone; graphics.vulkan.deqp_level=132317952",
        "phone; graphics.claims.vulkan_deqp_level=0x07e90301",
    );
    assert_verdicts(&[
        (11, "7.1.4.2/C-1-9", "phone; graphics.vulkan.deqp_level=132317953", Pass),
        (11, "7.1.4.2/C-1-9", old, Fail),
        (11, "7.1.4.2/C-1-8", old, Pass),
        (11, "7.1.4.2/C-1-8", boast, Fail),
        (11, "7.1.4.2/C-1-10", boast, Fail),
        (15, "7.1.4.1/C-2-4", "phone; graphics.gles.deqp_level=132317953", Fail),
        (
            15,
            "7.1.4.1/C-2-3",
            "phone; features.remove=['android.software.opengles.deqp.level']",
            Fail,
        ),
    ]);
}

#[test]
fn a_device_without_vulkan_must_not_say_it_has_any() {
    assert_verdicts(&[
        (15, "7.1.4.2/C-2-1", "watch", Pass),
        (15, "7.1.4.2/C-2-1", "watch; graphics.claims.vulkan_level=0", Fail),
        (15, "7.1.4.2/C-2-2", "watch; graphics.claims.vulkan_devices=1", Fail),
        (15, "7.1.4.2/C-1-7", "watch", NotApplicable),
        (15, "7.1.4.1/A-0-2", "automotive; graphics.vulkan.present=false", Fail),
    ]);
}

#[test]
fn hdr_extensions_are_owed_by_a_handheld_that_declares_hdr() {
    let lacking =
        |device: &str| format!("{device}; graphics.extensions.remove=['VK_EXT_hdr_metadata']");
    assert_verdicts(&[
        (15, "7.1.4.5/H-1-1", &lacking("foldable"), Fail),
        (15, "7.1.4.5/H-1-1", &lacking("foldable; display.claims.hdr=false"), NotApplicable),
        (15, "7.1.4.5/H-1-1", &lacking("phone; display.claims.hdr=true"), Fail),
        (15, "7.1.4.5/H-1-1", &lacking("tv"), NotApplicable),
    ]);
}

#[test]
fn each_member_of_a_list_gets_a_case_that_breaks_nothing_else() {
    let catalogue = catalogue(15);
    let rules = catalogue.select(&["7.1.4.2/C-1-7".into()]).unwrap();
    let mut failing = cases(&catalogue, &rules, &["phone".into()], &[]).unwrap();
    // The phone itself lacks the pose sensor that this recommends.
    failing.retain(|case| case.expected.verdict == Fail && case.also_fails == ["7.3.11/H-SR-1"]);
    assert_eq!(
        failing.iter().map(|case| case.position.clone()).collect::<Vec<_>>(),
        ["surface", "android_surface", "swapchain", "incremental_present"]
            .map(|name| format!("outside, without VK_KHR_{name}"))
    );
}
