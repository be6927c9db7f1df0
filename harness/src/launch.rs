//! Puts a host program on a device, with that device's declarations and nothing of its truth.

use std::ffi::OsString;
use std::path::PathBuf;

use etalon_cdd::{Catalogue, declarations, truth};
use etalon_images::{Archive, ArchiveError, Guest, Payload, PayloadError};
use etalon_profile::Profile;
use etalon_vmm::{EngineError, Job, Limits, Outcome, Scenario, Streams};

/// Why a program cannot be run.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum ProgramError {
    /// It cannot be taken into the guest.
    #[error(transparent)]
    Payload(#[from] PayloadError),
    /// The guest's files cannot be archived.
    #[error(transparent)]
    Archive(#[from] ArchiveError),
    /// The host or the engine failed.
    #[error(transparent)]
    Engine(#[from] EngineError),
}

/// What a program is told, and how it is to be run.
#[derive(Clone, Copy)]
pub struct Asked<'a> {
    /// The edition.
    pub catalogue: &'a Catalogue,
    /// The ids of the requirements that it is asked about.
    pub ids: &'a [&'a str],
    /// When to give up on it.
    pub limits: Limits,
    /// Whether to keep the last frame shown.
    pub screenshot: bool,
    /// What the rig does by itself meanwhile.
    pub scenario: &'a Scenario,
}

/// A host program, packed once to run on any number of devices.
pub struct Program {
    guest: Guest,
    payload: Payload,
    agent: Vec<u8>,
    command: Vec<OsString>,
    with: Vec<PathBuf>,
}

impl Program {
    /// Packs `command` and the paths in `with`. `agent` is the guest's executable.
    pub fn pack(
        guest: Guest,
        agent: &[u8],
        command: &[OsString],
        with: &[PathBuf],
    ) -> Result<Self, ProgramError> {
        let payload = Payload::pack(&guest, command, with)?;
        let mut archive = Archive::new();
        archive.file("/init", agent, true);
        for name in ["/bin/etalon", "/bin/getprop"] {
            archive.symlink(name, "/init");
        }
        Ok(Self {
            guest,
            payload,
            agent: archive.finish()?,
            command: command.to_vec(),
            with: with.to_vec(),
        })
    }

    /// Runs it on the device that `profile` describes.
    pub fn run(
        &self,
        profile: &Profile,
        asked: Asked<'_>,
        streams: Streams<'_>,
    ) -> Result<Outcome, ProgramError> {
        let mut declared = Archive::new();
        for (path, text) in declarations::files(&truth(profile, asked.catalogue)) {
            declared.file(path, text, false);
        }
        let env: [(&str, OsString); 5] = [
            ("PATH", self.payload.search_path.clone()),
            ("HOME", "/root".into()),
            ("ETALON_CDD", asked.catalogue.edition().to_string().into()),
            ("ETALON_DEVICE_TYPE", profile.device_type.as_str().into()),
            ("ETALON_ONLY", asked.ids.join(" ").into()),
        ];
        let job = Job {
            profile,
            guest: &self.guest,
            archives: &[&self.payload.archive, &self.agent, &declared.finish()?],
            argv: &self.payload.argv,
            env: &env.map(|(name, value)| (name.into(), value)),
            cwd: &self.payload.cwd,
            limits: asked.limits,
            screenshot: asked.screenshot,
            scenario: asked.scenario,
        };
        Ok(etalon_vmm::run(&job, streams)?)
    }

    /// All that it brings into the guest, to tell whether it has changed.
    pub(crate) fn contents(&self) -> [&[u8]; 2] {
        [&self.payload.archive, &self.agent]
    }

    /// The command as it was given.
    pub(crate) fn command(&self) -> Vec<String> {
        self.command.iter().map(|word| word.to_string_lossy().into_owned()).collect()
    }

    /// The words that name this program at the end of an `etalon run`.
    pub(crate) fn run_words(&self) -> Vec<String> {
        let with = self
            .with
            .iter()
            .flat_map(|path| ["--with".into(), path.to_string_lossy().into_owned()]);
        with.chain(["--".into()]).chain(self.command()).collect()
    }
}
