//! The Debian package and what it brings. `make check-install` tries `cargo install`.

use std::process::Command;

use crate::support::{PRESETS, Ran, Scratch, etalon, quoted};

/// Runs a script in `scratch`, with the checkout as `$1` and `etalon` as `$2`.
fn bash(scratch: &Scratch, script: &str) -> Ran {
    let mut command = Command::new("bash");
    command.args(["-ec", script, "bash", env!("CARGO_MANIFEST_DIR"), env!("CARGO_BIN_EXE_etalon")]);
    Ran::new(script, command.current_dir(scratch.path("")).output().unwrap())
}

#[test]
fn the_package_runs_the_main_job_and_has_completions_and_man_pages() {
    let scratch = Scratch::new();
    bash(&scratch, r#"dpkg-deb --extract "$("$1/scripts/build-deb" "$2" .)" 'a root'"#).exits(0);
    let inside =
        |script: &str| bash(&scratch, &format!("cd 'a root/usr'; PATH=$PWD/bin:$PATH; {script}"));

    let validate = "etalon validate --preset watch --only 7.1.6/C-0-3 -- share/doc/etalon/examples";
    inside(&format!("{validate}/pixel-aspect.sh")).exits(0);
    inside(&format!("{validate}/buggy-checker.sh")).exits(1);

    let complete = ". share/bash-completion/completions/etalon; COMP_WORDS=(etalon validate --sha); \
        COMP_CWORD=2; _etalon etalon --sha validate; echo ${COMPREPLY[@]}";
    assert_eq!(inside(complete).text(), "--shard\n");
    let page =
        inside("MANWIDTH=200 man --warnings -l share/man/man1/etalon-validate.1.gz").exits(0);
    assert!(page.stdout.contains("--known-failures"), "{}", page.stdout);
    assert_eq!(page.stderr, "");
}

#[test]
fn a_third_party_validator_judges_profiles_by_the_schema_as_etalon_does() {
    let scratch = Scratch::new();
    scratch.write("schema.json", etalon("schema").text());
    let judge = "import json, sys, tomllib, jsonschema\n\
        schema = json.load(open('schema.json'))\n\
        jsonschema.Draft7Validator.check_schema(schema)\n\
        for path in sys.argv[1:]: print(jsonschema.Draft7Validator(schema).is_valid(tomllib.load(open(path, 'rb'))))";

    let whole = PRESETS.map(|preset| (etalon(&format!("presets {preset}")).text(), true));
    let edits = [
        ("display.app_max_aspect = 'none'", true),
        ("display.cutouts = [{ edge = 'top', offset_px = 0, length_px = 9, depth_px = 9 }]", true),
        ("display.cutouts = [{ edge = 'top' }]", false),
        ("display.widht_px = 1080", false),
        ("display.width_px = 0", false),
        ("display.width_px = 1080.5", false),
        ("device_type = 'fridge'", false),
    ];
    let edits =
        edits.map(|(line, valid)| (format!("format = 1\nextends = 'phone'\n{line}"), valid));
    let (mut paths, mut expected) = (String::new(), String::new());
    for (number, (text, valid)) in whole.into_iter().chain(edits).enumerate() {
        let path = scratch.write(&format!("{number}.toml"), text);
        etalon(&format!("truth {path}")).exits(if valid { 0 } else { 2 });
        paths += &format!(" {path}");
        expected += if valid { "True\n" } else { "False\n" };
    }
    assert_eq!(
        bash(&scratch, &format!("/usr/bin/python3 -c {}{paths}", quoted(judge))).text(),
        expected
    );
}
