//! Boots an Android image, which has its own init and `adbd` and none of our agent.

mod guest;
mod logs;
mod query;
mod relay;

use etalon_devices::{Board, Hvc, HvcPeer};
use etalon_images::android::{self, Image};
use virtio_bindings::virtio_ids::{VIRTIO_ID_BLOCK, VIRTIO_ID_SOUND};

pub(crate) use self::guest::ImageGuest;
pub(crate) use self::logs::Logs;
use crate::boot::Boot;
use crate::engine::Engine;
use crate::error::{Doing, EngineError};

pub(crate) const ADBD_PORT: u16 = 5555;
pub(crate) const DEFAULT_MEMORY_BYTES: u64 = 4 << 30;
/// Both engines give the board's devices the PCI slots from here on.
const FIRST_PCI_SLOT: u8 = 2;
/// As many as the newest Cuttlefish launcher makes.
const HVC_PORTS: usize = 20;

/// The image's kernel and ramdisks, and the arguments that fit it to this board.
pub(crate) fn load(
    image: &Image,
    board: &Board,
    engine: Engine,
    memory_bytes: u64,
    logs: &Logs,
) -> Result<Boot, EngineError> {
    let loaded = image.boot(&android::Machine {
        density: board.profile().display.density,
        memory_mib: (memory_bytes >> 20).try_into().unwrap_or(u32::MAX),
        disk_pci_slot: pci_slot(board, VIRTIO_ID_BLOCK).unwrap_or_default(),
        has_audio: pci_slot(board, VIRTIO_ID_SOUND).is_some(),
        is_emulated: engine == Engine::Qemu,
    })?;
    logs.note_boot(&loaded)?;
    let initrd = android::unnamed_file(&loaded.initrd).doing("load the image's ramdisks")?;
    Ok(Boot { kernel: loaded.kernel, initrd, command_line: loaded.cmdline })
}

/// The HALs that these ports leave unanswered do not hold up the boot.
pub(crate) fn cuttlefish_ports(logs: &Logs, terminal_limit: Option<usize>) -> Vec<Hvc> {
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
