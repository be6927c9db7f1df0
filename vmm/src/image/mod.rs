//! Boots an Android image, which has its own init and `adbd` and none of our agent.

mod guest;
mod logs;
mod query;
mod relay;

use std::net::TcpListener;
use std::path::Path;
use std::time::Duration;

use etalon_adb::Role;
use etalon_devices::{Board, Hvc, HvcPeer, Scenario};
use etalon_images::android::{self, Image};
use etalon_profile::Profile;
use virtio_bindings::virtio_ids::{VIRTIO_ID_BLOCK, VIRTIO_ID_SOUND};

pub(crate) use self::guest::ImageGuest;
use self::logs::Logs;
use crate::error::Doing;
use crate::machine::Machine;
use crate::{Attachments, Boot, Engine, EngineError, Limits, Platform};

const ADBD_PORT: u16 = 5555;
/// Both engines give the board's devices the PCI slots from here on.
const FIRST_PCI_SLOT: u8 = 2;
const DEFAULT_MEMORY_BYTES: u64 = 4 << 30;
/// As many as the newest Cuttlefish launcher makes.
const HVC_PORTS: usize = 20;

/// An image to boot, and the device to boot it on.
pub struct ImageJob<'a> {
    /// The device.
    pub profile: &'a Profile,
    /// What runs the guest: `kvm` or `qemu`.
    pub platform: Platform,
    /// Devices besides those that every image gets. Its own disk comes before these disks.
    pub attachments: &'a Attachments,
    /// The image.
    pub image: &'a Image,
    /// How long it may take to boot.
    pub boot_timeout: Duration,
    /// The folder for its logs, if they are kept.
    pub logs: Option<&'a Path>,
    /// When to give up on a program that runs beside it.
    pub limits: Limits,
    /// Whether to keep the last frame shown.
    pub screenshot: bool,
    /// What the rig does by itself once it has booted.
    pub scenario: &'a Scenario,
}

/// Powers the machine on. `listener`'s clients are served once the guest's `adbd` answers.
pub(crate) fn launch(
    job: &ImageJob<'_>,
    listener: TcpListener,
    role: Role,
    keep_journal: bool,
) -> Result<(Machine, ImageGuest), EngineError> {
    let engine = job.platform.engine;
    if engine == Engine::Lockstep {
        return Err(
            engine.cannot_realise("--image", "it runs only its own kernel; use kvm or qemu")
        );
    }
    if !job.attachments.hvc_logs.is_empty() {
        return Err(engine.cannot_realise("--hvc", "an image has its own terminals; see --logs"));
    }
    let mut attachments = Attachments { rng: true, ..job.attachments.clone() };
    attachments.disks.splice(..0, job.image.disk().cloned());
    let mut backends = attachments.open(engine)?;
    let adbd_addresses = backends.reach(ADBD_PORT)?;
    let logs = Logs::create(job.logs)?;
    backends.peripherals.hvc = cuttlefish_ports(&logs, job.image.terminal_limit());
    let (mut board, inputs) = backends.into_board(job.profile)?;
    if job.screenshot {
        board.panel_mut().record_frames();
    }
    if keep_journal {
        board.keep_journal();
    }
    board.play(job.scenario)?;

    let memory_bytes = job.platform.memory_bytes.unwrap_or(DEFAULT_MEMORY_BYTES);
    let loaded = job.image.boot(&android::Machine {
        density: job.profile.display.density,
        memory_mib: (memory_bytes >> 20).try_into().unwrap_or(u32::MAX),
        disk_pci_slot: pci_slot(&board, VIRTIO_ID_BLOCK).unwrap_or_default(),
        has_audio: pci_slot(&board, VIRTIO_ID_SOUND).is_some(),
        is_emulated: engine == Engine::Qemu,
    })?;
    logs.note_boot(&loaded)?;
    let boot = Boot {
        kernel: loaded.kernel,
        initrd: android::unnamed_file(&loaded.initrd).doing("load the image's ramdisks")?,
        command_line: loaded.cmdline,
    };
    let guest = ImageGuest::new(job, logs, adbd_addresses, listener, role)?;
    let platform = Platform { memory_bytes: Some(memory_bytes), ..job.platform };
    let mut machine = Machine::boot_image(platform, boot, board)?;
    machine.watch(&inputs)?;
    Ok((machine, guest))
}

/// The HALs that these ports leave unanswered do not hold up the boot.
fn cuttlefish_ports(logs: &Logs, terminal_limit: Option<usize>) -> Vec<Hvc> {
    let peer = |number| match number {
        0 => logs.kernel.peer(),
        2 => logs.logcat.peer(),
        10 => HvcPeer::OemLock,
        // Earlier builds have one port for the sensors, and later ones two.
        13 => HvcPeer::Sensors { events_port: 13 },
        18 => HvcPeer::Sensors { events_port: 19 },
        _ => HvcPeer::Sink,
    };
    let terminals = terminal_limit.unwrap_or(HVC_PORTS);
    (0..HVC_PORTS)
        .map(|number| Hvc { peer: peer(number), is_terminal: number < terminals })
        .collect()
}

fn pci_slot(board: &Board, virtio_id: u32) -> Option<u8> {
    let mut slots = board.identities().zip(FIRST_PCI_SLOT..);
    slots.find(|(identity, _)| identity.virtio_id == virtio_id).map(|(_, slot)| slot)
}
