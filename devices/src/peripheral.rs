//! The devices that an engine may add to a profile's own.

use crate::blk::{self, Blk, Storage};
use crate::device::Device;
use crate::fs::{FileSystem, Fs};
use crate::hvc::{self, Hvc, HvcPorts};
use crate::lab::Lab;
use crate::net::{Net, Wire};
use crate::port::Port;
use crate::rng::Entropy;
use crate::vsock::{Vsock, VsockHost};

/// Extra devices, each with what serves it on the host. They follow the profile's in this order.
#[derive(Default)]
pub struct Peripherals {
    /// Disks.
    pub disks: Vec<Box<dyn Storage>>,
    /// Sockets to the host.
    pub vsock: Option<Box<dyn VsockHost>>,
    /// An Ethernet adapter.
    pub net: Option<Box<dyn Wire>>,
    /// Whether there is a random number generator.
    pub rng: bool,
    /// Files to read.
    pub files: Option<Box<dyn FileSystem>>,
    /// More ports on the console.
    pub hvc: Vec<Hvc>,
}

impl Peripherals {
    /// Wires the ports into the lab, and makes the rest into devices.
    pub(crate) fn install(self, lab: &mut Lab) -> Result<Vec<Box<dyn Device>>, String> {
        let counts = [
            (self.disks.len(), blk::NAMES.len(), "disks"),
            (self.hvc.len(), hvc::MAX_PORTS, "hvc ports"),
        ];
        if let Some((count, limit, what)) = counts.into_iter().find(|it| it.0 > it.1) {
            return Err(format!("{count} {what} are asked for, and there is room for {limit}"));
        }
        lab.hvc = HvcPorts::new(self.hvc);
        lab.net_stream = self.net.is_some().then(Port::default);
        let disks = blk::NAMES.into_iter().zip(self.disks);
        let mut devices: Vec<Box<dyn Device>> =
            disks.map(|(name, storage)| Box::new(Blk::new(name, storage)) as _).collect();
        devices.extend(self.vsock.map(|host| Box::new(Vsock::new(host)) as _));
        devices.extend(self.net.map(|wire| Box::new(Net::new(wire)) as _));
        devices.extend(self.rng.then(|| Box::new(Entropy::new(lab)) as _));
        devices.extend(self.files.map(|files| Box::new(Fs::new(files)) as _));
        Ok(devices)
    }
}
