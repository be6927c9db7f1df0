//! `config.ini`.

use std::fs;

use etalon_profile::import::{Options, device_names};
use etalon_profile::{DeviceType, KeyLayout, Navigation};

use crate::{Outcome, SLAB, assert_refused, definitions, device, imported};

pub(crate) const CONFIG: &str = "\
avd.ini.displayname=My Slab
hw.device.name=slab_1
hw.lcd.width=1200
hw.lcd.height=1600
hw.lcd.density=320
hw.keyboard=yes
image.sysdir.1=system-images/android-31/default/x86_64/
";

fn with_definitions(config: &str, devices: &str) -> Outcome {
    let file = tempfile::NamedTempFile::new().unwrap();
    fs::write(&file, definitions(devices)).unwrap();
    let options = Options { device: None, definitions: vec![file.path().to_owned()] };
    Outcome::of_bytes(config, &options).unwrap()
}

#[test]
fn what_the_file_states_is_carried_over() {
    let more = "hw.lcd.vsync=59,94\nhw.lcd.depth=16\nhw.lcd.circular=true\ntag.id=android-wear";
    let avd = imported(format!("{CONFIG}{more}"));
    let (display, software) = (&avd.profile.display, &avd.profile.software);
    assert_eq!((avd.profile.name.as_str(), avd.pixels()), ("My Slab", [1200, 1600]));
    assert_eq!((display.density, display.refresh_hz, display.color_depth_bits), (320, 59.94, 16));
    assert_eq!((avd.profile.device_type, display.corner_radius_px), (DeviceType::Watch, 600));
    assert_eq!((avd.profile.keys.keyboard, software.first_api_level), (KeyLayout::Qwerty, 31));
    assert!(!avd.has_note("no refresh rate") && !avd.has_note("no colour depth"));
}

#[test]
fn touch_and_navigation_are_carried_over() {
    for (lines, contacts, navigation) in [
        ("hw.screen=no-touch\nhw.dPad=yes\nhw.trackBall=no", None, Navigation::Dpad),
        ("hw.screen=touch\nhw.dPad=yes\nhw.trackBall=yes", Some(1), Navigation::Trackball),
        ("hw.screen=multi-touch\nhw.rotaryInput=yes\nhw.dPad=no", Some(10), Navigation::Wheel),
        ("tag.id=android-tv\nhw.dPad=no", None, Navigation::NoNav),
        ("tag.id=android-tv", None, Navigation::Dpad),
    ] {
        let avd = imported(format!("{CONFIG}{lines}")).profile;
        assert_eq!(avd.touch.get().map(|touch| touch.contacts), contacts, "{lines}");
        assert_eq!(avd.keys.navigation, navigation, "{lines}");
    }
}

#[test]
fn a_hinge_makes_a_foldable() {
    assert!(imported(format!("{CONFIG}hw.sensor.hinge=yes")).profile.display.foldable);
    let rigid = format!("{CONFIG}hw.sensor.hinge=no\nhw.displayRegion.0.1.width=0");
    assert!(!imported(rigid).profile.display.foldable);
}

#[test]
fn without_a_definition_the_pitch_is_the_density() {
    for avd in [imported(CONFIG), with_definitions(CONFIG, &SLAB.replace("slab_1", "other"))] {
        assert_eq!(avd.dpi(), [320.0, 320.0]);
        avd.assert_note("assumed to equal the density, 320 dpi, which makes the diagonal 6.25 in");
        avd.assert_note("--definitions a devices.xml with `slab_1`");
    }
}

#[test]
fn a_definition_gives_the_pitch_but_not_the_density() {
    let avd = with_definitions(CONFIG, SLAB);
    assert_eq!((avd.dpi(), avd.profile.display.density), ([400.0, 400.0], 320));
    avd.assert_note("the AVD has density 320 but its definition has 480");
}

#[test]
fn a_definition_is_found_by_id_before_name() {
    let decoy = SLAB.replace("slab_1", "decoy").replace("Slab", "slab_1").replace("400.0", "300");
    assert_eq!(with_definitions(CONFIG, &format!("{decoy}{SLAB}")).dpi(), [400.0, 400.0]);
}

#[test]
fn a_turned_avd_turns_the_pitch_too() {
    let config = CONFIG.replace("width=1200", "width=1600").replace("height=1600", "height=1200");
    let avd = with_definitions(&config, &SLAB.replace("<d:xdpi>400.0", "<d:xdpi>390"));
    assert_eq!(avd.dpi(), [400.0, 390.0]);
}

