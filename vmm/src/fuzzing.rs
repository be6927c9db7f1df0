//! Fuzz targets: what a guest says to an engine.

use std::sync::LazyLock;

use etalon_devices::Board;
use etalon_dice::{Part, Target};
use etalon_profile::Profile;

use crate::{kvm, lockstep};

/// The PCI transport, the PC's ports and the kernel loader. None needs KVM.
pub const KVM: Target = Target(&[
    Part::driven("pci", kvm::fuzzing::pci),
    Part::driven("ports", kvm::fuzzing::ports),
    Part::parser("kernel loader", kvm::fuzzing::load, kvm::fuzzing::kernels),
]);
/// The lockstep engine's two protocols.
pub const LOCKSTEP: Target = Target(&[
    Part::driven("vhost-user", lockstep::fuzzing::vhost),
    Part::driven("clock", lockstep::fuzzing::clock),
]);

pub(crate) fn board() -> Board {
    static WATCH: LazyLock<Profile> =
        LazyLock::new(|| Profile::load("watch", &[]).expect("a preset"));
    Board::new(&WATCH).expect("a board")
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_pc_survives_a_hostile_guest_and_damaged_kernels() {
        super::KVM.check(300);
    }

    #[test]
    fn the_lockstep_protocols_survive_a_hostile_guest() {
        super::LOCKSTEP.check(200);
    }
}
