//! `devices.xml`.

use etalon_profile::import::{Options, device_names};
use etalon_profile::{DeviceType, KeyLayout, Navigation, Orientation};

use crate::{Outcome, SLAB, assert_refused, definitions, device, imported};

fn slab_with(old: &str, new: &str) -> String {
    assert!(SLAB.contains(old), "{old}");
    definitions(&SLAB.replace(old, new))
}

fn slab_plus(elements: &str) -> Outcome {
    imported(slab_with("</d:device>", &format!("{elements}</d:device>")))
}

fn slabs(names_and_ids: &[(&str, &str)]) -> String {
    let slab = |&(name, id): &(&str, &str)| SLAB.replace("Slab", name).replace("slab_1", id);
    definitions(&names_and_ids.iter().map(slab).collect::<String>())
}

#[test]
fn what_the_file_states_is_carried_over() {
    let slab = imported(slab_with("<d:ydpi>400.0", "<d:ydpi>401.25"));
    assert_eq!((slab.pixels(), slab.dpi()), ([1200, 1600], [400.0, 401.25]));
    assert_eq!(slab.profile.name, "Slab");
    assert_eq!(slab.profile.device_type, DeviceType::Handheld);
    assert_eq!(slab.profile.display.orientations, Some(vec![Orientation::Portrait]));
    assert_eq!(slab.profile.keys.keyboard, KeyLayout::TwelveKey);
    assert_eq!(slab.profile.software.first_api_level, 26);
}

#[test]
fn touch_classes_become_contacts() {
    for (multitouch, mechanism, expected) in [
        ("none", "notouch", None),
        ("none", "finger", Some((1, true))),
        ("basic", "finger", Some((2, false))),
        ("distinct", "stylus", Some((2, true))),
        ("jazz-hands", "finger", Some((10, true))),
    ] {
        let touch = format!(
            "<d:touch><d:multitouch>{multitouch}</d:multitouch>\
             <d:mechanism>{mechanism}</d:mechanism></d:touch></d:screen><d:nav>dpad</d:nav>"
        );
        let slab = imported(slab_with("</d:screen>", &touch)).profile;
        assert_eq!(slab.touch.get().map(|it| (it.contacts, it.independent)), expected);
        assert_eq!(slab.keys.navigation, Navigation::Dpad);
    }
}

#[test]
fn density_buckets_become_numbers() {
    for (bucket, density) in [("ldpi", 120), ("TVDPI", 213), ("xxxhdpi", 640), ("420dpi", 420)] {
        assert_eq!(imported(slab_with("xxhdpi", bucket)).profile.display.density, density);
    }
}

#[test]
fn everything_that_the_format_lacks_is_named() {
    let slab = imported(definitions(SLAB));
    for lack in [
        "no refresh rate",
        "no colour depth",
        "no gamut",
        "no corner radius",
        "no cutouts",
        "no display-size steps",
        "no app aspect limits",
        "no device type",
        "audio, touch timing, sensors",
    ] {
        slab.assert_note(lack);
    }
}

#[test]
fn no_presets_panel_leaks_into_a_device() {
    for (elements, preset) in [
        ("", "phone"),
        ("<d:tag-id>android-wear</d:tag-id>", "watch"),
        ("<d:tag-id>google-tv</d:tag-id>", "tv"),
        ("<d:tag-id>android-automotive-playstore</d:tag-id>", "automotive"),
        ("<d:tag-id>android-desktop</d:tag-id>", "tablet"),
    ] {
        assert_plain(&slab_plus(elements), preset);
    }
    assert_plain(&imported(slab_with("Slab", "Slab Fold")), "foldable");
}

#[track_caller]
fn assert_plain(outcome: &Outcome, preset: &str) {
    assert!(outcome.toml.contains(&format!("extends = \"{preset}\"")), "{}", outcome.toml);
    let display = &outcome.profile.display;
    assert_eq!((display.refresh_hz, display.color_depth_bits), (60.0, 24));
    assert_eq!(display.corner_radius_px, 0);
    assert!(!display.wide_gamut && !display.square_corners_option && display.hdr.get().is_none());
    assert!(display.size_steps.is_empty() && display.cutouts.is_empty());
    // sRGB's green has y = 0.60, and DCI-P3's 0.69.
    assert!(display.primaries[1][1] < 0.62);
}

