//! The options that add devices to a profile's own.

use std::num::NonZeroU16;
use std::path::PathBuf;

use etalon_images::android::Disk;
use etalon_vmm::{Attachments, Network};

use crate::destinations::Destinations;
use crate::failure::Failure;

#[derive(Clone, Copy, clap::ValueEnum)]
enum Reach {
    /// The guest can only answer on forwarded ports.
    Isolated,
    /// The guest reaches whatever you can. The host's loopback address is its 10.0.2.2.
    Open,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Extra devices")]
pub(crate) struct AttachOptions {
    /// Add a disk with the contents of this raw or sparse image, which is never written. Repeatable.
    #[arg(long, value_name = "FILE")]
    disk: Vec<PathBuf>,
    /// Add the next terminal, from /dev/hvc0 on, and save what the guest writes to it. Repeatable.
    #[arg(long, value_name = "FILE")]
    hvc: Vec<PathBuf>,
    /// Add vsock. Programs reach the guest through this Unix socket, and its calls go to PATH_PORT.
    #[arg(long, value_name = "PATH")]
    vsock: Option<PathBuf>,
    /// Add an Ethernet adapter, cut off from the outside unless REACH is `open`.
    #[arg(long, value_name = "REACH", num_args = 0..=1, default_missing_value = "isolated")]
    net: Option<Reach>,
    /// Lead a TCP port of 127.0.0.1 to one of the guest. It implies --net. Repeatable.
    #[arg(long, value_name = "HOST:GUEST", value_parser = ports)]
    forward: Vec<(u16, u16)>,
    /// Add a random number generator, fed from the profile's seed.
    #[arg(long)]
    rng: bool,
}

impl AttachOptions {
    pub(crate) fn open(&self, destinations: &mut Destinations) -> Result<Attachments, Failure> {
        destinations
            .files("--hvc", &self.hvc)
            .files("--vsock", &self.vsock)
            .reading(self.disk.clone());
        let mut attachments = Attachments::default();
        attachments.disks = self.disk.iter().map(|it| Disk::open(it)).collect::<Result<_, _>>()?;
        attachments.hvc_logs.clone_from(&self.hvc);
        attachments.vsock.clone_from(&self.vsock);
        attachments.forwards.clone_from(&self.forward);
        attachments.rng = self.rng;
        attachments.net = self.net.map(|reach| match reach {
            Reach::Isolated => Network::Isolated,
            Reach::Open => Network::Open,
        });
        Ok(attachments)
    }
}

fn ports(text: &str) -> Result<(u16, u16), &'static str> {
    let port = |text: &str| text.parse().ok().map(NonZeroU16::get);
    let pair = text.split_once(':').and_then(|(host, guest)| port(host).zip(port(guest)));
    pair.ok_or("give two ports from 1 to 65535, as in 8080:80")
}
