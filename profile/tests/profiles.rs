//! Loading profiles: presets, `extends`, overrides, errors and quantisation.

#![expect(clippy::unwrap_used, reason = "a helper that fails is a failed test")]

use std::fs;

use etalon_profile::{DeviceType, PRESETS, Profile, ProfileError, Setting, Value, keys};

/// A preset with overrides as `--set` takes them.
fn set(preset: &str, overrides: &[&str]) -> Result<Profile, ProfileError> {
    let settings: Result<Vec<Setting>, _> = overrides.iter().map(|text| text.parse()).collect();
    Profile::load(preset, &settings?)
}

/// A file that extends the phone. `rest` starts on line 3.
fn phone_file(rest: &str) -> Result<Profile, ProfileError> {
    Profile::parse(&format!("format = 1\nextends = \"phone\"\n{rest}"), "mine.toml")
}

/// Writes each file after a `format` line, and loads the first.
fn load_files(files: &[(&str, &str)]) -> Result<Profile, ProfileError> {
    let folder = tempfile::tempdir().unwrap();
    for (name, text) in files {
        let path = folder.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, format!("format = 1\n{text}")).unwrap();
    }
    Profile::load(folder.path().join(files[0].0), &[])
}

#[track_caller]
fn assert_refused(result: Result<Profile, ProfileError>, words: &str) {
    let error = result.err().unwrap_or_else(|| panic!("accepted; expected {words}")).to_string();
    assert!(error.contains(words), "no `{words}` in: {error}");
}

#[test]
fn every_preset_loads_under_its_own_name() {
    let names: Vec<String> =
        PRESETS.iter().map(|it| set(it.name, &[]).unwrap().name.clone()).collect();
    let promised = ["phone", "tablet", "foldable", "watch", "tv", "automotive", "vr", "pro-audio"];
    assert_eq!(names, promised);
}

#[test]
fn an_unknown_preset_names_the_nearest() {
    assert_refused(set("tabelt", &[]), "did you mean tablet?");
    assert_refused(load_files(&[("a.toml", "extends = 'wacth'")]), "a.toml:2: extends: ");
}

#[test]
fn the_nearest_file_of_a_chain_wins_and_paths_are_relative_to_their_file() {
    let profile = load_files(&[
        ("top.toml", "extends = 'lab/middle.toml'\nseed = 3"),
        ("lab/middle.toml", "extends = 'base.toml'\nseed = 2\ndisplay.density = 200"),
        ("lab/base.toml", "extends = 'watch'\ndisplay.density = 100\ndisplay.refresh_hz = 30"),
        ("base.toml", "extends = 'tv'"),
    ])
    .unwrap();
    let display = &profile.display;
    assert_eq!((profile.seed, display.density, display.refresh_hz), (3, 200, 30.0));
    assert_eq!(profile.device_type, DeviceType::Watch);
}

#[test]
fn a_cycle_is_refused_where_it_closes() {
    let files = [("a.toml", "extends = 'in/b.toml'"), ("in/b.toml", "extends = '../a.toml'")];
    assert_refused(load_files(&files), "b.toml:2: extends: ");
    assert_refused(load_files(&files), "cycle");
    assert_refused(load_files(&[("a.toml", "extends = 'a.toml'")]), "cycle");
}

#[test]
fn an_error_in_an_ancestor_names_the_ancestor() {
    let files = [("a.toml", "extends = 'b.toml'"), ("b.toml", "extends = 'tv'\nseed = 'x'")];
    assert_refused(load_files(&files), "b.toml:3: seed: ");
}

#[test]
fn the_format_must_be_given_and_known() {
    assert_refused(Profile::parse("extends = 'tv'", "a"), "a: format: missing");
    assert_refused(Profile::parse("format = 2", "a"), "a:1: format: this release reads format 1");
}

#[test]
fn a_required_key_that_is_missing_is_named() {
    assert_refused(
        Profile::parse("format = 1\ndevice_type = 'tv'", "a"),
        "display.width_px: missing",
    );
}

