//! `etalon locate`: where a checker really flips.

use crate::support::{etalon, quoted};

/// Judges the pixel aspect, in thousandths, by a shell condition on `$wide` and `$tall`.
fn aspect_checker(condition: &str) -> String {
    let measure =
        "IFS=x read -r x y </sys/class/drm/card0-Virtual-1/modes; eval \"$(etalon rig ruler)\"";
    let script = format!(
        "{measure}; wide=$((1000 * width_mm * y)) tall=$((height_mm * x)); [ $(({condition})) = 1 ]"
    );
    format!("--timeout 120 -- sh -c {}", quoted(&script))
}

#[test]
fn a_lax_limit_is_printed_beside_the_cdds() {
    let checker = aspect_checker("wide >= 900 * tall && wide <= 1200 * tall");
    let found = etalon(&format!("locate 7.1.6/C-0-3 {checker}")).exits(1).stdout;
    assert!(found.contains("yours flips at 1.20, the CDD at 1.15"), "{found}");
    assert!(found.contains("yours flips with the CDD, at 0.90"), "{found}");
}

#[test]
fn a_strict_limit_and_an_open_bound_are_found_too() {
    let checker = aspect_checker("wide >= 950 * tall && wide < 1150 * tall");
    let found =
        etalon(&format!("locate --json --cdd 9 --only 7.1.6/C-0-3 {checker}")).exits(1).json();
    let flips: Vec<_> = found["locations"]
        .as_array()
        .unwrap()
        .iter()
        .map(|it| [&it["passes"], &it["fails"]].map(|n| n.as_f64().unwrap()))
        .collect();
    assert_eq!(flips, [[0.95, 0.945], [1.145, 1.15]]);
}

#[test]
fn the_probe_flips_with_the_cdd_even_where_readings_differ() {
    let found = etalon("locate 7.1.1.1/C-1-1 --cdd 9 --timeout 120 -- etalon probe").text();
    assert!(found.contains("with the CDD, at 32 dp or 38 dp"), "{found}");
}

#[test]
fn a_checker_that_never_flips_or_never_answers_is_said_to() {
    let locate = |script: &str| {
        etalon(&format!("locate 7.1.6/C-0-1 --preset watch -- sh -c '{script}'")).exits(1).stdout
    };
    assert!(locate("true").contains("never fails, tried to 3 bits"));
    assert!(locate("false").contains("never passes, tried to 48 bits"));
    assert!(locate("exit 5").contains("no verdict at 16 bits (crashed"));
}

#[test]
fn it_takes_one_requirement_with_a_numeric_bound() {
    etalon("locate '7.1.6/*' -- true").exits(2).complains_of("several requirements");
    etalon("locate 7.1.3/C-0-2 -- true").exits(2).complains_of("no numeric bound");
}
