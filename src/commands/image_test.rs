//! `image test`: boots an image, checks that it sees the profile's hardware, and keeps the evidence.

use std::fmt::Write;
use std::net::{Ipv4Addr, TcpListener};
use std::path::Path;
use std::process::ExitCode;

use etalon_harness::Asked;
use etalon_profile::Profile;
use etalon_vmm::{Limits, Scenario, Session};

use crate::args::{Device, GuestOptions};
use crate::destinations::{self, Destinations};
use crate::failure::{CHECKER_WRONG, Failure};
use crate::output;

/// Commands whose output helps with a report, each with the file that it goes to.
const EVIDENCE: [(&str, &str); 6] = [
    ("getprop", "getprop"),
    ("features", "pm list features"),
    ("display", "dumpsys display"),
    ("input", "getevent -pl"),
    ("sensors", "dumpsys sensorservice"),
    ("audio", "dumpsys media.audio_flinger"),
];

#[derive(clap::Args)]
pub(crate) struct Args {
    #[command(flatten)]
    device: Device,
    #[command(flatten)]
    guest: GuestOptions,
}

/// A command in the guest, and words that its output must hold.
struct Check {
    name: &'static str,
    command: &'static str,
    expected: String,
}

fn checks(profile: &Profile) -> Vec<Check> {
    let display = &profile.display;
    let check = |name, command, expected: &str| Check { name, command, expected: expected.into() };
    let mut checks = vec![
        check("density", "getprop ro.sf.lcd_density", &display.density.to_string()),
        check("size", "wm size", &format!("{}x{}", display.width_px, display.height_px)),
    ];
    if profile.touch.get().is_some() {
        checks.push(check("touch", "getevent -pl | grep Etalon", "touch"));
    }
    checks
}

pub(crate) fn run(args: &Args) -> Result<ExitCode, Failure> {
    if !args.guest.image.is_given()? {
        return Err(Failure::usage("name the image with --image PATH"));
    }
    let profile = args.device.load()?;
    let folder = args.guest.image.log_folder();
    let mut destinations = Destinations::default();
    let evidence = EVIDENCE.map(|(name, _)| format!("{name}.txt"));
    let names = ["profile.toml", "screen.png", "summary.txt"]
        .into_iter()
        .chain(evidence.iter().map(String::as_str));
    destinations.folder("--logs", Some(&folder), &Vec::from_iter(names));
    let program = args.guest.over_adb(&[], Some(&folder), &mut destinations)?;
    let asked = Asked {
        catalogue: &etalon_cdd::Catalogue::load(Default::default())?,
        ids: &[],
        limits: Limits::default(),
        screenshot: true,
        scenario: &Scenario::default(),
    };
    let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, 0))
        .map_err(|error| Failure::host(format!("cannot listen on 127.0.0.1: {error}")))?;
    let mut device = program.start(&profile, asked, listener, false)?;
    save(&folder, "profile.toml", profile.to_toml())?;

    let mut summary = String::new();
    let verdict = examine(&mut device, &profile, &folder, &mut summary);
    device.screenshot_png()?.map_or(Ok(()), |png| save(&folder, "screen.png", png))?;
    let failure = verdict.as_ref().err().map(|failure| format!("FAIL {}\n", failure.message));
    let version = env!("CARGO_PKG_VERSION");
    save(
        &folder,
        "summary.txt",
        format!("etalon {version}\n{summary}{}", failure.unwrap_or_default()),
    )?;
    output::print(summary)?;
    let all_hold = verdict?;
    tracing::info!("the logs are in {}", folder.display());
    Ok(if all_hold { ExitCode::SUCCESS } else { ExitCode::from(CHECKER_WRONG) })
}

fn examine(
    device: &mut Session,
    profile: &Profile,
    folder: &Path,
    summary: &mut String,
) -> Result<bool, Failure> {
    while !device.is_ready() {
        let turn = device.turn(&[]);
        device.take_notices().iter().for_each(|notice| tracing::info!("{}", notice));
        turn?;
    }
    summary.push_str("PASS boot\n");
    let mut all_hold = true;
    for Check { name, command, expected } in checks(profile) {
        let printed = device.shell(command)?;
        let printed = printed.as_deref().map(String::from_utf8_lossy);
        let mut words =
            printed.iter().flat_map(|text| text.split(|it: char| !it.is_alphanumeric()));
        let _ = if words.any(|word| word == expected) {
            writeln!(summary, "PASS {name}: `{command}` shows {expected}")
        } else {
            all_hold = false;
            let start =
                |text: &str| format!("{:?}", text.trim().chars().take(100).collect::<String>());
            let found = printed.as_deref().map_or("no answer".into(), start);
            writeln!(summary, "FAIL {name}: `{command}` should show {expected}, and gives {found}")
        };
    }
    for (name, command) in EVIDENCE {
        let printed = device.shell(command)?.unwrap_or_else(|| b"(no answer)\n".into());
        save(folder, &format!("{name}.txt"), printed)?;
    }
    Ok(all_hold)
}

fn save(folder: &Path, name: &str, contents: impl AsRef<[u8]>) -> Result<(), Failure> {
    destinations::save(&folder.join(name), contents.as_ref())
}
