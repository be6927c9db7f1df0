use std::process::ExitCode;
use std::time::{Duration, Instant};

use etalon_cdd::{Assessment, Catalogue, Edition, truth};
use etalon_harness::{Asked, Program};
use etalon_images::{Cache, Guest, missing_packages};
use etalon_profile::Profile;
use etalon_vmm::{Engine, EngineError, Limits, Platform, Scenario, Streams};

use crate::failure::{Failure, HOST_FAILED};
use crate::{AGENT, output};

const ENGINE_ADVICE: &str = "User Mode Linux needs an x86-64 host that allows ptrace or seccomp filters; \
    in a container, try --cap-add=SYS_PTRACE --security-opt seccomp=unconfined. `etalon setup` mends a damaged cache.";

pub(crate) fn run() -> Result<ExitCode, Failure> {
    let guest = Cache::locate().and_then(|cache| Ok((cache.guest()?, cache)));
    let missing = missing_packages();
    let install = format!("sudo apt-get install {}", missing.join(" "));
    match (missing.is_empty(), guest.is_ok()) {
        (true, _) => report("ok", "packages", "all that `etalon setup` needs is installed"),
        (false, true) => {
            report("note", "packages", &format!("to build the guest again: {install}"))
        }
        (false, false) => {
            report("problem", "packages", &format!("`etalon setup` needs more: {install}"))
        }
    }?;
    let guest = match guest {
        Ok((guest, cache)) => {
            report(
                "ok",
                "guest",
                &format!("Linux {} in {}", guest.kernel_version(), cache.path().display()),
            )?;
            guest
        }
        Err(error) => {
            report("problem", "guest", &error.to_string())?;
            report("untried", "lockstep", "it needs the guest")?;
            return Ok(HOST_FAILED.into());
        }
    };
    let started = Instant::now();
    if let Err(failure) = probe_a_phone(guest.clone(), Engine::Lockstep) {
        report("problem", "lockstep", &format!("{}\n{ENGINE_ADVICE}", failure.message))?;
        return Ok(HOST_FAILED.into());
    }
    let took_ms = started.elapsed().as_millis();
    report(
        "ok",
        "lockstep",
        &format!("a phone booted and its display measured true, in {took_ms} ms"),
    )?;
    match guest.stock_kernel() {
        Ok(kernel) => {
            report("ok", "debian", &format!("Linux {}, for kvm and qemu", kernel.version()))
        }
        Err(error) => {
            report("note", "debian", &error.to_string())?;
            let (state, text) = match etalon_vmm::check_kvm() {
                Ok(()) => ("untried", "it needs Debian's kernel".into()),
                Err(error) => ("note", error.to_string()),
            };
            report(state, "kvm", &text)?;
            report("untried", "qemu", "it needs Debian's kernel")?;
            return Ok(ExitCode::SUCCESS);
        }
    }?;
    let kvm = etalon_vmm::check_kvm().map(|()| "/dev/kvm".into());
    let kvm = is_sound(guest.clone(), Engine::Kvm, kvm)?;
    let qemu = etalon_vmm::qemu_version().map(|version| format!("QEMU {version}"));
    let qemu = is_sound(guest, Engine::Qemu, qemu)?;
    Ok(if kvm && qemu { ExitCode::SUCCESS } else { HOST_FAILED.into() })
}

/// A host need not have KVM or QEMU, but what was `found` should work.
fn is_sound(
    guest: Guest,
    engine: Engine,
    found: Result<String, EngineError>,
) -> Result<bool, Failure> {
    let found = match found {
        Ok(found) => found,
        Err(error) => return report("note", engine.name(), &error.to_string()).map(|()| true),
    };
    let started = Instant::now();
    if let Err(failure) = probe_a_phone(guest, engine) {
        return report("problem", engine.name(), &failure.message).map(|()| false);
    }
    let took = started.elapsed();
    let text = format!("{found}: a phone booted and its display measured true, in {took:.1?}");
    report("ok", engine.name(), &text).map(|()| true)
}

fn report(state: &str, subject: &str, text: &str) -> Result<(), Failure> {
    output::print(format!("{state:8} {subject:9} {text}\n"))
}

/// Whether an engine works is known only by running it.
fn probe_a_phone(guest: Guest, engine: Engine) -> Result<(), Failure> {
    let (profile, catalogue) = (Profile::load("phone", &[])?, Catalogue::load(Edition::default())?);
    // On the host's clock a busy host could spoil the refresh rate, which says nothing of the engine.
    let only = if engine == Engine::Lockstep { "7.1.6/*" } else { "7.1.6/C-0-3" };
    let rules = catalogue.select(&[only.into()])?;
    let ids: Vec<&str> = rules.iter().map(|rule| rule.id.as_str()).collect();
    let limits = Limits { wall: Some(Duration::from_secs(60)), guest: None };
    let (mut stdout, mut stderr) = (Vec::new(), Vec::new());
    Program::pack(guest, AGENT, &["etalon", "probe", "--json"].map(Into::into), &[])?
        .on(Platform { engine, ..Platform::default() })
        .run(
            &profile,
            Asked {
                catalogue: &catalogue,
                ids: &ids,
                limits,
                screenshot: false,
                scenario: &Scenario::default(),
            },
            Streams { stdin: None, stdout: &mut stdout, stderr: &mut stderr, journal: None },
        )?;
    let measured: serde_json::Value = serde_json::from_slice(&stdout).unwrap_or_default();
    let expected =
        Assessment::new(catalogue.edition(), truth(&profile, &catalogue), &rules).verdicts;
    if serde_json::to_value(expected).is_ok_and(|expected| expected == measured["verdicts"]) {
        return Ok(());
    }
    Err(Failure::host(format!(
        "the probe did not measure the truth. {}",
        String::from_utf8_lossy(&stderr)
    )))
}