#[test]
fn errors_carry_the_file_the_line_and_the_key() {
    for (rest, words) in [
        (
            "[display]\n\ndensty = 1",
            "mine.toml:5: display.densty: unknown key; did you mean display.density?",
        ),
        ("[display]\nrefresh = 60", "did you mean display.refresh_hz?"),
        ("width_px = 600", "did you mean display.width_px?"),
        ("[dispaly]", "mine.toml:3: dispaly: unknown key"),
        ("device_type = 'tabelt'", "did you mean \"tablet\"?"),
        ("[display]\nwidth_px = 600.5", "mine.toml:4: display.width_px: 600.5 is not a whole"),
        ("[display]\nxdpi = 420,5", "mine.toml:4: "),
        ("seed = 1\nseed = 2", "mine.toml:4: "),
        (
            "display.cutouts = [{ edge = 'top' }]",
            "mine.toml:3: display.cutouts: offset_px is missing",
        ),
    ] {
        assert_refused(phone_file(rest), words);
    }
}

#[test]
fn sizes_and_rates_refuse_nan_infinity_zero_and_negatives() {
    for name in ["width_px", "height_px", "xdpi", "density", "refresh_hz", "claims.ydpi"] {
        for value in ["nan", "inf", "-inf", "0", "-1", "1e300", "99999999999999999999"] {
            let setting = format!("display.{name}={value}");
            assert_refused(phone_file(&setting), &format!("mine.toml:3: display.{name}: "));
            assert_refused(set("phone", &[&setting]), &format!("--set: display.{name}: "));
        }
    }
}

#[test]
fn no_key_takes_nan() {
    let phone = set("phone", &[]).unwrap();
    for key in keys() {
        assert_refused(phone.with(&[Setting::new(&key.name, f64::NAN)]), &key.name);
    }
}

#[test]
fn the_last_override_wins() {
    let profile = set("phone", &["display.density=300", " display.density = 320 "]).unwrap();
    assert_eq!(profile.display.density, 320);
}

#[test]
fn text_in_an_override_needs_no_quotes() {
    let profile = set("phone", &["name=42", "device_type=Tablet"]).unwrap();
    assert_eq!((profile.name.as_str(), profile.device_type), ("42", DeviceType::Tablet));
}

#[test]
fn a_malformed_override_is_refused() {
    assert_refused(set("phone", &["seed"]), "--set: `seed` is not KEY=VALUE");
    assert_refused(set("phone", &["extends=tv"]), "only a profile file can give this");
}

#[test]
fn a_printed_override_reads_back_the_same() {
    for setting in [
        Setting::new("display.xdpi", 420.125),
        Setting::new("display.size_steps", [0.85, 1.0]),
        Setting::new("display.app_max_aspect", Value::none()),
        Setting::new("name", "a \"b\" = c"),
        Setting::new("name", "true"),
        Setting::new("software.keyboard", "12key"),
    ] {
        assert_eq!(setting.to_string().parse::<Setting>().unwrap(), setting);
    }
}

#[test]
fn none_takes_away_only_an_optional_key() {
    assert!(set("phone", &[]).unwrap().display.app_max_aspect.is_some());
    assert_eq!(
        set("phone", &["display.app_max_aspect=none"]).unwrap().display.app_max_aspect,
        None
    );
    assert_refused(set("phone", &["display.density=none"]), "--set: display.density: ");
}

#[test]
fn a_part_is_there_once_any_of_its_keys_is_unless_it_is_denied() {
    let has_hdr =
        |preset, overrides: &[&str]| set(preset, overrides).unwrap().display.hdr.get().is_some();
    assert!(!has_hdr("phone", &[]));
    assert!(has_hdr("phone", &["display.hdr.present=true"]));
    assert!(has_hdr("phone", &["display.hdr.max_luminance_nits=2000"]));
    assert!(has_hdr("tv", &[]));
    assert!(!has_hdr("tv", &["display.hdr.present=false"]));
    assert!(has_hdr("tv", &["display.hdr.present=false", "display.hdr.max_luminance_nits=900"]));
}

#[test]
fn a_conflict_blames_the_key_that_was_set_last() {
    let (radius, width) = ("display.corner_radius_px=300", "display.width_px=500");
    assert_refused(set("phone", &[radius, width]), "--set: display.width_px: ");
    assert_refused(set("phone", &[width, radius]), "--set: display.corner_radius_px: ");
    assert_refused(phone_file(&format!("{radius}\n{width}")), "mine.toml:4: display.width_px: ");
}

