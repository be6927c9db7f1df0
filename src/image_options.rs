//! The options that boot an Android image in place of Etalon's own guest.

use std::path::{Path, PathBuf};
use std::time::Duration;

use etalon_harness::ImageSystem;
use etalon_images::Cache;
use etalon_images::android::Sources;
use etalon_vmm::Engine;

use crate::args::seconds;
use crate::failure::Failure;

#[derive(clap::Args)]
#[command(next_help_heading = "Android images")]
pub(crate) struct ImageOptions {
    /// Boot this Cuttlefish zip or folder, Android-x86 ISO, or boot, init_boot or vendor_boot
    /// image. Repeatable.
    #[arg(long, value_name = "PATH")]
    image: Vec<PathBuf>,
    /// Boot this kernel, in place of the image's if there is one.
    #[arg(long, value_name = "FILE")]
    kernel: Option<PathBuf>,
    /// Unpack this ramdisk over the image's. Repeatable.
    #[arg(long, value_name = "FILE")]
    ramdisk: Vec<PathBuf>,
    /// Add these kernel arguments. An androidboot key replaces Etalon's. Repeatable.
    #[arg(long, value_name = "ARGUMENTS", allow_hyphen_values = true)]
    cmdline: Vec<String>,
    /// Give up on the image's boot after this many seconds [default: 600 on kvm, 3600 on qemu].
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    boot_timeout: Option<Duration>,
    /// The folder for the image's kernel log and logcat.
    #[arg(long, value_name = "DIR")]
    pub(crate) logs: Option<PathBuf>,
}

impl ImageOptions {
    /// Whether there is an image to boot.
    pub(crate) fn is_given(&self) -> Result<bool, Failure> {
        let is_given = !self.image.is_empty() || self.kernel.is_some();
        let others = [
            ("--ramdisk", !self.ramdisk.is_empty()),
            ("--cmdline", !self.cmdline.is_empty()),
            ("--boot-timeout", self.boot_timeout.is_some()),
            ("--logs", self.logs.is_some()),
        ];
        match others.iter().find(|it| it.1 && !is_given) {
            Some((option, _)) => Err(Failure::usage(format!("{option} needs --image or --kernel"))),
            None => Ok(is_given),
        }
    }

    /// The folder of `--logs`, or else a new one.
    pub(crate) fn log_folder(&self) -> PathBuf {
        let fresh = || {
            let since = std::time::UNIX_EPOCH.elapsed().unwrap_or_default().as_secs();
            let cache = Cache::locate().map_or_else(|_| ".".into(), |it| it.path().to_owned());
            cache.join(format!("logs/{since}-{}", std::process::id()))
        };
        self.logs.clone().unwrap_or_else(fresh)
    }

    pub(crate) fn open(&self, engine: Engine, logs: Option<&Path>) -> Result<ImageSystem, Failure> {
        let sources = Sources {
            images: self.image.clone(),
            kernel: self.kernel.clone(),
            ramdisks: self.ramdisk.clone(),
            arguments: self.cmdline.clone(),
        };
        let usual = Duration::from_secs(if engine == Engine::Kvm { 600 } else { 3600 });
        let (timeout, logs) = (self.boot_timeout.unwrap_or(usual), logs.map(Into::into));
        Ok(ImageSystem::open(&sources, &Cache::locate()?, timeout, logs, &mut |line| {
            tracing::info!("{line}")
        })?)
    }
}
