//! The ACPI tables: processors, the PCI root, the serial port, power-off and reset.

use acpi_tables::Aml;
use acpi_tables::aml::{
    AddressSpace, AddressSpaceCacheable, Device, EISAName, IO, Interrupt, Name, Package,
    ResourceTemplate, ZERO,
};
use acpi_tables::facs::FACS;
use acpi_tables::fadt::{FADTBuilder, Flags};
use acpi_tables::gas::{self, AccessSize, GAS};
use acpi_tables::rsdp::Rsdp;
use acpi_tables::sdt::Sdt;

use super::{layout, pci, ports, rtc};

const OEM: [u8; 6] = *b"ETALON";
const OEM_TABLE: [u8; 8] = *b"ETALONVM";
const HEADER_BYTES: u32 = 36;
/// The FACS needs this much; the others need less.
const ALIGNMENT: usize = 64;
const SCI_IRQ: u16 = 9;

/// All the tables, to be placed at [`layout::ACPI`]. The root pointer comes first.
pub(super) fn tables(cpus: u8) -> Vec<u8> {
    let mut bytes = vec![0; Rsdp::len()];
    let mut place = |table: &dyn Aml| {
        bytes.resize(bytes.len().next_multiple_of(ALIGNMENT), 0);
        let address = layout::ACPI + bytes.len() as u64;
        table.to_aml_bytes(&mut bytes);
        address
    };
    let (dsdt, facs) = (place(&dsdt()), place(&FACS::new()));
    let listed = [place(&fadt(dsdt, facs)), place(&madt(cpus))];
    let xsdt = place(&table(*b"XSDT", 1, listed.map(u64::to_le_bytes).as_flattened()));
    let mut root = Vec::new();
    Rsdp::new(OEM, xsdt).to_aml_bytes(&mut root);
    bytes[..root.len()].copy_from_slice(&root);
    bytes
}

fn table(signature: [u8; 4], revision: u8, body: &[u8]) -> Sdt {
    let mut table = Sdt::new(signature, HEADER_BYTES, revision, OEM, OEM_TABLE, 1);
    table.append_slice(body);
    table
}

/// Not "hardware-reduced": that would take away the ISA interrupts, and with them the RTC at
/// `platform/rtc_cmos`, where Android's SELinux policy expects it.
fn fadt(dsdt: u64, facs: u64) -> impl Aml {
    const HAS_ISA_DEVICES: u16 = 1 << 0;
    const HAS_NO_VGA: u16 = 1 << 2;
    let mut fadt = FADTBuilder::new(OEM, OEM_TABLE, 1)
        .dsdt_64(dsdt)
        .firmware_ctrl_64(facs)
        .flag(Flags::Wbinvd)
        .flag(Flags::ProcC1)
        // These two say that there is no such button among the fixed registers.
        .flag(Flags::PwrButton)
        .flag(Flags::SlpButton)
        .flag(Flags::FixRtc)
        .flag(Flags::ResetRegSup);
    fadt.sci_int = SCI_IRQ.into();
    (fadt.pm1a_evt_blk, fadt.pm1_evt_len) = (u32::from(ports::PM_STATUS).into(), 4);
    (fadt.pm1a_cnt_blk, fadt.pm1_cnt_len) = (u32::from(ports::PM_CONTROL).into(), 2);
    fadt.century = rtc::CENTURY;
    fadt.iapc_boot_arch = (HAS_ISA_DEVICES | HAS_NO_VGA).into();
    fadt.reset_reg =
        GAS::new(gas::AddressSpace::SystemIo, 8, 0, AccessSize::ByteAccess, ports::RESET.into());
    fadt.reset_value = ports::RESET_CPU;
    fadt.finalize()
}

fn madt(cpus: u8) -> Sdt {
    const HAS_PICS: u32 = 1;
    const LOCAL_APIC_ENTRY: [u8; 2] = [0, 8];
    const IO_APIC_ENTRY: [u8; 2] = [1, 12];
    const ENABLED: u32 = 1;
    let mut body = [layout::LOCAL_APIC, HAS_PICS].map(u32::to_le_bytes).concat();
    for cpu in 0..cpus {
        body.extend([LOCAL_APIC_ENTRY, [cpu, cpu]].concat());
        body.extend(ENABLED.to_le_bytes());
    }
    let (io_apic_id, first_interrupt) = (0, 0);
    body.extend([IO_APIC_ENTRY, [io_apic_id, 0]].concat());
    body.extend([layout::IO_APIC, first_interrupt].map(u32::to_le_bytes).concat());
    table(*b"APIC", 5, &body)
}

fn dsdt() -> Sdt {
    let mut body = Vec::new();
    let mut device = |path: &str, id: &str, resources: Vec<&dyn Aml>| {
        let id = Name::new("_HID".into(), &EISAName::new(id));
        let unique = Name::new("_UID".into(), &ZERO);
        let resources = Name::new("_CRS".into(), &ResourceTemplate::new(resources));
        Device::new(path.into(), vec![&id, &unique, &resources]).to_aml_bytes(&mut body);
    };
    let (first, last) = (layout::PCI_WINDOW.start, layout::PCI_WINDOW.end - 1);
    device(
        "\\_SB_.PCI0",
        "PNP0A03",
        vec![
            &AddressSpace::new_bus_number(0u16, 0u16),
            &IO::new(pci::ADDRESS_PORT, pci::ADDRESS_PORT, 1, 8),
            &AddressSpace::new_memory(AddressSpaceCacheable::NotCacheable, true, first, last, None),
        ],
    );
    device(
        "\\_SB_.COM1",
        "PNP0501",
        vec![
            &IO::new(ports::SERIAL, ports::SERIAL, 1, 8),
            &Interrupt::new(true, true, false, false, ports::SERIAL_IRQ),
        ],
    );
    Name::new("\\_S5_".into(), &Package::new(vec![&ports::SLEEP_TYPE_OFF, &ZERO]))
        .to_aml_bytes(&mut body);
    table(*b"DSDT", 2, &body)
}
