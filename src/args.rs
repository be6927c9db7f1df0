//! Arguments that several commands share.

use std::ffi::OsString;
use std::fmt::Display;
use std::path::{Path, PathBuf};
use std::time::Duration;

use etalon_cdd::{Case, Catalogue, Edition, Rule};
use etalon_harness::{Examiner, Program, Variable};
use etalon_images::Cache;
use etalon_profile::{Profile, Setting};
use etalon_vmm::{Engine, Limits};

use crate::destinations::Destinations;
use crate::failure::Failure;
use crate::image_options::ImageOptions;
use crate::machine_options::MachineOptions;
use crate::ndk;
use crate::{AGENT, case_options, signals};

#[derive(clap::Args)]
pub(crate) struct Requirements {
    /// The edition of the CDD: 9, 10, 11, 12 or 15.
    #[arg(long, value_name = "N", default_value_t)]
    cdd: Edition,
    /// Only the requirements whose id matches, as in '7.1.6/*'. Repeatable.
    #[arg(long, value_name = "GLOB")]
    pub(crate) only: Vec<String>,
}

impl Requirements {
    pub(crate) fn catalogue(&self) -> Result<Catalogue, Failure> {
        let catalogue = Catalogue::load(self.cdd)?;
        for note in self.only.iter().flat_map(|pattern| catalogue.notes_on(pattern)) {
            tracing::warn!("{note}");
        }
        Ok(catalogue)
    }

    pub(crate) fn select<'a>(&self, catalogue: &'a Catalogue) -> Result<Vec<&'a Rule>, Failure> {
        Ok(catalogue.select(&self.only)?)
    }
}

#[derive(clap::Args)]
pub(crate) struct Overrides {
    /// Change one key of the profile, as in display.density=400. Repeatable.
    #[arg(long, value_name = "KEY=VALUE")]
    pub(crate) set: Vec<Setting>,
}

#[derive(clap::Args)]
pub(crate) struct Device {
    /// A preset's name or a profile file.
    profile: PathBuf,
    #[command(flatten)]
    overrides: Overrides,
}

impl Device {
    pub(crate) fn load(&self) -> Result<Profile, Failure> {
        Ok(Profile::load(&self.profile, &self.overrides.set)?)
    }
}

#[derive(clap::Args)]
pub(crate) struct Bases {
    /// Build on this preset or profile file, not on one of each device type. Repeatable.
    #[arg(long, value_name = "PROFILE")]
    pub(crate) preset: Vec<String>,
    #[command(flatten)]
    overrides: Overrides,
}

impl Bases {
    pub(crate) fn overrides(&self) -> &[Setting] {
        &self.overrides.set
    }
}

#[derive(clap::Args)]
pub(crate) struct Suite {
    #[command(flatten)]
    pub(crate) requirements: Requirements,
    #[command(flatten)]
    bases: Bases,
    /// In place of the cases around each bound: this many random devices with several faults.
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..=1_000_000))]
    random: Option<u32>,
    /// The seed of the random devices.
    #[arg(long, value_name = "N", default_value_t = 1, requires = "random")]
    seed: u64,
    /// In place of the cases around each bound: each .toml profile in this folder, as it is.
    #[arg(long, value_name = "DIR", conflicts_with_all = ["random", "preset"])]
    profiles: Option<PathBuf>,
    /// Only this case, as a report names it. Repeatable.
    #[arg(long, value_name = "ID")]
    case: Vec<String>,
}

impl Suite {
    /// The cases that stay fair with an image for the guest, which is a phone's unless they say.
    pub(crate) fn cases_for_image(&self, catalogue: &Catalogue) -> Result<Vec<Case>, Failure> {
        let phone = ["phone".to_owned()];
        let bases = if self.bases.preset.is_empty() { &phone[..] } else { &self.bases.preset };
        let all = self.cases_on(bases, catalogue)?;
        let total = all.len();
        let cases = etalon_cdd::cases_for_image(catalogue, all)?;
        if cases.is_empty() {
            return Err(Failure::usage(
                "the image decides these requirements, or no case fails one; see `etalon truth --image`",
            ));
        }
        tracing::warn!("Etalon controls {} of {total} cases on an image", cases.len());
        Ok(cases)
    }

