//! The screen rules. Each expected verdict is worked out by hand from the CDD's limits.

use etalon_cdd::Verdict::{Disputed, Fail, NotApplicable, Pass};
use etalon_cdd::truth;

use crate::{assert_verdicts, catalogue, profile};

/// 254 dpi is ten pixels to the millimetre.
fn panel(preset: &str, width_mm: u32, height_mm: u32) -> String {
    let pixels = format!("display.width_px={width_mm}0; display.height_px={height_mm}0");
    format!("{preset}; {pixels}; display.xdpi=254; display.ydpi=254; display.corner_radius_px=0")
}

#[test]
fn truth_is_that_of_whole_millimetres() {
    // 1080 px at 420 dpi is 65.31 mm, so the panel is 65 mm wide and has 422.03 dpi.
    let facts = truth(&profile("phone"), &catalogue(15));
    assert_eq!(facts.number("display.width_mm"), Some(65.0));
    assert!((facts.number("display.xdpi").unwrap() - 422.03).abs() < 0.01);
}

#[test]
fn pixel_aspect_is_width_over_height_and_its_bounds_are_inclusive() {
    let pixels = |ydpi: f64| {
        format!(
            "{}; display.height_px={}; display.ydpi={ydpi}",
            panel("phone", 100, 200),
            (ydpi / 0.127).round()
        )
    };
    assert_verdicts(&[
        (15, "7.1.6/C-0-3", &pixels(292.1), Pass), // 2300 rows: 1.15
        (15, "7.1.6/C-0-3", &pixels(292.227), Fail), // 2301
        (9, "7.1.6/C-0-3", &pixels(228.6), Pass),  // 1800: 0.9
        (9, "7.1.6/C-0-3", &pixels(228.473), Fail), // 1799
    ]);
}

#[test]
fn a_reason_gives_the_value_and_the_bound() {
    let catalogue = catalogue(15);
    let facts = truth(
        &profile(&format!(
            "{}; display.height_px=2400; display.ydpi=304.8",
            panel("phone", 100, 200)
        )),
        &catalogue,
    );
    assert_eq!(
        catalogue.select(&["7.1.6/C-0-3".into()]).unwrap()[0].judge(&facts).reason,
        "pixel aspect 1.20 is above 1.15"
    );
}

#[test]
fn each_device_type_has_its_physical_size() {
    assert_verdicts(&[
        // 2.2 x 3.4 in is 55.88 x 86.36 mm.
        (15, "7.1.1.1/H-0-1", &panel("phone", 56, 87), Pass),
        (15, "7.1.1.1/H-0-1", &panel("phone", 55, 120), Fail),
        (15, "7.1.1.1/H-0-1", &panel("phone", 70, 86), Fail),
        (15, "7.1.1.1/H-0-3", &panel("tablet", 55, 120), NotApplicable),
        // 2 x 2.7 in is 50.8 x 68.58 mm.
        (11, "7.1.1.1/H-1-1", &panel("phone", 51, 69), Pass),
        (11, "7.1.1.1/H-1-1", &panel("phone", 50, 100), Fail),
        (11, "7.1.1.1/H-2-1", "phone; display.orientations=['portrait']", Fail),
        // 2.5 in is 63.5 mm, and 1.1 in is 27.94 mm.
        (9, "7.1.1.1/H-0-1", &panel("phone", 39, 52), Pass),
        (9, "7.1.1.1/H-0-1", &panel("phone", 36, 48), Fail),
        (15, "7.1.1.1/W-0-1", &panel("watch", 20, 20), Pass),
        (15, "7.1.1.1/W-0-1", &panel("watch", 19, 19), Fail),
        (15, "7.1.1.1/W-0-1", &panel("watch", 45, 45), Fail),
        // 6 in is 152.4 mm, 7 in is 177.8 mm and 18 in is 457.2 mm.
        (15, "7.1.1.1/A-0-1", &panel("automotive", 124, 93), Pass),
        (15, "7.1.1.1/A-0-1", &panel("automotive", 120, 90), Fail),
        (11, "7.1.1.1/Tab-0-1", &panel("tablet", 140, 105), Fail),
        (11, "7.1.1.1/Tab-0-1", &panel("tablet", 364, 273), Pass),
        (11, "7.1.1.1/Tab-0-1", &panel("tablet", 368, 276), Fail),
    ]);
}

#[test]
fn androids_own_size_class_can_break_the_cdd() {
    let screen = |height_px: u32| {
        format!("phone; display.density=320; display.width_px=640; display.height_px={height_px}")
    };
    assert_verdicts(&[
        (15, "7.1.1.1/C-0-1", &screen(960), Pass), // normal, 480 dp
        (15, "7.1.1.1/C-0-1", &screen(950), Fail), // normal, 475 dp
        (15, "7.1.1.1/C-0-1", &screen(930), Pass), // small, 465 dp
        (15, "7.1.1.1/C-0-1", &screen(850), Fail), // small, 425 dp
        (15, "7.1.1.1/C-0-1", "watch", Pass),
    ]);
}

