//! Puts a host program on a device or beside it, with that device's declarations and nothing of its truth.

use std::ffi::OsString;
use std::net::TcpListener;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use etalon_cdd::{Catalogue, declarations, truth};
use etalon_images::{Archive, ArchiveError, Guest, PayloadError, Share};
use etalon_profile::Profile;
use etalon_vmm::{
    Access, Attachments, EngineError, Limits, Outcome, OwnSystem, Pace, Platform, Scenario,
    ServeOptions, Service, Session, SessionSpec, Streams, System, Terminal,
};

use crate::files::{Fault, HostFiles};
use crate::identity::Ledger;
use crate::image::ImageSystem;
use crate::variable::Variable;

/// What Python, Java or Node gets besides, for its heap and the pages of its libraries.
const RUNTIME_BYTES: u64 = 512 << 20;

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
    /// One of its files was changed between two of its runs, or during one.
    #[error("{} has changed since the checker first used it, so its results would mix two checkers", .0.display())]
    Changed(PathBuf),
    /// It was interrupted before it had an answer.
    #[error("interrupted")]
    Interrupted,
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
enum Boots {
    Own(Box<OwnGuest>),
    Image(Box<ImageSystem>),
}

/// Etalon's own guest, with the program's files and the agent.
struct OwnGuest {
    guest: Guest,
    share: Share,
    agent: &'static [u8],
    /// An archive of the other names that the agent answers to.
    aliases: Vec<u8>,
}

/// A host program, prepared once to run on any number of devices.
pub struct Program {
    platform: Platform,
    attachments: Attachments,
    boots: Boots,
    command: Vec<OsString>,
    with: Vec<PathBuf>,
    pub(crate) env: Vec<Variable>,
    /// Set if it stays on the host and reaches the device through adb.
    pub(crate) adb: Option<Pace>,
    terminal: Option<Terminal>,
    pub(crate) interrupt: Arc<AtomicBool>,
    pub(crate) ledger: Ledger,
}

impl Program {
    fn new(boots: Boots, command: &[OsString], with: &[PathBuf], adb: Option<Pace>) -> Self {
        let ledger = Ledger::default();
        if adb.is_some() {
            ledger.note_command(command);
        }
        Self {
            platform: Platform::default(),
            attachments: Attachments::default(),
            boots,
            command: command.to_vec(),
            with: with.to_vec(),
            env: Vec::new(),
            adb,
            terminal: None,
            interrupt: Arc::default(),
            ledger,
        }
    }

    /// `command` in the guest, with the paths in `with`. `agent` is the guest's executable.
    pub fn pack(
        guest: Guest,
        agent: &'static [u8],
        command: &[OsString],
        with: &[PathBuf],
    ) -> Result<Self, ProgramError> {
        Self::in_guest(guest, agent, command, with, &[])
    }

    /// As [`Program::pack`], with more variables in its environment.
    pub fn in_guest(
        guest: Guest,
        agent: &'static [u8],
        command: &[OsString],
        with: &[PathBuf],
        env: &[Variable],
    ) -> Result<Self, ProgramError> {
        let share =
            Share::of(&guest, command, with, &Vec::from_iter(env.iter().map(Variable::pair)))?;
        let boots = Boots::Own(OwnGuest::new(guest, share, agent)?);
        Ok(Self::new(boots, command, with, None).setting(env))
    }

    /// A command that stays on the host and reaches its device through adb. The paths in `with`
    /// are shared with the device's shell.
    pub fn over_adb(
        guest: Guest,
        agent: &'static [u8],
        command: &[OsString],
        with: &[PathBuf],
        pace: Pace,
    ) -> Result<Self, ProgramError> {
        let mut share = Share::of(&guest, &["sh".into()], with, &[])?;
        (share.argv, share.cwd) = (Vec::new(), "/".into());
        Ok(Self::new(Boots::Own(OwnGuest::new(guest, share, agent)?), command, with, Some(pace)))
    }

    /// A command that stays on the host and reaches an image's own `adbd`.
    pub fn over_adb_to(image: ImageSystem, command: &[OsString]) -> Self {
        Self::new(Boots::Image(Box::new(image)), command, &[], Some(Pace::Realtime))
    }

    /// The same, to be run by another engine or on a machine of another size.
    #[must_use]
    pub fn on(self, platform: Platform) -> Self {
        Self { platform, ..self }
    }