#[test]
fn a_diagonal_that_disagrees_is_noted_and_the_dpi_wins() {
    let slab = imported(slab_with(">5.0<", ">4.0<"));
    slab.assert_note("4 in is stated, but the pixels at 400.0 x 400.0 dpi make 5.00 in (+25.0%)");
    assert_eq!(slab.dpi(), [400.0, 400.0]);
}

#[test]
fn rounding_is_judged_by_the_digits_given() {
    // 2000 px at 403.0 dpi is 4.963 in: that rounds to 5.0, but not to 5.00.
    let with_diagonal = |text| slab_with("400.0", "403.0").replace(">5.0<", text);
    assert!(!imported(with_diagonal(">5.0<")).has_note("disagree"));
    imported(with_diagonal(">5.00<")).assert_note("disagree");
}

#[test]
fn the_diagonal_gives_the_pitch_where_there_is_no_dpi() {
    let slab = imported(slab_with("400.0", ""));
    assert_eq!(slab.dpi(), [400.0, 400.0]);
    slab.assert_note("no xdpi or ydpi is given");
}

#[test]
fn a_wrong_size_label_is_noted_and_not_claimed() {
    assert!(!imported(definitions(SLAB)).has_note("labelled"));
    let slab = imported(slab_with("normal", "xlarge"));
    slab.assert_note("labelled xlarge, but Android calls 400 x 533 dp normal");
    assert_eq!(slab.profile.display.claims.size_class, None);
}

#[test]
fn pixels_are_kept_when_the_default_state_is_turned() {
    let slab = imported(slab_with(">port<", ">land<"));
    assert_eq!(slab.pixels(), [1200, 1600]);
    slab.assert_note("the default orientation is landscape");
}

#[test]
fn a_round_screen_has_half_its_side_as_radius() {
    let slab = slab_plus(
        "<d:boot-props><d:boot-prop><d:prop-name>ro.emulator.circular</d:prop-name>\
         <d:prop-value>true</d:prop-value></d:boot-prop></d:boot-props>",
    );
    assert_eq!(slab.profile.display.corner_radius_px, 600);
}

#[test]
fn a_foldable_region_makes_a_foldable() {
    let slab = imported(slab_with(
        "</d:screen>",
        "<d:foldable-region><d:x-folded-dimension>600</d:x-folded-dimension>\
         <d:y-folded-dimension>1600</d:y-folded-dimension></d:foldable-region></d:screen>",
    ));
    assert!(slab.profile.display.foldable);
    slab.assert_note("folds to 600 x 1600 px");
}

#[test]
fn spelling_that_keeps_the_meaning_keeps_the_result() {
    let plain = definitions(SLAB);
    for text in [
        plain.replace("<d:", "<").replace("</d:", "</").replace("xmlns:d", "xmlns"),
        plain.replace("devices/7", "devices/1"),
        plain.replace("400.0", "\n 400,0 "),
        plain.replace("1200", "12<!-- sic -->00"),
        plain.replace("xdpi", "XDPI").replace("port", "Port"),
        plain.replace("<d:ydpi>", "<d:xdpi>400.0</d:xdpi><d:ydpi>"),
    ] {
        assert_eq!(imported(&text).toml, imported(&plain).toml, "{text}");
    }
}

