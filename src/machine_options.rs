//! The options that choose the engine and the size of its machine.

use std::num::NonZeroU8;

use etalon_vmm::Platform;

const MAX_MEMORY_MIB: u64 = 512 << 10;

#[derive(Clone, Copy, clap::ValueEnum)]
pub(crate) enum Engine {
    /// User Mode Linux on a virtual clock: exact and repeatable.
    Lockstep,
    /// Etalon's own VMM and Debian's kernel, on the host's clock. It needs a working /dev/kvm.
    Kvm,
    /// QEMU's emulator and Debian's kernel, on the host's clock.
    Qemu,
}

#[derive(clap::Args)]
pub(crate) struct MachineOptions {
    /// What runs the guest [default: lockstep; for an image, kvm where it works, else qemu].
    #[arg(long, value_name = "E")]
    engine: Option<Engine>,
    /// How many processors the guest has. Lockstep has one [default: 1; for an image, 2].
    #[arg(long, value_name = "N", value_parser = cpu_count)]
    cpus: Option<NonZeroU8>,
    /// The guest's RAM, such as 512M or 5G [default: enough for its files and frames; for an
    /// image, 4G].
    #[arg(long, value_name = "SIZE", value_parser = memory_bytes)]
    memory: Option<u64>,
}

impl MachineOptions {
    pub(crate) fn platform(&self) -> Platform {
        let engine = match self.engine.unwrap_or(Engine::Lockstep) {
            Engine::Lockstep => etalon_vmm::Engine::Lockstep,
            Engine::Kvm => etalon_vmm::Engine::Kvm,
            Engine::Qemu => etalon_vmm::Engine::Qemu,
        };
        Platform { engine, cpus: self.cpus.unwrap_or(NonZeroU8::MIN), memory_bytes: self.memory }
    }

    pub(crate) fn platform_for_image(&self) -> Platform {
        let mut platform = self.platform();
        platform.cpus = self.cpus.unwrap_or(NonZeroU8::MIN.saturating_add(1));
        if self.engine.is_none() {
            platform.engine = match etalon_vmm::check_kvm() {
                Ok(()) => etalon_vmm::Engine::Kvm,
                Err(_) => {
                    tracing::warn!(
                        "KVM does not work here, so QEMU emulates the processor, slowly"
                    );
                    etalon_vmm::Engine::Qemu
                }
            };
        }
        platform
    }
}

fn cpu_count(text: &str) -> Result<NonZeroU8, &'static str> {
    text.parse()
        .ok()
        .filter(|count: &NonZeroU8| count.get() <= 64)
        .ok_or("give a number from 1 to 64")
}

/// A bare number counts MiB, as it does for QEMU.
pub(crate) fn memory_bytes(text: &str) -> Result<u64, &'static str> {
    let (number, unit) =
        text.split_at(text.find(|it: char| !it.is_ascii_digit()).unwrap_or(text.len()));
    let mib_each = match unit.to_ascii_lowercase().as_str() {
        "" | "m" | "mib" => Some(1),
        "g" | "gib" => Some(1024),
        _ => None,
    };
    let mib =
        mib_each.zip(number.parse::<u64>().ok()).and_then(|(each, count)| count.checked_mul(each));
    let mib = mib.filter(|mib| (1..=MAX_MEMORY_MIB).contains(mib));
    mib.map(|mib| mib << 20)
        .ok_or("give a whole number of MiB or GiB up to 512G, such as 512M or 5G")
}

#[cfg(test)]
mod tests {
    use super::memory_bytes;

    #[test]
    fn memory_is_whole_mebibytes_or_gibibytes() {
        assert_eq!(memory_bytes("5G"), Ok(5_368_709_120));
        assert_eq!(memory_bytes("300MiB"), Ok(314_572_800));
        assert_eq!(memory_bytes("300"), Ok(314_572_800));
        for bad in ["", "0", "G", "1.5G", "-1", "5GB", "513G", "18014398509481985G"] {
            assert!(memory_bytes(bad).is_err(), "{bad}");
        }
    }
}
