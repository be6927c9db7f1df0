//! Puts a host program on a device or beside it, with that device's declarations and nothing of its truth.

use std::ffi::OsString;
use std::net::TcpListener;
use std::path::{Path, PathBuf};
use std::process::Command;

use etalon_cdd::{Catalogue, declarations, truth};
use etalon_images::{Archive, ArchiveError, Guest, Payload, PayloadError};
use etalon_profile::Profile;
use etalon_vmm::{
    AdbDevice, Attachments, EngineError, ImageJob, Job, Limits, Outcome, Pace, Platform, Scenario,
    ServeOptions, Service, Streams,
};

use crate::ImageSystem;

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

/// What the device boots.
enum System {
    Own(Box<OwnSystem>),
    Image(Box<ImageSystem>),
}

/// Etalon's own guest, with the program's files and the agent.
struct OwnSystem {
    guest: Guest,
    payload: Payload,
    agent: &'static [u8],
    /// An archive of the other names that the agent answers to.
    aliases: Vec<u8>,
}

/// A host program, packed once to run on any number of devices.
pub struct Program {
    pub(crate) platform: Platform,
    attachments: Attachments,
    system: System,
    command: Vec<OsString>,
    with: Vec<PathBuf>,
    /// Set if it stays on the host and reaches the device through adb.
    adb: Option<Pace>,
}

impl Program {
    /// Packs `command` and the paths in `with`. `agent` is the guest's executable.
    pub fn pack(
        guest: Guest,
        agent: &'static [u8],
        command: &[OsString],
        with: &[PathBuf],
    ) -> Result<Self, ProgramError> {
        let payload = Payload::pack(&guest, command, with)?;
        let mut archive = Archive::new();
        for name in etalon_link::ANDROID_TOOLS.split(' ').chain(["etalon"]) {
            archive.symlink(Path::new("/bin").join(name), "/init");
        }
        archive.symlink("/system/bin", "/bin");
        Ok(Self {
            platform: Platform::default(),
            attachments: Attachments::default(),
            system: System::Own(Box::new(OwnSystem {
                guest,
                payload,
                agent,
                aliases: archive.finish()?,
            })),
            command: command.to_vec(),
            with: with.to_vec(),
            adb: None,
        })
    }

    /// A command that stays on the host and reaches its device through adb. The paths in `with`
    /// are packed for the device's shell.
    pub fn over_adb(
        guest: Guest,
        agent: &'static [u8],
        command: &[OsString],
        with: &[PathBuf],
        pace: Pace,
    ) -> Result<Self, ProgramError> {
        let mut program = Self::pack(guest, agent, &["sh".into()], with)?;
        if let System::Own(own) = &mut program.system {
            (own.payload.argv, own.payload.cwd) = (Vec::new(), "/".into());
        }
        Ok(Self { command: command.to_vec(), adb: Some(pace), ..program })
    }

    /// A command that stays on the host and reaches an image's own `adbd`.
    pub fn over_adb_to(image: ImageSystem, command: &[OsString]) -> Self {
        Self {
            platform: Platform::default(),
            attachments: Attachments::default(),
            system: System::Image(Box::new(image)),
            command: command.to_vec(),
            with: Vec::new(),
            adb: Some(Pace::Realtime),
        }
    }

    /// The same, to be run by another engine or on a machine of another size.
    #[must_use]
    pub fn on(self, platform: Platform) -> Self {
        Self { platform, ..self }
    }

    /// The same, in a guest that has Android's native libraries: `files`, each with its path there.
    /// They are left out if nothing in the guest names one, as every boot would pay for them.
    pub fn providing(mut self, files: &[(&str, &[u8])]) -> Result<Self, ProgramError> {
        let System::Own(own) = &mut self.system else { return Ok(self) };
        // The loader's cache names each library twice.
        let is_named = |name: &str| {
            self.command.iter().any(|word| word.to_string_lossy().contains(name))
                || memchr::memmem::find_iter(&own.payload.archive, name).count() > 2
        };
        if self.adb.is_some() || etalon_images::ndk::LIBRARIES.into_iter().any(is_named) {
            let mut archive = Archive::new();
            files.iter().for_each(|(path, bytes)| archive.file(path, *bytes, true));
            own.payload.archive.extend(archive.finish()?);
        }
        Ok(self)
    }

    /// The same, on a device that has these extra ones.
    #[must_use]
    pub fn attaching(self, attachments: Attachments) -> Self {
        Self { attachments, ..self }
    }

    /// Whether its device boots an Android image, which has no agent.
    pub(crate) fn boots_an_image(&self) -> bool {
        matches!(self.system, System::Image(_))
    }

    /// What runs it.
    pub fn platform(&self) -> Platform {
        self.platform
    }

    /// Runs it on the device that `profile` describes.
    pub fn run(
        &self,
        profile: &Profile,
        asked: Asked<'_>,
        streams: Streams<'_>,
    ) -> Result<Outcome, ProgramError> {
        self.run_on(self.platform, profile, asked, streams)
    }

    /// An image ignores `platform`, and boots on the program's own.
    pub(crate) fn run_on(
        &self,
        platform: Platform,
        profile: &Profile,
        asked: Asked<'_>,
        streams: Streams<'_>,
    ) -> Result<Outcome, ProgramError> {
        let on_host = || {
            let mut words = self.command.iter();
            let mut command = Command::new(words.next().cloned().unwrap_or_default());
            command.args(words).envs(question(profile, asked));
            command
        };
        match &self.system {
            System::Own(own) => self.with_job(own, profile, asked, |job| match self.adb {
                Some(pace) => {
                    etalon_vmm::run_beside(&Job { platform, ..*job }, on_host(), pace, streams)
                }
                None => etalon_vmm::run(&Job { platform, ..*job }, streams),
            }),
            System::Image(image) => {
                let job = self.image_job(image, profile, asked);
                Ok(etalon_vmm::run_beside_image(&job, on_host(), streams)?)
            }
        }
    }

