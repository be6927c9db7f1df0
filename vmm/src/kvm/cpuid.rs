//! What a processor says of itself: the host's features, as one core of one package.

use kvm_bindings::{KVM_CPUID_FLAG_SIGNIFCANT_INDEX, kvm_cpuid_entry2};

const FEATURES: u32 = 1;
const INTEL_CACHES: u32 = 4;
const PERFORMANCE_COUNTERS: u32 = 0xa;
const TOPOLOGY: u32 = 0xb;
const TOPOLOGY_V2: u32 = 0x1f;
const EXTENDED_FEATURES: u32 = 0x8000_0001;
const SIZES: u32 = 0x8000_0008;
const AMD_CACHES: u32 = 0x8000_001d;
const AMD_TOPOLOGY: u32 = 0x8000_001e;
const AMD_PERFORMANCE_COUNTERS: u32 = 0x8000_0022;
const AMD_TOPOLOGY_V2: u32 = 0x8000_0026;

const VMX: u32 = 1 << 5;
const TSC_DEADLINE: u32 = 1 << 24;
const HYPERVISOR: u32 = 1 << 31;
const MANY_THREADS: u32 = 1 << 28;
const SVM: u32 = 1 << 2;
const AMD_CORE_COUNTERS: u32 = 1 << 23;

/// The leaves of processor `cpu` of `cpus`, from those that KVM supports.
pub(super) fn leaves(
    supported: &[kvm_cpuid_entry2],
    tsc_deadline: bool,
    cpu: u8,
    cpus: u8,
) -> Vec<kvm_cpuid_entry2> {
    let (id, count) = (u32::from(cpu), u32::from(cpus));
    let id_bits = count.next_power_of_two().ilog2();
    let last_id = (1 << id_bits) - 1;
    let is_intel = supported.iter().any(|it| it.function == 0 && it.ebx.to_le_bytes() == *b"Genu");
    let mut leaves = Vec::new();
    for mut leaf in supported.iter().copied() {
        match leaf.function {
            FEATURES => {
                leaf.ebx = (leaf.ebx & 0xffff) | (id << 24) | ((last_id + 1) << 16);
                leaf.ecx = (leaf.ecx & !VMX) | HYPERVISOR;
                leaf.ecx |= if tsc_deadline { TSC_DEADLINE } else { 0 };
                leaf.edx = (leaf.edx & !MANY_THREADS) | if cpus > 1 { MANY_THREADS } else { 0 };
            }
            INTEL_CACHES | AMD_CACHES if leaf.eax & 0x1f != 0 => {
                let is_last_level = (leaf.eax >> 5) & 7 >= 3;
                leaf.eax = (leaf.eax & 0x3fff) | if is_last_level { last_id << 14 } else { 0 };
                leaf.eax |= if leaf.function == INTEL_CACHES { last_id << 26 } else { 0 };
            }
            TOPOLOGY | TOPOLOGY_V2 => {
                if leaf.index == 0 {
                    leaves.extend(topology(leaf.function, id, id_bits, count));
                }
                continue;
            }
            EXTENDED_FEATURES => leaf.ecx &= !(SVM | AMD_CORE_COUNTERS),
            SIZES if !is_intel => leaf.ecx = (id_bits << 12) | (count - 1),
            AMD_TOPOLOGY => (leaf.eax, leaf.ebx, leaf.ecx) = (id, id, 0),
            PERFORMANCE_COUNTERS | AMD_PERFORMANCE_COUNTERS | AMD_TOPOLOGY_V2 => {
                (leaf.eax, leaf.ebx, leaf.ecx, leaf.edx) = (0, 0, 0, 0);
            }
            _ => {}
        }
        leaves.push(leaf);
    }
    leaves
}

/// One thread in a core, `count` cores in the package, and the end of the list.
fn topology(function: u32, id: u32, id_bits: u32, count: u32) -> [kvm_cpuid_entry2; 3] {
    [(0, 1, 0, 1), (1, 2, id_bits, count), (2, 0, 0, 0)].map(|(index, kind, eax, ebx)| {
        kvm_cpuid_entry2 {
            function,
            index,
            flags: KVM_CPUID_FLAG_SIGNIFCANT_INDEX,
            eax,
            ebx,
            ecx: (kind << 8) | index,
            edx: id,
            ..Default::default()
        }
    })
}

/// How many bits a physical address has.
pub(super) fn address_bits(supported: &[kvm_cpuid_entry2]) -> u32 {
    supported.iter().find(|leaf| leaf.function == SIZES).map_or(36, |leaf| leaf.eax & 0xff)
}
