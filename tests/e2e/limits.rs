//! Each limit of docs/security.md is met with a refusal, in a process that may have little memory.

use std::process::Command;

use crate::support::{Ran, Scratch, quoted};

/// Runs `etalon` with 256 MiB for its heap and stacks.
fn capped(line: &str) -> Ran {
    let mut command = Command::new("prlimit");
    command
        .args(["--data=268435456", env!("CARGO_BIN_EXE_etalon")])
        .args(shlex::split(line).unwrap());
    Ran::new(line, command.output().unwrap())
}

#[test]
fn a_huge_file_is_refused_wherever_a_file_is_read() {
    let scratch = Scratch::new();
    let trace = scratch.write("trace.toml", "format = 1\n[[trace]]\nfile = '/dev/zero'");
    for (line, status) in [
        ("truth /dev/zero", 2),
        ("import /dev/zero", 2),
        ("validate --known-failures /dev/zero -- true", 2),
        ("run phone --scenario /dev/zero -- true", 125),
        (&format!("run phone --scenario {trace} -- true"), 125),
    ] {
        capped(line).exits(status).complains_of("/dev/zero").complains_of("larger than 16 MiB");
    }
    let huge = scratch.path("huge");
    std::fs::File::create(&huge).unwrap().set_len(2 << 30).unwrap();
    capped(&format!("report {huge}")).exits(2).complains_of("larger than 1024 MiB");
    capped(&format!("run phone --wav-in {huge} -- true")).exits(125).complains_of("than 1024 MiB");
}

/// Writes a file of nearly 16 MiB: `head`, then `item` over and over, then `tail`.
fn full(scratch: &Scratch, name: &str, [head, item, tail]: [&str; 3]) -> String {
    scratch.write(name, [head, &item.repeat((15 << 20) / item.len()), tail].concat())
}

#[test]
fn a_full_file_of_tiny_parts_is_refused() {
    let scratch = Scratch::new();
    let trace = scratch.write("trace.toml", "format = 1\n[[trace]]\nfile = 'full'");
    for (line, parts, cause) in [
        ("truth FILE", ["format = 1\nseed = [", "{a.a=0},", "]"], "full:2: there are over 150000"),
        ("run phone --scenario FILE -- true", ["step = [", "0,", "]"], "over 150000"),
        (&format!("run phone --scenario {trace} -- true"), ["t_s,light_lx\n", ",", ""], "256 KiB"),
        ("import FILE", ["<devices>", "<a/>", "</devices>"], "over 750000 tags"),
        ("import FILE", ["hw.lcd.width=1\n", "=\n", ""], "over 100000 keys"),
        ("validate --known-failures FILE -- true", ["format = 1\n", "* a\n", ""], "over 1000000"),
        ("report FILE", [r#"{"format":1,"checker":["#, r#""a","#, "]}"], "too many strings"),
    ] {
        let status = if line.starts_with("run") { 125 } else { 2 };
        let file = full(&scratch, "full", parts);
        capped(&line.replace("FILE", &file)).exits(status).complains_of(cause);
    }
}

#[test]
fn a_full_file_that_makes_sense_is_read_to_its_end() {
    let scratch = Scratch::new();
    let profile = full(&scratch, "p.toml", ["format = 1\n", "#\n", "extends = 'phone'\nsed = 1"]);
    let line = 1 + (15 << 20) / 2 + 2;
    capped(&format!("truth {profile}")).exits(2).complains_of(&format!(":{line}: sed: unknown"));

    let rows = "1,0.012345,-0.123456,9.812345,0.123456,1.234567,-0.345678\n";
    let header = "t_s,accel_x_g,accel_y_g,accel_z_g,gyro_x_dps,gyro_y_dps,gyro_z_dps\n";
    full(&scratch, "t.csv", [header, rows, ""]);
    let last = "[[trace]]\nfile = 't.csv'\nat_ms = 9000\n[[step]]\nat_ms = 1\nrig = 'light 7'";
    let step = "[[step]]\nat_ms = 9000\nrig = 'swipe 100 200 300 400'\n";
    let (scenario, journal) =
        (full(&scratch, "s.toml", ["format = 1\n", step, last]), scratch.path("j"));
    capped(&format!("run phone --scenario {scenario} --journal {journal} -- sleep 0.1")).exits(0);
    assert!(std::fs::read_to_string(journal).unwrap().contains("light 7"));
}

#[test]
fn deep_nesting_is_refused() {
    let scratch = Scratch::new();
    let brackets = "[".repeat(1 << 20);
    let toml = scratch.write("deep.toml", format!("format = 1\nseed = {brackets}"));
    capped(&format!("truth {toml}")).exits(2).complains_of("deep.toml:2");
    capped(&format!("run phone --scenario {toml} -- true")).exits(125).complains_of("deep.toml:2");
    let xml = scratch.write("devices.xml", "<a>".repeat(1 << 20));
    capped(&format!("import {xml}")).exits(2).complains_of("100");
    let json = scratch.write("report.json", format!("{{\"format\": 1, \"checker\": {brackets}"));
    capped(&format!("report {json}")).exits(2).complains_of("not a report");
}

#[test]
fn entities_that_multiply_are_refused() {
    let entity =
        |level: usize| format!("<!ENTITY e{level} '{}'>", format!("&e{};", level - 1).repeat(10));
    let entities: String = (1..10).map(entity).collect();
    let scratch = Scratch::new();
    let xml = format!("<!DOCTYPE d [<!ENTITY e0 'x'>{entities}]><devices>&e9;</devices>");
    capped(&format!("import {}", scratch.write("devices.xml", xml))).exits(2).complains_of("DTD");
}

#[test]
fn profiles_may_not_extend_in_a_circle_or_for_ever() {
    let scratch = Scratch::new();
    let link = |name: usize, base: usize| {
        scratch.write(&format!("{name}.toml"), format!("format = 1\nextends = '{base}.toml'"))
    };
    let chain: Vec<String> = (0..40).map(|name| link(name, name + 1)).collect();
    capped(&format!("truth {}", chain[0])).exits(2).complains_of("16");
    link(2, 0);
    capped(&format!("truth {}", chain[0])).exits(2).complains_of("extends");
}

#[test]
fn a_checker_that_prints_for_ever_or_nests_for_ever_is_called_rubbish() {
    for script in [
        "yes",
        r#"printf '{"verdicts": '; yes [ | head -c 2000000"#,
        "yes '<testsuite>' | head -c 2000000",
    ] {
        let suite = "--preset watch --only 7.1.6/SHOULD --jobs 1 --timeout 120";
        let report =
            capped(&format!("validate {suite} --json -- sh -c {}", quoted(script))).exits(1).json();
        assert_eq!(report["results"][0]["outcome"], "rubbish", "{script}");
    }
}

#[test]
fn numbers_that_mean_nothing_are_errors() {
    for value in ["nan", "inf", "-inf", "0", "-1", "1e400"] {
        for key in [
            "display.xdpi",
            "display.refresh_hz",
            "display.width_px",
            "audio.period_ms",
            "touch.scan_hz",
            "sensors.accelerometer.max_rate_hz",
        ] {
            let refusal =
                capped(&format!("truth phone --set {key}={value}")).exits(2).complains_of(key);
            assert!(!refusal.stderr.contains("unknown key"), "{}", refusal.stderr);
        }
        for option in ["--timeout", "--jobs", "--memory", "--cpus"] {
            capped(&format!("validate {option}={value} -- true")).exits(2).complains_of(option);
        }
    }
}