    /// The same, on a device that has these extra ones.
    #[must_use]
    pub fn attaching(self, attachments: Attachments) -> Self {
        Self { attachments, ..self }
    }

    /// The same, with these variables in its environment. Files that they name are not shared.
    #[must_use]
    pub fn setting(self, env: &[Variable]) -> Self {
        Self { env: env.into(), ..self }
    }

    /// The same, on this terminal if it runs in the guest.
    #[must_use]
    pub fn on_terminal(self, terminal: Option<Terminal>) -> Self {
        Self { terminal: terminal.filter(|_| self.adb.is_none()), ..self }
    }

    /// The same, with each of its sessions ending as soon as this is set.
    #[must_use]
    pub fn interrupted_by(self, interrupt: Arc<AtomicBool>) -> Self {
        Self { interrupt, ..self }
    }

    /// The same, in a guest that has these files too, each with its path there.
    #[must_use]
    pub fn providing(mut self, files: &[(&str, &'static [u8])]) -> Self {
        if let Boots::Own(own) = &mut self.boots {
            files.iter().for_each(|&(path, bytes)| own.share.add(path, bytes.into()));
        }
        self
    }

    /// The same, with these paths, which are free of links, left out of the folders that it sees.
    #[must_use]
    pub fn hiding(mut self, paths: impl IntoIterator<Item = PathBuf>) -> Self {
        if let Boots::Own(own) = &mut self.boots {
            paths.into_iter().for_each(|path| own.share.hide(path));
        }
        self
    }

    /// The host's files that it is known to read, before it has run.
    pub fn inputs(&self) -> Vec<PathBuf> {
        let mut inputs = match &self.boots {
            Boots::Own(own) => {
                own.share.files().chain([own.guest.kernel()]).map(Into::into).collect()
            }
            Boots::Image(image) => image.files.clone(),
        };
        inputs.extend(self.adb.iter().flat_map(|_| &self.command).map(Into::into));
        inputs
    }

    /// Whether its device boots an Android image, which has no agent.
    pub(crate) fn boots_an_image(&self) -> bool {
        matches!(self.boots, Boots::Image(_))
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
        Ok(self.run_on(self.platform, profile, asked, streams)?.0)
    }

    /// As [`Program::run`] on any platform, but for an image. The session still has the artifacts.
    pub fn run_on(
        &self,
        platform: Platform,
        profile: &Profile,
        asked: Asked<'_>,
        streams: Streams<'_>,
    ) -> Result<(Outcome, Session), ProgramError> {
        let fault = Fault::default();
        let mut session = self.describe(profile, asked, &fault, |mut spec| {
            if !self.boots_an_image() {
                spec.platform = platform;
            }
            spec.access = self.adb.map_or(Access::Program, Access::AdbServer);
            spec.keep_journal = streams.journal.is_some();
            Session::start(spec)
        })?;
        let outcome = if self.adb.is_some() {
            let mut words = self.command.iter();
            let mut command = Command::new(words.next().cloned().unwrap_or_default());
            command
                .args(words)
                .envs(self.env.iter().map(Variable::pair))
                .envs(question(profile, asked));
            session.run_beside(command, asked.limits, streams)
        } else {
            session.run_program(asked.limits, streams)
        };
        if let Some((path, why)) = fault.get() {
            let source = std::io::Error::other(format!("{}: {why}", path.display()));
            return Err(EngineError::Host { doing: "read a file for the guest", source }.into());
        }
        Ok((outcome?, session))
    }

    /// Powers on a device for it, which is reached in this way and boots as it is given turns.
    pub fn power_on(
        &self,
        profile: &Profile,
        asked: Asked<'_>,
        access: Access<'_>,
        keep_journal: bool,
    ) -> Result<Session, ProgramError> {
        self.describe(profile, asked, &Fault::default(), |spec| {
            let mut spec: SessionSpec<'_> = spec;
            (spec.access, spec.keep_journal) = (access, keep_journal);
            Session::start(spec)
        })
    }

    /// Boots the device of a program made by [`Program::over_adb`], for `adb connect`. An image has
    /// only begun to boot when this returns.
    pub fn start(
        &self,
        profile: &Profile,
        asked: Asked<'_>,
        listener: TcpListener,
        keep_journal: bool,
    ) -> Result<Session, ProgramError> {
        let session = self.power_on(profile, asked, self.adb_device(listener), keep_journal)?;
        Ok(if self.boots_an_image() { session } else { session.until_ready()? })
    }

    /// The access for `adb connect`, at its own pace.
    pub fn adb_device(&self, listener: TcpListener) -> Access<'static> {
        Access::AdbDevice(listener, self.adb.unwrap_or(Pace::Stepped))
    }

    /// Offers the device, and a guest that runs it, to another VMM.
    pub fn serve(
        &self,
        profile: &Profile,
        asked: Asked<'_>,
        options: ServeOptions<'_>,
    ) -> Result<Service, ProgramError> {
        self.describe(profile, asked, &Fault::default(), |spec| Service::start(spec, options))
    }

    fn describe<T>(
        &self,
        profile: &Profile,
        asked: Asked<'_>,
        fault: &Fault,
        work: impl FnOnce(SessionSpec<'_>) -> Result<T, EngineError>,
    ) -> Result<T, ProgramError> {
        let work = |system: System<'_>| {
            let mut spec = SessionSpec::new(profile, system);
            (spec.platform, spec.attachments) = (self.platform, self.attachments.clone());
            (spec.scenario, spec.keep_frames) = (Some(asked.scenario), asked.screenshot);
            spec.interrupt = self.interrupt.clone();
            Ok(work(spec)?)
        };
        let OwnGuest { guest, share, agent, aliases } = match &self.boots {
            Boots::Own(own) => &**own,
            Boots::Image(image) => return work(System::Image(image.describe())),
        };
        let mut declared = Archive::new();
        for (path, text) in declarations::files(&truth(profile, asked.catalogue)) {
            declared.file(path, text, false);
        }
        let given = self.env.iter().filter(|_| self.adb.is_none()).map(Variable::pair);
        let told = [("HOME", "/root".into())].into_iter().chain(question(profile, asked));
        let told = told.map(|(name, value)| (name.into(), value));
        let env: Vec<_> = share.env.iter().cloned().chain(told).chain(given).collect();
        let [before, after] = Archive::around_init(agent);
        let archives = [&before, *agent, &after, aliases, &declared.finish()?];
        let mut own = OwnSystem::new(guest, &archives);
        (own.argv, own.env, own.cwd) = (&share.argv, &env, &share.cwd);
        own.files =
            Some(Box::new(HostFiles::new(share.clone(), self.ledger.clone(), fault.clone())));
        own.extra_memory_bytes = if share.has_runtime() { RUNTIME_BYTES } else { 0 };
        own.terminal.clone_from(&self.terminal);
        work(System::Own(own))
    }

    /// What its results depend on besides its words and the files in its ledger.
    pub(crate) fn system_stamp(&self) -> Vec<u8> {
        match &self.boots {
            // A name may have come to mean another program, while the first is still there.
            Boots::Own(own) => {
                let files = Vec::from_iter(own.share.files());
                [
                    own.agent,
                    format!("{:?} {:?} {files:?}", own.share.argv, own.share.env).as_bytes(),
                ]
                .concat()
            }
            Boots::Image(image) => image.stamp.clone().into(),
        }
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
        let env = self.env.iter().flat_map(|variable| ["--env".into(), variable.to_string()]);
        let adb: &[&str] = match self.adb {
            None => &[],
            Some(Pace::Realtime) => &["--adb", "--pace", "realtime"],
            Some(_) => &["--adb"],
        };
        let image = match &self.boots {
            Boots::Own(_) => Vec::new(),
            Boots::Image(image) => image.words.clone(),
        };
        let options = adb.iter().map(|&word| word.to_owned()).chain(with).chain(env).chain(image);
        platform_words(self.platform)
            .into_iter()
            .chain(options)
            .chain(["--".into()])
            .chain(self.command())
            .collect()
    }
}

impl OwnGuest {
    fn new(guest: Guest, share: Share, agent: &'static [u8]) -> Result<Box<Self>, ArchiveError> {
        let mut archive = Archive::new();
        for name in etalon_link::ANDROID_TOOLS.split(' ').chain(["etalon"]) {
            archive.symlink(Path::new("/bin").join(name), "/init");
        }
        archive.symlink("/system/bin", "/bin");
        Ok(Box::new(Self { guest, share, agent, aliases: archive.finish()? }))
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
