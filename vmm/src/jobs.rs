//! Shorthands for the common sessions.

use std::ffi::OsString;
use std::net::TcpListener;
use std::path::Path;
use std::process::Command;
use std::time::Duration;

use etalon_devices::Scenario;
use etalon_images::Guest;
use etalon_images::android::Image;
use etalon_profile::Profile;

use crate::attach::Attachments;
use crate::engine::Platform;
use crate::error::{Doing, EngineError};
use crate::serve::FrontEnds;
use crate::session::{Limits, Outcome, Session, Streams};
use crate::spec::{Access, ImageSystem, OwnSystem, Pace, SessionSpec, System};
use crate::workload::GuestProgram;

/// A program in archives, and the device to run it on. [`SessionSpec`] describes the fields.
#[expect(missing_docs, reason = "they are those of `SessionSpec` and `OwnSystem`")]
pub struct Job<'a> {
    pub profile: &'a Profile,
    pub platform: Platform,
    pub attachments: &'a Attachments,
    pub guest: &'a Guest,
    pub archives: &'a [&'a [u8]],
    pub argv: &'a [OsString],
    pub env: &'a [(OsString, OsString)],
    pub cwd: &'a Path,
    pub limits: Limits,
    pub screenshot: bool,
    pub scenario: &'a Scenario,
}

/// An image, and the device to boot it on. [`SessionSpec`] describes the fields.
#[expect(missing_docs, reason = "they are those of `SessionSpec` and `ImageSystem`")]
pub struct ImageJob<'a> {
    pub profile: &'a Profile,
    pub platform: Platform,
    pub attachments: &'a Attachments,
    pub image: &'a Image,
    pub boot_timeout: Duration,
    pub logs: Option<&'a Path>,
    pub limits: Limits,
    pub screenshot: bool,
    pub scenario: &'a Scenario,
}

macro_rules! spec {
    ($job:expr, $system:expr, $access:expr, $keep_journal:expr) => {
        SessionSpec {
            platform: $job.platform,
            attachments: $job.attachments.clone(),
            access: $access,
            scenario: Some($job.scenario),
            keep_frames: $job.screenshot,
            keep_journal: $keep_journal,
            ..SessionSpec::new($job.profile, $system)
        }
    };
}

impl<'a> Job<'a> {
    fn spec(&self, access: Access<'a>, keep_journal: bool) -> SessionSpec<'a> {
        let Self { argv, env, cwd, .. } = *self;
        let own = OwnSystem { argv, env, cwd, ..OwnSystem::new(self.guest, self.archives) };
        spec!(self, System::Own(own), access, keep_journal)
    }
}

impl<'a> ImageJob<'a> {
    fn spec(&self, access: Access<'a>, keep_journal: bool) -> SessionSpec<'a> {
        let Self { image, boot_timeout, logs, .. } = *self;
        spec!(self, System::Image(ImageSystem { image, boot_timeout, logs }), access, keep_journal)
    }
}

/// Boots a guest and runs the job's program in it.
pub fn run(job: &Job<'_>, streams: Streams<'_>) -> Result<Outcome, EngineError> {
    let spec = job.spec(Access::Program, streams.journal.is_some());
    Session::start(spec)?.run_program(job.limits, streams)
}

/// Boots the job's guest and runs `command` on the host, as [`Session::run_beside`] does.
pub fn run_beside(
    job: &Job<'_>,
    command: Command,
    pace: Pace,
    streams: Streams<'_>,
) -> Result<Outcome, EngineError> {
    let spec = job.spec(Access::AdbServer(pace), streams.journal.is_some());
    Session::start(spec)?.run_beside(command, job.limits, streams)
}

/// As [`run_beside`], with an image for the guest.
pub fn run_beside_image(
    job: &ImageJob<'_>,
    command: Command,
    streams: Streams<'_>,
) -> Result<Outcome, EngineError> {
    let spec = job.spec(Access::AdbServer(Pace::Realtime), streams.journal.is_some());
    Session::start(spec)?.run_beside(command, job.limits, streams)
}

/// A session with a port for adb.
pub type AdbDevice = Session;

impl Session {
    /// Boots the job's guest as a device for `adb connect`. When this returns it is ready.
    pub fn boot(
        job: &Job<'_>,
        listener: TcpListener,
        pace: Pace,
        keep_journal: bool,
    ) -> Result<Self, EngineError> {
        Self::start(job.spec(Access::AdbDevice(listener, pace), keep_journal))?.until_ready()
    }

    /// Starts to boot an image as a device for `adb connect`.
    pub fn start_image(
        job: &ImageJob<'_>,
        listener: TcpListener,
        keep_journal: bool,
    ) -> Result<Self, EngineError> {
        Self::start(job.spec(Access::AdbDevice(listener, Pace::Realtime), keep_journal))
    }

    /// Gives it turns until it has booted.
    pub fn until_ready(mut self) -> Result<Self, EngineError> {
        while !self.is_ready() {
            self.turn(&[])?;
        }
        Ok(self)
    }
}

/// How to serve.
#[derive(Clone, Copy, Debug)]
pub struct ServeOptions<'a> {
    /// Where the sockets are to be. Without this they have no name outside `/proc`.
    pub socket_folder: Option<&'a Path>,
    /// The guest's RAM, for the arguments.
    pub memory_bytes: Option<u64>,
    /// Whether to keep a journal.
    pub keep_journal: bool,
}

/// A session whose devices are on sockets, for a caller that gives it turns itself.
pub struct Service {
    session: Session,
    front_ends: FrontEnds,
}

impl Service {
    /// Serves the devices alone, to a guest of the user's.
    pub fn of_devices(profile: &Profile, options: ServeOptions<'_>) -> Result<Self, EngineError> {
        Self::start(SessionSpec::new(profile, System::Foreign), options)
    }

    /// Also offers a kernel and an initrd, which run the job's program at each boot.
    pub fn of_job(job: &Job<'_>, options: ServeOptions<'_>) -> Result<Self, EngineError> {
        Self::start(job.spec(Access::Program, false), options)
    }

    /// Serves any description, whatever access that asks for.
    pub fn start<'a>(
        mut spec: SessionSpec<'a>,
        options: ServeOptions<'a>,
    ) -> Result<Self, EngineError> {
        spec.access = Access::VhostUser(options.socket_folder);
        (spec.platform.memory_bytes, spec.keep_journal) =
            (options.memory_bytes, options.keep_journal);
        let session = Session::start(spec)?;
        let front_ends = session.front_ends().cloned().ok_or(std::io::ErrorKind::NotFound);
        Ok(Self { front_ends: front_ends.doing("serve the devices")?, session })
    }

    /// How to attach a VMM.
    pub fn front_ends(&self) -> &FrontEnds {
        &self.front_ends
    }

    /// Passes on the program's output and the journal for a moment, and gives what there is to
    /// tell the user.
    pub fn turn(&mut self, streams: &mut Streams<'_>) -> Result<Vec<String>, EngineError> {
        self.session.turn(&[])?;
        streams.journal.as_mut().map_or(Ok(()), |journal| self.session.write_journal(journal))?;
        GuestProgram::new(None).serve(&mut self.session, streams)
    }
}
