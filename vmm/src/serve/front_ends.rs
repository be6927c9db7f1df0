//! The arguments that attach a VMM to the sockets.

use virtio_bindings::virtio_ids::{
    VIRTIO_ID_BLOCK, VIRTIO_ID_CONSOLE, VIRTIO_ID_FS, VIRTIO_ID_GPU, VIRTIO_ID_INPUT,
    VIRTIO_ID_NET, VIRTIO_ID_RNG, VIRTIO_ID_SOUND, VIRTIO_ID_VSOCK,
};

use crate::EngineError;
use crate::qemu::arguments;
use crate::vhost_user::Sockets;

const CROSVM_TYPES: [(u32, &str); 9] = [
    (VIRTIO_ID_BLOCK, "block"),
    (VIRTIO_ID_CONSOLE, "console"),
    (VIRTIO_ID_FS, "fs"),
    (VIRTIO_ID_GPU, "gpu"),
    (VIRTIO_ID_INPUT, "input"),
    (VIRTIO_ID_NET, "net"),
    (VIRTIO_ID_RNG, "rng"),
    (VIRTIO_ID_SOUND, "sound"),
    (VIRTIO_ID_VSOCK, "vsock"),
];

/// How to attach a VMM to a session with [`Access::VhostUser`](crate::Access::VhostUser).
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct FrontEnds {
    /// The name, virtio device ID and vhost-user socket of each device.
    pub devices: Vec<(&'static str, u32, String)>,
    /// What to add to `qemu-system-x86_64`.
    pub qemu: Vec<String>,
    /// What to add to `crosvm run`.
    pub crosvm: Vec<String>,
}

impl FrontEnds {
    /// `boot` is the kernel's path, the initrd's and the command line.
    pub(super) fn new(
        sockets: &Sockets<String>,
        displays: usize,
        memory_bytes: u64,
        boot: Option<&[String; 3]>,
    ) -> Result<Self, EngineError> {
        let devices: Vec<_> = sockets
            .devices
            .iter()
            .map(|(it, path)| (it.name, it.virtio_id, path.clone()))
            .collect();
        let mut qemu =
            [arguments::memory(memory_bytes), arguments::devices(sockets, displays)?].concat();
        let mut crosvm = vec!["--mem".to_owned(), (memory_bytes >> 20).to_string()];
        for (_, virtio_id, path) in &devices {
            for (_, kind) in CROSVM_TYPES.iter().filter(|(id, _)| id == virtio_id) {
                // Its options take a quoted string where a path has a comma or a bracket.
                let plain = !path.contains([',', '[', ']', '"', '\'']);
                let path = if plain { path.clone() } else { format!("{path:?}") };
                // Its own queue size is more than the back end allows.
                let device = format!("type={kind},socket={path},max-queue-size=256");
                crosvm.extend(["--vhost-user".to_owned(), device]);
            }
        }
        if let Some([kernel, initrd, command_line]) = boot {
            qemu.extend(arguments::boot(kernel, initrd, command_line));
            crosvm
                .extend(["--initrd", initrd, "--params", command_line, kernel].map(str::to_owned));
        }
        Ok(Self { devices, qemu, crosvm })
    }
}