#[test]
fn pixels_that_differ_from_the_definition_are_noted() {
    let avd = with_definitions(&CONFIG.replace("1200", "900"), SLAB);
    avd.assert_note("the AVD has 900 x 1600 px but its definition has 1200 x 1600 px");
}

#[test]
fn missing_pixels_come_from_the_skin_or_the_definition() {
    assert_eq!(imported("tag.id=default\nskin.name=480x800").pixels(), [480, 800]);
    let avd = with_definitions("hw.device.name=slab_1", SLAB);
    assert_eq!((avd.pixels(), avd.profile.display.density), ([1200, 1600], 480));
}

#[test]
fn an_avd_with_no_screen_gets_the_emulators_and_a_warning() {
    let avd = imported("abi.type=x86\n");
    assert_eq!((avd.pixels(), avd.profile.display.density), ([320, 480], 160));
    assert!(avd.notes[0].starts_with("WARNING: this AVD describes no screen"));
}

#[test]
fn the_folder_stands_for_its_config_and_names_it() {
    let home = tempfile::tempdir().unwrap();
    let folder = home.path().join("bare.avd");
    fs::create_dir(&folder).unwrap();
    fs::write(folder.join("config.ini"), "abi.type=x86").unwrap();
    assert_eq!(device_names(&folder).unwrap(), ["bare"]);
    assert_eq!(Outcome::of_file(&folder, &device("bare")).unwrap().profile.name, "bare");
}

#[test]
fn spelling_that_keeps_the_meaning_keeps_the_result() {
    for text in [
        CONFIG.replace('=', " = ").replace('\n', " \n\n\t"),
        CONFIG.replace("hw.lcd", "HW.LCD").replace("yes", "TRUE"),
        format!("# mine\n; all mine\n{CONFIG}{CONFIG}"),
        CONFIG.replace('=', "=\"").replace('\n', "\"\n"),
        CONFIG.replace('/', "\\"),
    ] {
        assert_eq!(imported(&text).toml, imported(CONFIG).toml, "{text}");
    }
}

#[test]
fn bad_values_are_refused_with_their_line() {
    for (old, new, words) in [
        ("1200", "-1200", "input:3: hw.lcd.width: `-1200` is not a whole number"),
        ("320", "inf", "input:5: hw.lcd.density: `inf` is not one of"),
        ("yes", "maybe", "input:6: hw.keyboard: `maybe` is not one of yes, no"),
        ("hw.keyboard=yes", "hw.lcd.width=9", "input:6: hw.lcd.width: `9` contradicts `1200` on"),
        ("hw.keyboard=yes", "hw.keyboard yes", "input:6: `hw.keyboard yes` is not key=value"),
        ("hw.lcd.height", "hw.lcd.hight", "input:3: hw.lcd.width: `1200` comes without"),
    ] {
        assert_refused(CONFIG.replace(old, new), &Options::default(), words);
    }
}

#[test]
fn options_that_do_not_fit_are_refused() {
    assert_refused(CONFIG, &device("Other"), "no device is called `Other`");
    let options = Options { device: None, definitions: vec!["no/such.xml".into()] };
    assert_refused(CONFIG, &options, "no/such.xml: ");
}

#[test]
fn memory_is_in_mebibytes_unless_it_has_a_unit() {
    for (size, mib) in [("1536", 1536), ("1536M", 1536), ("2 GB", 2048)] {
        let avd = imported(format!("{CONFIG}hw.ramSize={size}"));
        assert_eq!(avd.profile.memory.available_mib, mib);
    }
}

#[test]
fn sound_hardware_is_the_avds_or_else_its_definitions() {
    let present =
        |it: Outcome| [it.profile.audio.microphone.present, it.profile.audio.output.present];
    let deaf = SLAB.replace("<d:keyboard>", "<d:mic>false</d:mic><d:keyboard>");
    assert_eq!(present(imported(CONFIG)), [true, true]);
    assert_eq!(present(imported(format!("{CONFIG}hw.audioInput=no"))), [false, true]);
    assert_eq!(present(imported(format!("{CONFIG}hw.audioOutput=no"))), [true, false]);
    assert_eq!(present(imported(definitions(&deaf))), [false, true]);
    assert_eq!(present(with_definitions(CONFIG, &deaf)), [false, true]);
    assert_eq!(present(with_definitions(&format!("{CONFIG}hw.audioInput=yes"), &deaf)), [true; 2]);
    assert_refused(format!("{CONFIG}hw.audioInput=loud"), &Options::default(), "hw.audioInput");
}
