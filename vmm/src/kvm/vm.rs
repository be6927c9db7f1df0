//! KVM's objects for one boot: the machine, its RAM and its processors.

use std::io;
use std::sync::Arc;

use etalon_devices::Memory;
use kvm_bindings::{
    CpuId, KVM_MAX_CPUID_ENTRIES, KVM_PIT_SPEAKER_DUMMY, kvm_pit_config,
    kvm_userspace_memory_region,
};
use kvm_ioctls::{Cap, Kvm, VcpuFd, VmFd};
use vm_memory::{GuestAddress, GuestMemoryBackend, GuestMemoryRegion};

use super::{cpu, cpuid, layout};

/// Zeroed RAM, which costs the host nothing until the guest touches it.
#[expect(unsafe_code, reason = "vm-memory does not wrap madvise")]
pub(super) fn allocate(bytes: u64) -> io::Result<Memory> {
    let mut ranges = Vec::new();
    for part in layout::ram(bytes) {
        let len = usize::try_from(part.end - part.start).map_err(io::Error::other)?;
        ranges.push((GuestAddress(part.start), len));
    }
    let memory = Memory::from_ranges(&ranges).map_err(io::Error::other)?;
    for region in memory.iter() {
        // SAFETY: the range is one whole mapping, and this advice changes none of its contents.
        // A host without huge pages refuses it, and is only slower.
        unsafe { libc::madvise(region.as_ptr().cast(), region.size(), libc::MADV_HUGEPAGE) };
    }
    Ok(memory)
}

pub(super) struct Vm {
    pub(super) fd: VmFd,
    supported: CpuId,
    /// After `fd`, so that it is unmapped only when KVM has let go of it.
    pub(super) memory: Memory,
}

/// A processor, which keeps the machine's RAM mapped for as long as it can run.
pub(super) struct Vcpu {
    pub(super) fd: VcpuFd,
    _vm: Arc<Vm>,
}

impl Vm {
    #[expect(unsafe_code, reason = "KVM is given host addresses")]
    pub(super) fn new(kvm: &Kvm, memory: Memory) -> io::Result<Arc<Self>> {
        let supported = kvm.get_supported_cpuid(KVM_MAX_CPUID_ENTRIES)?;
        let bits = cpuid::address_bits(supported.as_slice());
        if memory.last_addr().0.checked_shr(bits).is_some_and(|beyond| beyond != 0) {
            let why = format!("its memory does not fit this processor's {bits}-bit addresses");
            return Err(io::Error::other(why));
        }
        let fd = loop {
            match kvm.create_vm() {
                Err(error) if error.errno() == libc::EINTR => {}
                created => break created?,
            }
        };
        let vm = Self { fd, supported, memory };
        vm.fd.set_tss_address(layout::KVM_TSS)?;
        for (slot, region) in (0..).zip(vm.memory.iter()) {
            let region = kvm_userspace_memory_region {
                slot,
                flags: 0,
                guest_phys_addr: region.start_addr().0,
                memory_size: region.len(),
                userspace_addr: region.as_ptr() as u64,
            };
            // SAFETY: the regions do not overlap, and stay mapped while `vm` or a `Vcpu` lives.
            unsafe { vm.fd.set_user_memory_region(region) }?;
        }
        Ok(Arc::new(vm))
    }

    /// Adds the interrupt controllers and the interval timer. It must precede the processors.
    pub(super) fn add_chipset(&self) -> io::Result<()> {
        self.fd.create_irq_chip()?;
        let pit = kvm_pit_config { flags: KVM_PIT_SPEAKER_DUMMY, ..Default::default() };
        Ok(self.fd.create_pit2(pit)?)
    }

    /// Adds processor number `cpu` of `cpus`. All but the first wait for the kernel to start them.
    pub(super) fn add_vcpu(self: &Arc<Self>, cpu: u8, cpus: u8) -> io::Result<Vcpu> {
        let fd = self.fd.create_vcpu(cpu.into())?;
        let tsc_deadline = self.fd.check_extension(Cap::TscDeadlineTimer);
        let leaves = cpuid::leaves(self.supported.as_slice(), tsc_deadline, cpu, cpus);
        fd.set_cpuid2(&CpuId::from_entries(&leaves).map_err(io::Error::other)?)?;
        cpu::enable_caches(&fd)?;
        Ok(Vcpu { fd, _vm: Arc::clone(self) })
    }
}