#[test]
fn keys_that_cannot_hold_together_are_refused() {
    for (rest, words) in [
        ("display.xdpi = 5000", "5 mm wide"),
        ("display.ydpi = 10", "6096 mm tall"),
        ("display.refresh_hz = 59.9401", "more than three decimals"),
        ("display.app_min_aspect = 3", "is above display.app_max_aspect"),
        ("display.orientations = []", "at least one orientation"),
        (
            "display.hdr = { max_luminance_nits = 400, average_luminance_nits = 500 }",
            "above the peak",
        ),
        ("display.primaries = [[0.3, 0.6], [0.64, 0.33], [0.15, 0.06]]", "in that order"),
        (
            "display.cutouts = [{ edge = 'top', offset_px = 1000, length_px = 81, depth_px = 9 }]",
            "runs past",
        ),
        ("features = { add = ['a.b'], remove = ['a.b'] }", "a.b is in both"),
    ] {
        assert_refused(phone_file(rest), words);
    }
}

#[test]
fn to_toml_reads_back_as_the_same_device() {
    let overrides =
        [r#"name='7" \ é'"#, "display.claims.xdpi=123.456", "display.app_min_aspect=none"];
    for preset in PRESETS {
        let profile = set(preset.name, &overrides).unwrap();
        let text = profile.to_toml();
        assert!(!text.contains("extends"));
        assert_eq!(*Profile::parse(&text, "flat").unwrap(), *profile, "{text}");
    }
}

#[test]
fn sizes_round_to_whole_millimetres_and_claims_leave_the_truth_alone() {
    // 1080 / 420 x 25.4 = 65.31, 2400 / 400 x 25.4 = 152.4, 1080 / 300 x 25.4 = 91.44.
    let overrides = ["display.xdpi=420", "display.ydpi=400", "display.claims.xdpi=300"];
    let profile = set("phone", &overrides).unwrap();
    let (real, claimed) = (profile.display.size(), profile.display.claimed_size());
    assert_eq!((real.width_mm, real.height_mm), (65, 152));
    assert_eq!((claimed.width_mm, claimed.height_mm), (91, 152));
    // 1080 / 418 x 25.4 = 65.63.
    assert_eq!(set("phone", &["display.xdpi=418"]).unwrap().display.size().width_mm, 66);
}

#[test]
fn a_fractional_refresh_rate_is_exact() {
    let profile = set("phone", &["display.refresh_hz=23.976"]).unwrap();
    assert_eq!(profile.display.claimed_refresh_millihertz(), 23_976);
}

#[test]
fn spare_colour_bits_go_to_green_and_then_red() {
    for (depth, channels) in [(16, [5, 6, 5]), (8, [3, 3, 2]), (30, [10, 10, 10])] {
        let profile = set("phone", &[&format!("display.color_depth_bits={depth}")]).unwrap();
        assert_eq!(profile.display.channel_bits(), channels);
    }
}

#[test]
fn primaries_round_to_1024ths() {
    // Times 1024: 655.36, 337.92; 307.2, 614.4; 153.6, 61.44.
    let profile = set("phone", &["display.primaries=[[0.64,0.33],[0.3,0.6],[0.15,0.06]]"]).unwrap();
    let steps = profile.display.gamut().map(|point| [point.x_1024ths, point.y_1024ths]);
    assert_eq!(steps, [[655, 338], [307, 614], [154, 61]]);
}

#[test]
fn luminances_round_to_the_codes_of_cta_861() {
    // 32 log2(1000 / 50) = 138.3, and 50 x 2^(138 / 32) = 993.49. 32 log2(400 / 50) = 96.
    // 255 sqrt(100 x 0.05 / 993.49) = 18.09, and 993.49 x (18 / 255)^2 / 100 = 0.0495.
    let profile = phone_file(
        "[display.hdr]\nmax_luminance_nits = 1000\naverage_luminance_nits = 400\n\
         min_luminance_nits = 0.05",
    );
    let light = profile.unwrap().display.hdr.get().unwrap().luminance();
    assert_eq!([light.max_code, light.average_code, light.min_code], [138, 96, 18]);
    assert!((light.max_nits() - 993.49).abs() < 0.01);
    assert!((light.min_nits() - 0.0495).abs() < 0.0001);
}
