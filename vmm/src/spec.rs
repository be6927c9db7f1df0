//! The one description of a session, which every command fills in.

use std::ffi::OsString;
use std::net::TcpListener;
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

use etalon_devices::{FileSystem, Scenario};
use etalon_images::Guest;
use etalon_images::android::Image;
use etalon_link::Terminal;
use etalon_profile::Profile;

use crate::attach::Attachments;
use crate::engine::Platform;

/// A device, what it boots, how the host reaches it and what is kept of it.
#[non_exhaustive]
pub struct SessionSpec<'a> {
    /// The device.
    pub profile: &'a Profile,
    /// What it boots.
    pub system: System<'a>,
    /// What runs the guest.
    pub platform: Platform,
    /// Devices besides the profile's own.
    pub attachments: Attachments,
    /// How the host reaches it.
    pub access: Access<'a>,
    /// What the rig does by itself once the guest is ready.
    pub scenario: Option<&'a Scenario>,
    /// Whether to keep the last frame shown.
    pub keep_frames: bool,
    /// Whether to keep a journal.
    pub keep_journal: bool,
    /// Once this is set, the session ends as soon as it can.
    pub interrupt: Arc<AtomicBool>,
}

impl<'a> SessionSpec<'a> {
    /// On the default engine, with nothing added and nothing kept.
    pub fn new(profile: &'a Profile, system: System<'a>) -> Self {
        Self {
            profile,
            system,
            platform: Platform::default(),
            attachments: Attachments::default(),
            access: Access::Program,
            scenario: None,
            keep_frames: false,
            keep_journal: false,
            interrupt: Arc::default(),
        }
    }
}

/// What a device boots.
#[non_exhaustive]
pub enum System<'a> {
    /// Etalon's kernel and agent.
    Own(OwnSystem<'a>),
    /// An Android image, which has its own init and `adbd`.
    Image(ImageSystem<'a>),
    /// Whatever the VMM at the other end of [`Access::VhostUser`] brings.
    Foreign,
}

/// Etalon's own guest, and the program that it is to run.
#[non_exhaustive]
pub struct OwnSystem<'a> {
    /// The kernel and the base file system.
    pub guest: &'a Guest,
    /// Archives or their pieces, to unpack in order over the base file system. One holds `/init`.
    pub archives: &'a [&'a [u8]],
    /// The host's files, which lie over all of those.
    pub files: Option<Box<dyn FileSystem>>,
    /// RAM beyond what a small program needs, unless the platform gives the size.
    pub extra_memory_bytes: u64,
    /// The program and its arguments. With none, the guest serves adb.
    pub argv: &'a [OsString],
    /// Its whole environment.
    pub env: &'a [(OsString, OsString)],
    /// Its working directory.
    pub cwd: &'a Path,
    /// The terminal that it runs on, from [`host_terminal`](crate::host_terminal).
    pub terminal: Option<Terminal>,
}

impl<'a> OwnSystem<'a> {
    /// With no program and none of the host's files.
    pub fn new(guest: &'a Guest, archives: &'a [&'a [u8]]) -> Self {
        let (argv, env, cwd) = (&[], &[], Path::new("/"));
        Self { guest, archives, files: None, extra_memory_bytes: 0, argv, env, cwd, terminal: None }
    }
}

/// An image, and how its boot is watched.
#[derive(Clone, Copy)]
pub struct ImageSystem<'a> {
    /// The image. Its own disk comes before any that are attached.
    pub image: &'a Image,
    /// How long it may take to boot.
    pub boot_timeout: Duration,
    /// The folder for its logs, if they are kept.
    pub logs: Option<&'a Path>,
}

/// How the host reaches a device.
#[non_exhaustive]
pub enum Access<'a> {
    /// Through the streams of the guest's program alone.
    Program,
    /// As a device for `adb connect`.
    AdbDevice(TcpListener, Pace),
    /// Through an adb server of the session's own, which has only this device.
    AdbServer(Pace),
    /// From a VMM that somebody else starts, through sockets in this folder. Without one they have
    /// no name outside `/proc`.
    VhostUser(Option<&'a Path>),
}

/// How a virtual clock moves.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Pace {
    /// Only while a command runs, and then as fast as it can.
    Stepped,
    /// With the host's clock.
    Realtime,
}