    pub(crate) fn cases(&self, catalogue: &Catalogue) -> Result<Vec<Case>, Failure> {
        self.cases_on(&self.bases.preset, catalogue)
    }

    fn cases_on(&self, bases: &[String], catalogue: &Catalogue) -> Result<Vec<Case>, Failure> {
        if self.case.is_empty() {
            return self.whole_on(bases, catalogue);
        }
        // A random case can only be found by drawing its suite again.
        let drawn = self.random.map(|_| self.whole_on(bases, catalogue)).transpose()?;
        let mut cases: Vec<Case> = Vec::new();
        for id in &self.case {
            let found = drawn.iter().flatten().find(|case| case.id == *id).cloned();
            let case = found
                .map_or_else(|| case_options::find(catalogue, id, self.bases.overrides()), Ok)?;
            cases.extend(cases.iter().all(|known| known.id != case.id).then_some(case));
        }
        // A report lists each requirement's cases together.
        cases.sort_by(|one, other| one.expected.id.cmp(&other.expected.id));
        Ok(cases)
    }

    fn whole_on(&self, bases: &[String], catalogue: &Catalogue) -> Result<Vec<Case>, Failure> {
        let rules = self.requirements.select(catalogue)?;
        let overrides = self.bases.overrides();
        if let Some(folder) = &self.profiles {
            return Ok(etalon_cdd::given_cases(
                catalogue,
                &rules,
                &profiles_in(folder)?,
                overrides,
            )?);
        }
        let Some(count) = self.random.map(|count| count as usize) else {
            return Ok(etalon_cdd::cases(catalogue, &rules, bases, overrides)?);
        };
        let cases =
            etalon_cdd::random_cases(catalogue, &rules, bases, overrides, count, self.seed)?;
        if cases.len() < count {
            tracing::warn!("only {} random cases were found for these requirements", cases.len());
        }
        Ok(cases)
    }
}

fn profiles_in(folder: &Path) -> Result<Vec<String>, Failure> {
    let refuse = |why: &dyn Display| Failure::usage(format!("{}: {why}", folder.display()));
    let mut paths = Vec::new();
    for entry in std::fs::read_dir(folder).map_err(|error| refuse(&error))? {
        let path = entry.map_err(|error| refuse(&error))?.path();
        if path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("toml")) {
            paths.push(
                path.into_os_string()
                    .into_string()
                    .map_err(|name| refuse(&format!("{name:?} is not UTF-8")))?,
            );
        }
    }
    paths.sort();
    if paths.is_empty() { Err(refuse(&"it holds no .toml file")) } else { Ok(paths) }
}

#[derive(clap::Args)]
pub(crate) struct Checker {
    /// A checker has hung after this many seconds on one case, by the host's clock.
    #[arg(long, value_name = "SECONDS", value_parser = seconds, default_value = "10")]
    timeout: Duration,
    /// The same by the guest's clock, which races ahead while the checker waits.
    #[arg(long, value_name = "SECONDS", value_parser = seconds, default_value = "600")]
    guest_timeout: Duration,
    #[command(flatten)]
    program: GuestProgram,
}

impl Checker {
    /// Whether its devices boot an image.
    pub(crate) fn has_image(&self) -> Result<bool, Failure> {
        let image = &self.program.options.image;
        if image.logs.is_some() {
            return Err(Failure::usage("--logs is for one boot: add it to a case's `etalon run`"));
        }
        image.is_given()
    }