    /// Boots the device of a program made by [`Program::over_adb`], for `adb connect`. An image has
    /// only begun to boot when this returns.
    pub fn start(
        &self,
        profile: &Profile,
        asked: Asked<'_>,
        listener: TcpListener,
        keep_journal: bool,
    ) -> Result<AdbDevice, ProgramError> {
        let pace = self.adb.unwrap_or(Pace::Stepped);
        match &self.system {
            System::Own(own) => self.with_job(own, profile, asked, |job| {
                AdbDevice::boot(job, listener, pace, keep_journal)
            }),
            System::Image(image) => {
                let job = self.image_job(image, profile, asked);
                Ok(AdbDevice::start_image(&job, listener, keep_journal)?)
            }
        }
    }

    fn image_job<'a>(
        &'a self,
        system: &'a ImageSystem,
        profile: &'a Profile,
        asked: Asked<'a>,
    ) -> ImageJob<'a> {
        ImageJob {
            profile,
            platform: self.platform,
            attachments: &self.attachments,
            image: &system.image,
            boot_timeout: system.boot_timeout,
            logs: system.logs.as_deref(),
            limits: asked.limits,
            screenshot: asked.screenshot,
            scenario: asked.scenario,
        }
    }

    /// Offers the device, and a guest that runs it, to another VMM.
    pub fn serve(
        &self,
        profile: &Profile,
        asked: Asked<'_>,
        options: ServeOptions<'_>,
    ) -> Result<Service, ProgramError> {
        let System::Own(own) = &self.system else {
            let why = "only Etalon's own guest can be offered".into();
            return Err(EngineError::Unrealisable {
                engine: self.platform.engine,
                what: "an image",
                why,
            }
            .into());
        };
        self.with_job(own, profile, asked, |job| Service::of_job(job, options))
    }

    fn with_job<T>(
        &self,
        OwnSystem { guest, payload, agent, aliases }: &OwnSystem,
        profile: &Profile,
        asked: Asked<'_>,
        work: impl FnOnce(&Job<'_>) -> Result<T, EngineError>,
    ) -> Result<T, ProgramError> {
        let mut declared = Archive::new();
        for (path, text) in declarations::files(&truth(profile, asked.catalogue)) {
            declared.file(path, text, false);
        }
        let own = [("PATH", payload.search_path.clone()), ("HOME", "/root".into())];
        let env: Vec<(OsString, OsString)> = own
            .into_iter()
            .chain(question(profile, asked))
            .map(|(name, value)| (name.into(), value))
            .collect();
        let [before, after] = Archive::around_init(agent);
        let job = Job {
            profile,
            platform: self.platform,
            attachments: &self.attachments,
            guest,
            archives: &[&payload.archive, &before, agent, &after, aliases, &declared.finish()?],
            argv: &payload.argv,
            env: &env,
            cwd: &payload.cwd,
            limits: asked.limits,
            screenshot: asked.screenshot,
            scenario: asked.scenario,
        };
        Ok(work(&job)?)
    }

    /// All that it brings into the guest, to tell whether it has changed.
    pub(crate) fn contents(&self) -> [&[u8]; 2] {
        match &self.system {
            System::Own(own) => [&own.payload.archive, own.agent],
            System::Image(image) => [image.stamp.as_bytes(), &[]],
        }
    }

    /// The files on the host that a command over adb names, to tell whether they have changed.
    pub(crate) fn host_files(&self) -> impl Iterator<Item = Vec<u8>> {
        let named =
            self.command.iter().filter(|word| self.adb.is_some() && Path::new(word).is_file());
        named.filter_map(|path| std::fs::read(path).ok())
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
        let adb: &[&str] = match self.adb {
            None => &[],
            Some(Pace::Realtime) => &["--adb", "--pace", "realtime"],
            Some(_) => &["--adb"],
        };
        let image = match &self.system {
            System::Own(_) => Vec::new(),
            System::Image(image) => image.words.clone(),
        };
        let options = adb.iter().map(|&word| word.to_owned()).chain(with).chain(image);
        platform_words(self.platform)
            .into_iter()
            .chain(options)
            .chain(["--".into()])
            .chain(self.command())
            .collect()
    }
}

/// The options that ask for a platform; none for the default one.
fn platform_words(platform: Platform) -> Vec<String> {
    let (Platform { engine, cpus, memory_bytes }, default) = (platform, Platform::default());
    let options = [
        (engine != default.engine).then(|| format!("--engine={engine}")),
        (cpus != default.cpus).then(|| format!("--cpus={cpus}")),
        memory_bytes.map(|bytes| format!("--memory={}M", bytes >> 20)),
    ];
    options.into_iter().flatten().collect()
}

/// All that a checker is told.
fn question(profile: &Profile, asked: Asked<'_>) -> [(&'static str, OsString); 3] {
    [
        ("ETALON_CDD", asked.catalogue.edition().to_string().into()),
        ("ETALON_DEVICE_TYPE", profile.device_type.as_str().into()),
        ("ETALON_ONLY", asked.ids.join(" ").into()),
    ]
}
