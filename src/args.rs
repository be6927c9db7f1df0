//! Arguments that several commands share.

use std::ffi::OsString;
use std::path::PathBuf;
use std::time::Duration;

use etalon_cdd::{Case, Catalogue, Edition, Rule};
use etalon_harness::Program;
use etalon_images::Cache;
use etalon_profile::{Profile, Setting};

use crate::AGENT;
use crate::failure::Failure;

#[derive(clap::Args)]
pub(crate) struct Requirements {
    /// The edition of the CDD: 9, 11 or 15.
    #[arg(long, value_name = "N", default_value_t)]
    cdd: Edition,
    /// Only the requirements whose id matches, as in '7.1.6/*'. Repeatable.
    #[arg(long, value_name = "GLOB")]
    pub(crate) only: Vec<String>,
}

impl Requirements {
    pub(crate) fn catalogue(&self) -> Result<Catalogue, Failure> {
        Ok(Catalogue::load(self.cdd)?)
    }

    pub(crate) fn select<'a>(&self, catalogue: &'a Catalogue) -> Result<Vec<&'a Rule>, Failure> {
        Ok(catalogue.select(&self.only)?)
    }
}

#[derive(clap::Args)]
struct Overrides {
    /// Change one key of the profile, as in display.density=400. Repeatable.
    #[arg(long, value_name = "KEY=VALUE")]
    set: Vec<Setting>,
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
pub(crate) struct Suite {
    #[command(flatten)]
    pub(crate) requirements: Requirements,
    /// Build the cases on this preset or profile file, not on one of each device type. Repeatable.
    #[arg(long, value_name = "PROFILE")]
    preset: Vec<String>,
    #[command(flatten)]
    overrides: Overrides,
}

impl Suite {
    pub(crate) fn cases(&self, catalogue: &Catalogue) -> Result<Vec<Case>, Failure> {
        let rules = self.requirements.select(catalogue)?;
        Ok(etalon_cdd::cases(catalogue, &rules, &self.preset, &self.overrides.set)?)
    }
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Engine {
    /// User Mode Linux on a virtual clock: exact and repeatable.
    Lockstep,
}

#[derive(clap::Args)]
pub(crate) struct GuestProgram {
    /// What runs the guest.
    #[arg(long, value_name = "E", default_value = "lockstep")]
    engine: Engine,
    /// Also take this file, folder or program into the guest. Repeatable.
    #[arg(long, value_name = "PATH")]
    with: Vec<PathBuf>,
    /// The program to run in the guest, and its arguments.
    #[arg(last = true, required = true, value_name = "PROGRAM")]
    command: Vec<OsString>,
}

impl GuestProgram {
    pub(crate) fn pack(&self) -> Result<Program, Failure> {
        let Engine::Lockstep = self.engine;
        Ok(Program::pack(Cache::locate()?.guest()?, AGENT, &self.command, &self.with)?)
    }
}

pub(crate) fn seconds(text: &str) -> Result<Duration, String> {
    let duration = text.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    duration
        .filter(|duration| !duration.is_zero())
        .ok_or_else(|| "give a number of seconds above 0".into())
}