    /// Prepares the checker, checks the command's outputs, and hands the checker to `work`.
    pub(crate) fn examine<T>(
        &self,
        catalogue: &Catalogue,
        mut destinations: Destinations,
        work: impl FnOnce(&Examiner<'_>) -> Result<T, Failure>,
    ) -> Result<T, Failure> {
        let limits = Limits { wall: Some(self.timeout), guest: Some(self.guest_timeout) };
        let checker = self.program.pack(&mut destinations)?;
        work(&Examiner {
            checker: &checker.interrupted_by(signals::catch_interrupts()?),
            catalogue,
            limits,
        })
    }
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Pace {
    /// It stands still between commands, so that runs repeat.
    Stepped,
    /// It follows the host's clock, for clients that sleep or time things themselves.
    Realtime,
}

#[derive(clap::Args)]
pub(crate) struct GuestOptions {
    #[command(flatten)]
    machine: MachineOptions,
    /// Also show the guest this file, folder or program. Repeatable.
    #[arg(long, value_name = "PATH")]
    with: Vec<PathBuf>,
    /// How virtual time moves for adb clients [default: stepped, or realtime with a window or sound].
    #[arg(long)]
    pace: Option<Pace>,
    #[command(flatten)]
    pub(crate) image: ImageOptions,
}

impl GuestOptions {
    /// `logs` is the folder for an image's logs.
    pub(crate) fn over_adb(
        &self,
        command: &[OsString],
        logs: Option<&Path>,
        destinations: &mut Destinations,
    ) -> Result<Program, Failure> {
        if self.image.is_given()? {
            if !self.with.is_empty() || matches!(self.pace, Some(Pace::Stepped)) {
                return Err(Failure::usage("an image takes neither --with nor --pace stepped"));
            }
            let platform = self.machine.platform_for_image();
            let program = Program::over_adb_to(self.image.open(platform.engine, logs)?, command);
            destinations.folder("--logs", logs, &["kernel.log", "logcat.log", "boot.txt"]);
            return destinations.check_with(program.on(platform));
        }
        if matches!(self.pace, Some(Pace::Stepped))
            && self.machine.platform().engine != Engine::Lockstep
        {
            return Err(Failure::usage(
                "--pace stepped needs a virtual clock: use --engine lockstep",
            ));
        }
        let pace = match self.pace {
            None | Some(Pace::Stepped) => etalon_vmm::Pace::Stepped,
            Some(Pace::Realtime) => etalon_vmm::Pace::Realtime,
        };
        let program =
            Program::over_adb(Cache::locate()?.guest()?, AGENT, command, &self.with, pace)?;
        destinations
            .sharing(&self.with)
            .check_with(program.providing(&ndk::FILES).on(self.machine.platform()))
    }

    pub(crate) fn prefer_real_time(&mut self) {
        self.pace.get_or_insert(Pace::Realtime);
    }
}

#[derive(clap::Args)]
pub(crate) struct GuestProgram {
    #[command(flatten)]
    options: GuestOptions,
    /// Run the program on the host, with an adb server of its own that has only this device.
    #[arg(long)]
    adb: bool,
    /// Give the program this variable. Without a value it has the one that it has here. Repeatable.
    #[arg(long, value_name = "NAME[=VALUE]")]
    env: Vec<Variable>,
    /// The program to run, and its arguments.
    #[arg(last = true, required = true, value_name = "PROGRAM")]
    command: Vec<OsString>,
}

impl GuestProgram {
    pub(crate) fn pack(&self, destinations: &mut Destinations) -> Result<Program, Failure> {
        if self.adb {
            let logs = self.options.image.logs.as_deref();
            return Ok(self
                .options
                .over_adb(&self.command, logs, destinations)?
                .setting(&self.env));
        }
        if self.options.image.is_given()? {
            return Err(Failure::usage("a program reaches an image only through adb: add --adb"));
        }
        if self.command.first().is_some_and(|program| program == "adb") {
            return Err(Failure::usage("adb belongs on the host, beside the device: add --adb"));
        }
        if self.options.pace.is_some() {
            return Err(Failure::usage("--pace is for programs that use adb: add --adb"));
        }
        let program = in_guest(&self.command, &self.options.with, &self.env)?;
        destinations
            .sharing(&self.options.with)
            .check_with(program.on(self.options.machine.platform()))
    }
}

pub(crate) fn in_guest(
    command: &[OsString],
    with: &[PathBuf],
    env: &[Variable],
) -> Result<Program, Failure> {
    let program = Program::in_guest(Cache::locate()?.guest()?, AGENT, command, with, env)?;
    Ok(program.providing(&ndk::FILES))
}

pub(crate) fn seconds(text: &str) -> Result<Duration, String> {
    let duration = text.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    duration
        .filter(|duration| !duration.is_zero())
        .ok_or_else(|| "give a number of seconds above 0".into())
}
