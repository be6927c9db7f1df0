//! Configures and compiles the User Mode Linux kernel.

use std::fs;
use std::path::Path;
use std::process::Command;

use super::error::{At, SetupError};
use super::runner::Runner;
use super::source::Source;
use super::workspace;
use crate::cache::{Cache, KERNEL_CONFIG};

/// What Linux 7.3 makes of the configuration. It only scales the progress report.
const EXPECTED_OBJECTS: usize = 835;
/// Older kernels turn SYSCTL on only through this option; newer ones ignore it.
const FOR_OLDER_KERNELS: &str = "CONFIG_PROC_SYSCTL=y\n";
/// Keeps the time and place of the build out of the kernel.
const FIXED_ENVIRONMENT: [(&str, &str); 5] = [
    ("KBUILD_BUILD_TIMESTAMP", "Thu Jan  1 00:00:00 UTC 1970"),
    ("KBUILD_BUILD_USER", "etalon"),
    ("KBUILD_BUILD_HOST", "etalon"),
    ("KBUILD_BUILD_VERSION", "1"),
    ("LC_ALL", "C"),
];

pub(super) fn build(runner: &mut Runner, cache: &Cache, source: &Source) -> Result<(), SetupError> {
    let origin = source.origin();
    let work = workspace::open(cache, &format!("{origin}\n{KERNEL_CONFIG}"))?;
    let (tree, version) = source.tree(runner, &work)?;
    runner.say(&format!("building Linux {version} in {}", work.display()));
    let objects = work.join("objects");
    if work.join("configured").exists() {
        runner.say(&format!("resuming, with {} objects compiled", count_objects(&objects)));
    } else {
        configure(runner, &tree, &work)?;
    }
    compile(runner, &tree, &work)?;

    let stripped = work.join("linux");
    let mut strip = Command::new("strip");
    runner
        .run("stripping the kernel", strip.arg("-o").arg(&stripped).arg(objects.join("linux")))?;
    let kernel = fs::read(&stripped).at(&stripped)?;
    cache.kernel().store(&kernel, &[&version.to_string(), &origin]).at(cache.path())?;
    runner.say("deleting the source and objects");
    workspace::discard(&work)
}

fn configure(runner: &mut Runner, tree: &Path, work: &Path) -> Result<(), SetupError> {
    let config = workspace::fresh(work.join("objects"))?.join(".config");
    let wanted = work.join("wanted.config");
    fs::write(&wanted, [KERNEL_CONFIG, FOR_OLDER_KERNELS].concat()).at(&wanted)?;
    let mut make = make(tree, work);
    runner
        .run("configuring the kernel", make.env("KCONFIG_ALLCONFIG", wanted).arg("allnoconfig"))?;

    let config = fs::read_to_string(&config).at(&config)?;
    let dropped: Vec<_> = KERNEL_CONFIG
        .lines()
        .filter(|wanted| wanted.starts_with("CONFIG_") && !config.lines().any(|l| l == *wanted))
        .map(str::to_owned)
        .collect();
    if !dropped.is_empty() {
        return Err(SetupError::OptionsDropped(dropped));
    }
    fs::write(work.join("configured"), "").at(work)
}

fn compile(runner: &mut Runner, tree: &Path, work: &Path) -> Result<(), SetupError> {
    let jobs = std::thread::available_parallelism().map_or(1, usize::from);
    let mut make = make(tree, work);
    make.arg(format!("-j{jobs}")).arg("linux");
    let report = || {
        let done = count_objects(&work.join("objects"));
        format!("{done} objects, about {}%", (100 * done / EXPECTED_OBJECTS).min(99))
    };
    let result = runner.run_reporting("compiling the kernel", &mut make, &report);
    if matches!(&result, Err(SetupError::Step { status, .. }) if status.code().is_some()) {
        // The cause may be an object that a crash cut short, so the next attempt starts afresh.
        fs::remove_file(work.join("configured")).at(work)?;
    }
    result
}

/// A make that writes only under `work`, and inherits no flags from a make that started Etalon.
fn make(tree: &Path, work: &Path) -> Command {
    let kept = std::env::vars_os().filter(|(name, _)| name == "PATH" || name == "HOME");
    let mut make = Command::new("make");
    make.env_clear().envs(kept).envs(FIXED_ENVIRONMENT).env("TMPDIR", work).current_dir(tree);
    make.arg("ARCH=um").arg(format!("O={}/objects", work.display()));
    make
}

fn count_objects(folder: &Path) -> usize {
    let count = |path: std::path::PathBuf| match path.extension() {
        Some(extension) if extension == "o" => 1,
        _ if path.symlink_metadata().is_ok_and(|entry| entry.is_dir()) => count_objects(&path),
        _ => 0,
    };
    workspace::entries(folder).map(count).sum()
}