#[test]
fn densities_follow_the_edition_and_errata_are_disputed() {
    assert_verdicts(&[
        (9, "7.1.1.3/C-0-1", "phone; display.density=440", Fail),
        (11, "7.1.1.3/C-0-1", "phone; display.density=440", Disputed),
        (15, "7.1.1.3/C-0-1", "phone; display.density=440", Pass),
        (15, "7.1.1.3/C-0-1", "phone; display.density=250", Disputed),
        (15, "7.1.1.3/C-0-1", "phone; display.density=421", Fail),
        // 92% of 422.03 dpi is 388.3.
        (15, "7.1.1.3/H-0-1", "phone; display.density=390", Pass),
        (15, "7.1.1.3/H-0-1", "phone; display.density=388", Fail),
    ]);
}

#[test]
fn round_corners_have_a_second_way_to_pass_from_edition_11() {
    // A box of side b reaches the lit area while the radius is under 3.414 b: 51.2 dp, or 61.5 dp.
    let corners =
        |dp: u32| format!("phone; display.density=480; display.corner_radius_px={}", 3 * dp);
    assert_verdicts(&[
        (9, "7.1.1.1/C-1-1", &corners(32), Pass),
        (9, "7.1.1.1/C-1-1", &corners(38), Disputed),
        (9, "7.1.1.1/C-1-1", &corners(39), Fail),
        (11, "7.1.1.1/C-1-1", &corners(48), Pass),
        (11, "7.1.1.1/C-1-1", &corners(52), Fail),
        (15, "7.1.1.1/C-1-1", &corners(58), Pass),
        (15, "7.1.1.1/C-1-1", &corners(62), Fail),
        (15, "7.1.1.1/C-1-1", "watch", NotApplicable),
    ]);
}

#[test]
fn aspect_limits_bind_the_apps_window_and_not_the_panel() {
    assert_verdicts(&[
        (9, "7.1.1.2/C-0-1", "phone", Pass),
        (9, "7.1.1.2/C-0-1", "phone; display.app_max_aspect=none", Fail),
        (11, "7.1.1.2/C-0-2", "foldable; display.app_min_aspect=none", Disputed),
        (11, "7.1.1.2/C-0-3", "watch; display.height_px=480", Fail),
    ]);
}

#[test]
fn cutouts_are_judged_by_edge() {
    let on = |edges: &[&str]| {
        let cutout = |(index, edge)| {
            format!("{{edge='{edge}', offset_px={index}00, length_px=50, depth_px=80}}")
        };
        format!(
            "phone; display.cutouts=[{}]",
            (1..).zip(edges).map(cutout).collect::<Vec<_>>().join(",")
        )
    };
    assert_verdicts(&[
        (15, "3.8.15/C-1-2", &on(&["top", "bottom"]), Pass),
        (15, "3.8.15/C-1-2", &on(&["top", "top"]), Fail),
        (9, "3.8.15/C-1-1", &on(&["left"]), Fail),
        (15, "3.8.15/C-1-4", &format!("{}; display.claims.cutouts=[]", on(&["top"])), Fail),
        // 1000 px at density 420 is 381 dp.
        (15, "7.1.1.1/C-4-1", &on(&["left"]), Fail),
    ]);
}

#[test]
fn gamuts_are_compared_in_the_cie_diagram() {
    const SRGB: &str = "phone; display.primaries=[[0.64,0.33],[0.30,0.60],[0.15,0.06]]";
    const REC_2020: &str = "phone; display.primaries=[[0.708,0.292],[0.17,0.797],[0.131,0.046]]";
    const NTSC: &str = "phone; display.primaries=[[0.67,0.33],[0.21,0.71],[0.14,0.08]]";
    assert_verdicts(&[
        // sRGB has 73.7% of DCI-P3's area. NTSC has 104%, but not sRGB's blue.
        (15, "7.1.4.5/C-1-3", SRGB, Fail),
        (15, "7.1.4.5/C-1-2", SRGB, Disputed),
        (15, "7.1.4.5/C-1-2", REC_2020, Pass),
        (15, "7.1.4.5/C-1-3", NTSC, Pass),
        (15, "7.1.4.5/C-1-2", NTSC, Fail),
    ]);
}

#[test]
fn an_understated_size_and_a_density_that_is_only_declared_are_disputed() {
    let class_v = "phone; software.performance_class=35";
    assert_verdicts(&[
        (15, "7.1.1.1/C-0-1", "tablet; display.claims.size_class=small", Disputed),
        (15, "7.1.1.3/H-2-1", class_v, Pass),
        (15, "7.1.1.3/H-2-1", &format!("{class_v}; display.xdpi=380; display.ydpi=380"), Disputed),
        (15, "7.1.1.3/H-2-1", &format!("{class_v}; display.xdpi=380; display.density=380"), Fail),
    ]);
}
