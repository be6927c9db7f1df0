//! QEMU's command line.

use etalon_devices::STREAM_PORT;
use virtio_bindings::virtio_ids::{
    VIRTIO_ID_BLOCK, VIRTIO_ID_CONSOLE, VIRTIO_ID_FS, VIRTIO_ID_GPU, VIRTIO_ID_INPUT,
    VIRTIO_ID_NET, VIRTIO_ID_RNG, VIRTIO_ID_SOUND, VIRTIO_ID_VSOCK,
};

use crate::vhost_user::Sockets;
use crate::{Engine, EngineError};

/// Android's init expects the display at 00:02.0.
const FIRST_SLOT: usize = 2;
/// The last one that the chipset leaves free.
const SPARE_SLOT: usize = 0x1e;

fn words(text: &str) -> Vec<String> {
    text.split(' ').map(str::to_owned).collect()
}

/// A bare PC, emulated.
pub(crate) fn emulator(cpus: u8) -> Vec<String> {
    let machine = "q35,sata=off,smbus=off,usb=off,i8042=off,vmport=off,smm=off";
    words(&format!(
        "-nodefaults -no-user-config -display none -machine {machine} -accel tcg -cpu max -smp {cpus}"
    ))
}

/// RAM that the devices can map.
pub(crate) fn memory(bytes: u64) -> Vec<String> {
    let size = format!("{}M", bytes >> 20);
    words(&format!(
        "-m {size} -object memory-backend-memfd,id=ram,size={size},share=on -machine memory-backend=ram"
    ))
}

pub(crate) fn boot(kernel: &str, initrd: &str, command_line: &str) -> Vec<String> {
    // The emulated TSC's rate is only estimated, where the HPET runs exactly with the host's clock.
    let command_line = format!("tsc=unstable clocksource=hpet {command_line}");
    ["-kernel", kernel, "-initrd", initrd, "-append", &command_line].map(str::to_owned).into()
}

/// A front end for each device, in the slot that the kvm engine gives it too.
pub(crate) fn devices(
    sockets: &Sockets<String>,
    displays: usize,
) -> Result<Vec<String>, EngineError> {
    let mut all = Vec::new();
    // A comma in a value is written twice.
    let chardev = |id: &str, path: &str, options: &str| {
        ["-chardev".to_owned(), format!("socket,id={id},path={}{options}", path.replace(',', ",,"))]
    };
    for (slot, (identity, path)) in (FIRST_SLOT..).zip(&sockets.devices) {
        let id = identity.name;
        let front_end = match identity.virtio_id {
            VIRTIO_ID_CONSOLE => {
                let ports = sockets.ports.iter().filter(|port| port.0 != STREAM_PORT);
                // QEMU drops what it tells the guest of a port when 32 messages are waiting. A
                // terminal needs only its first, but another port would stay closed.
                let (spare, own): (Vec<_>, _) = ports.partition(|port| port.0.starts_with("port"));
                for (bus, slot, ports) in [(id, slot, own), ("spare", SPARE_SLOT, spare)] {
                    if !ports.is_empty() {
                        all.extend(words(&format!(
                            "-device virtio-serial-pci,id={bus},addr={slot:x}"
                        )));
                    }
                    for (number, (name, path)) in (1..).zip(ports) {
                        all.extend(chardev(name, path, ",reconnect-ms=10"));
                        let is_terminal = etalon_devices::is_terminal(name);
                        let kind = if is_terminal { "virtconsole" } else { "virtserialport" };
                        all.extend(words(&format!(
                            "-device {kind},bus={bus}.0,nr={number},chardev={name},name={name}"
                        )));
                    }
                }
                continue;
            }
            // This front end offers the guest features without asking whether we have them.
            VIRTIO_ID_GPU => {
                format!("vhost-user-gpu-pci,queue_reset=off,max_outputs={displays},chardev={id}")
            }
            VIRTIO_ID_SOUND => format!("vhost-user-snd-pci,chardev={id}"),
            VIRTIO_ID_INPUT => format!("vhost-user-input-pci,chardev={id}"),
            VIRTIO_ID_BLOCK => format!("vhost-user-blk-pci,num-queues=1,chardev={id}"),
            VIRTIO_ID_VSOCK => format!("vhost-user-vsock-pci,chardev={id}"),
            VIRTIO_ID_FS => {
                format!("vhost-user-fs-pci,tag={},chardev={id}", etalon_link::SHARE_TAG)
            }
            VIRTIO_ID_RNG => format!("vhost-user-rng-pci,chardev={id}"),
            // QEMU's vhost-user adapter enables its rings before it has agreed on features, for
            // which the vhost crate hangs up on it.
            VIRTIO_ID_NET => {
                for (_, path) in sockets.ports.iter().filter(|port| port.0 == STREAM_PORT) {
                    let address = format!("addr.type=unix,addr.path={}", path.replace(',', ",,"));
                    all.extend([
                        "-netdev".into(),
                        format!("stream,id={id},reconnect-ms=10,{address}"),
                    ]);
                }
                all.extend(words(&format!(
                    "-device virtio-net-pci,romfile=,netdev={id},addr={slot:x}"
                )));
                continue;
            }
            _ => return Err(Engine::Qemu.cannot_realise(id, "QEMU has no front end for it")),
        };
        all.extend(chardev(id, path, ""));
        all.extend(["-device".to_owned(), format!("{front_end},addr={slot:x}")]);
    }
    Ok(all)
}