#[test]
fn bad_values_are_refused_with_their_line() {
    for (old, new, words) in [
        ("1200", "wide", "input:10: <x-dimension>: `wide` is not a number"),
        ("1200", "1,200", "input:10: <x-dimension>: `1,200` is not a whole number from 32"),
        ("1200", "", "input:9: <dimensions> has no value for <x-dimension>"),
        ("400.0", "0", "input:13: <xdpi>: `0` is not a number from 1 to 5000"),
        ("400.0", "NaN", "input:13: <xdpi>: `NaN` is not a number"),
        (">5.0<", ">-5<", "input:7: <diagonal-length>: `-5` is not a length"),
        ("xxhdpi", "nodpi", "input:8: <pixel-density>: `nodpi` is not one of ldpi"),
        ("xxhdpi", "0dpi", "input:8: <pixel-density>: `0` is not a whole number"),
        ("<d:ydpi>", "<d:xdpi>9</d:xdpi><d:ydpi>", "input:14: <xdpi>: `9` contradicts `400.0`"),
        ("400.0", "4000", "the panel would be 8 mm wide"),
    ] {
        assert_refused(slab_with(old, new), &Options::default(), words);
    }
}

#[test]
fn text_from_the_file_stays_text() {
    let name = r#"7" \ é # seed = 9"#;
    let text = slab_with("</d:device>", "<d:tag-id>tv&#10;seed = 9&#x7f;</d:tag-id></d:device>");
    let slab = imported(text.replace("Slab", name));
    assert_eq!((slab.profile.name.as_str(), slab.profile.seed), (name, 1));
    assert!(slab.notes.iter().all(|note| !note.contains(char::is_control)));
}

#[test]
fn a_long_name_is_cut_between_characters() {
    let slab = imported(slab_with("Slab", &"€".repeat(100)));
    assert_eq!(slab.profile.name, "€".repeat(66));
    slab.assert_note("the name was made one line");
}

#[test]
fn a_device_is_found_by_name_then_by_id_then_in_any_case() {
    let text = slabs(&[("Old", "Seven"), ("Seven", "new"), ("SEVEN", "loud")]);
    for (wanted, name) in [("Seven", "Seven"), ("SEVEN", "SEVEN"), ("new", "Seven"), ("old", "Old")]
    {
        assert_eq!(Outcome::of_bytes(&text, &device(wanted)).unwrap().profile.name, name);
    }
    Outcome::of_bytes(&text, &device("Seven")).unwrap().assert_note("also the id of `Old`");
}

#[test]
fn a_choice_that_fails_lists_the_devices() {
    let text = slabs(&[("Twin", "a"), ("Twin", "b"), ("Single", "c")]);
    let list = "\n  Twin  (id: a)\n  Twin  (id: b)";
    assert_refused(&text, &Options::default(), &format!("choose one with --device:{list}"));
    assert_refused(&text, &device("twin"), &format!("an id that only one has:{list}"));
    assert_refused(&text, &device("Singel"), "did you mean `Single`?");
}

#[test]
fn a_broken_device_does_not_bar_its_neighbours() {
    let text = definitions(&format!("<d:device><d:name>Hollow</d:name></d:device>{SLAB}"));
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, text).unwrap();
    assert_eq!(device_names(file.path()).unwrap(), ["Hollow", "Slab"]);
    assert_eq!(Outcome::of_file(file.path(), &device("Slab")).unwrap().pixels(), [1200, 1600]);
}

#[test]
fn memory_is_converted_to_whole_mebibytes() {
    let with_ram = |unit: &str, amount: &str| {
        slab_with("</d:hardware>", &format!("<d:ram unit=\"{unit}\">{amount}</d:ram></d:hardware>"))
    };
    for (unit, amount, mib) in [("GiB", "12", 12288), ("MiB", "512", 512), ("KiB", "351428", 343)] {
        assert_eq!(imported(with_ram(unit, amount)).profile.memory.available_mib, mib);
    }
    let refusal = Outcome::of_bytes(with_ram("KiB", "4"), &Options::default()).err().unwrap();
    assert!(refusal.to_string().contains("`4` is not an amount of memory"), "{refusal}");
}

#[test]
fn a_gl_version_that_never_was_becomes_the_one_below() {
    let slab = slab_plus("<d:software><d:gl-version>2.1</d:gl-version></d:software>");
    assert_eq!(slab.profile.graphics.gles.version, 2.0);
    slab.assert_note("cannot have OpenGL ES 2.1");
}
