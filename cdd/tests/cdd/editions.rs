//! What differs between editions. Each verdict is worked out by hand from their texts.

use etalon_cdd::Verdict::{Disputed, Fail, NotApplicable, Pass};
use etalon_cdd::{Level, truth};

use crate::{assert_verdicts, catalogue, catalogues, profile};

#[test]
fn edition_10_lies_between_9_and_11() {
    let corners = "phone; display.density=480; display.corner_radius_px=";
    let side_cutout =
        "phone; display.cutouts=[{edge='left', offset_px=0, length_px=50, depth_px=9}]";
    assert_verdicts(&[
        (10, "7.1.1.1/C-1-1", &format!("{corners}114"), Pass),
        (10, "7.1.1.1/C-1-1", &format!("{corners}117"), Fail),
        (10, "3.8.15/C-1-1", side_cutout, Fail),
        (10, "7.1.1.2/C-0-1", "foldable; display.app_min_aspect=none", Pass),
        (10, "5.6/C-1-2", "phone; audio.cold_output_ms=501", Fail),
        (10, "5.4.1/C-1-1", "phone; audio.microphone.rates_hz=[8000, 11025, 16000, 44100]", Fail),
        (10, "7.3.4/A-2-3", "automotive; sensors.gyroscope.range_dps=250", Pass),
        (10, "7.9.2/C-1-4", "vr; graphics.gles.version=3.1", Fail),
    ]);
}

#[test]
fn edition_12_has_limits_of_its_own() {
    let jackless = "pro-audio; audio.jack.present=false; audio.usb.output_latency_ms=20";
    assert_verdicts(&[
        // The tablet has 25 ms in and a period of 5.
        (12, "5.6/H-1-1", "tablet; audio.output_latency_ms=770", Pass),
        (12, "5.6/H-1-1", "tablet; audio.output_latency_ms=771", Fail),
        (11, "5.10/C-3-2", jackless, Fail),
        (12, "5.10/C-3-2", jackless, Pass),
        (12, "7.1.1.2/C-0-2", "foldable; display.app_min_aspect=none", Fail),
        (12, "7.1.1.3/C-0-1", "phone; display.density=440", Pass),
        (12, "7.6.1/H-1-1#2", "phone; memory.available_mib=2047; software.abis=['x86_64']", Fail),
        (
            12,
            "7.6.1/H-2-1#2",
            "phone; software.performance_class=31; memory.available_mib=3500; memory.physical_mib=4096",
            Fail,
        ),
        (12, "7.1.4.1/A-0-2", "automotive; graphics.vulkan.present=false", Fail),
    ]);
}

#[test]
fn edition_15_takes_from_12_what_its_own_text_does_not_reach_and_says_so() {
    let far_at_8 = "phone; sensors.proximity.range_cm=8; sensors.proximity.lsb_per_cm=0.125";
    for (id, device) in [
        ("7.3.2/C-1-10", "phone; sensors.remove_types=['magnetic_field_uncalibrated']"),
        ("7.3.8/C-1-3", far_at_8),
        ("7.3.8/C-1-4", "phone; sensors.proximity.claims.resolution=1"),
        ("7.9.2/C-1-4", "vr; graphics.gles.version=3.1"),
    ] {
        for (edition, source) in [(12, None), (15, Some(12))] {
            let catalogue = catalogue(edition);
            let rule = catalogue.select(&[id.into()]).unwrap()[0];
            let judgement = rule.judge(&truth(&profile(device), &catalogue));
            assert_eq!((judgement.level, judgement.verdict), (Level::Must, Fail), "{id}");
            assert_eq!(judgement.carried_over_from.map(|it| it.release()), source, "{id}");
            assert_eq!(
                judgement.reason.ends_with("(carried over from edition 12)"),
                source.is_some()
            );
        }
    }
    assert_verdicts(&[(15, "7.3.8/C-1-3", &far_at_8.replace("0.125", "1"), NotApplicable)]);
}

#[test]
fn cts_settles_the_performance_classes_of_edition_15() {
    let tap =
        |class: u32| format!("phone; software.performance_class={class}; touch.latency_ms=66");
    assert_verdicts(&[
        // 66 ms of touch, a period of 4 and 20 ms out.
        (15, "5.6/TTL-mpc-t", &tap(33), Fail),
        (15, "5.6/TTL-mpc-s", &tap(33), NotApplicable),
        (15, "5.6/TTL-mpc-s", &tap(31), Pass),
        (15, "5.6/TTL-mpc-s", &tap(31).replace("66", "77"), Fail),
        (15, "7.1.1.1/H-2-1", "phone; software.performance_class=35; display.height_px=1919", Fail),
        (15, "5.6/H-1-2", "phone; touch.latency_ms=250", Disputed),
    ]);
}

#[test]
fn what_15_deleted_is_not_scored() {
    let catalogue = catalogue(15);
    for id in
        ["5.6/C-2-1", "5.6/C-3-1", "5.6/C-SR-12", "5.10/C-1-8", "5.10/C-3-2", "7.1.4.1/C-SR-1"]
    {
        assert!(catalogue.select(&[id.into()]).unwrap().is_empty(), "{id}");
        assert_eq!(catalogue.notes_on(id).len(), 1, "{id}");
    }
}

#[test]
fn no_name_from_the_tables_reaches_a_reader() {
    for catalogue in catalogues() {
        let facts = truth(&profile("vr"), &catalogue);
        for rule in catalogue.rules() {
            let description = rule.description();
            assert!(rule.asks.ends_with('.') && rule.asks.len() > 15, "{}", rule.id);
            assert!(!description.contains(['_', '{', '<', '=']), "{}: {description}", rule.id);
            let reason = rule.judge(&facts).reason;
            assert!(
                !reason.contains("_within_") && !reason.contains("hifi_a"),
                "{}: {reason}",
                rule.id
            );
        }
    }
}
