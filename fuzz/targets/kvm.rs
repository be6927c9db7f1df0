#![no_main]
etalon_fuzz::fuzz!(etalon_vmm::fuzzing::KVM);
