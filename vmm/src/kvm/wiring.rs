//! Interrupts by irqfd and notifications by ioeventfd, so that neither stops a processor for us.

use std::collections::BTreeMap;
use std::io;
use std::sync::Arc;

use kvm_bindings::{
    KVM_IRQ_ROUTING_IRQCHIP, KVM_IRQ_ROUTING_MSI, KVM_IRQCHIP_IOAPIC, KVM_IRQCHIP_PIC_MASTER,
    KVM_IRQCHIP_PIC_SLAVE, KvmIrqRouting, kvm_irq_routing_entry, kvm_irq_routing_irqchip,
    kvm_irq_routing_msi,
};
use kvm_ioctls::{IoEventAddress, NoDatamatch};
use vmm_sys_util::eventfd::{EFD_CLOEXEC, EFD_NONBLOCK, EventFd};

use super::pci::{Line, Message, Wiring};
use super::vm::Vm;

const IO_APIC_PINS: u32 = 24;

struct Route {
    gsi: u32,
    message: Message,
    irqfd: EventFd,
}

pub(super) struct KvmWiring {
    vm: Arc<Vm>,
    /// It wakes the board's thread.
    kick: EventFd,
    routes: BTreeMap<Line, Route>,
    next_gsi: u32,
}

/// An event that raises an interrupt line when it is written.
pub(super) fn irqfd(vm: &Vm, gsi: u32) -> io::Result<EventFd> {
    let event = EventFd::new(EFD_CLOEXEC | EFD_NONBLOCK)?;
    vm.fd.register_irqfd(&event, gsi)?;
    Ok(event)
}

impl KvmWiring {
    pub(super) fn new(vm: Arc<Vm>, kick: EventFd) -> Self {
        Self { vm, kick, routes: BTreeMap::new(), next_gsi: IO_APIC_PINS }
    }

    /// KVM takes only the whole table, so the pins that it began with must be given again.
    fn publish(&self) -> io::Result<()> {
        let entry = |gsi, type_| kvm_irq_routing_entry { gsi, type_, ..Default::default() };
        let chips = [
            (KVM_IRQCHIP_IOAPIC, 0..IO_APIC_PINS),
            (KVM_IRQCHIP_PIC_MASTER, 0..8),
            (KVM_IRQCHIP_PIC_SLAVE, 8..16),
        ];
        let mut entries = Vec::new();
        for (irqchip, lines) in chips {
            for (pin, gsi) in (0..).zip(lines) {
                let mut entry = entry(gsi, KVM_IRQ_ROUTING_IRQCHIP);
                entry.u.irqchip = kvm_irq_routing_irqchip { irqchip, pin };
                entries.push(entry);
            }
        }
        for Route { gsi, message, .. } in self.routes.values() {
            let mut entry = entry(*gsi, KVM_IRQ_ROUTING_MSI);
            entry.u.msi = kvm_irq_routing_msi {
                address_lo: message.address_low,
                address_hi: message.address_high,
                data: message.data,
                ..Default::default()
            };
            entries.push(entry);
        }
        let table = KvmIrqRouting::from_entries(&entries).map_err(io::Error::other)?;
        Ok(self.vm.fd.set_gsi_routing(&table)?)
    }
}

impl Wiring for KvmWiring {
    fn route(&mut self, line: Line, message: Message) -> io::Result<()> {
        match self.routes.get_mut(&line) {
            Some(route) if route.message == message => return Ok(()),
            Some(route) => route.message = message,
            None => {
                let gsi = self.next_gsi;
                self.routes.insert(line, Route { gsi, message, irqfd: irqfd(&self.vm, gsi)? });
                self.next_gsi += 1;
            }
        }
        self.publish()
    }

    fn signal(&mut self, line: Line) -> io::Result<()> {
        self.routes.get(&line).map_or(Ok(()), |route| route.irqfd.write(1))
    }

    /// It fails where the guest has laid two devices over each other.
    fn add_doorbell(&mut self, address: u64) -> bool {
        self.vm.fd.register_ioevent(&self.kick, &IoEventAddress::Mmio(address), NoDatamatch).is_ok()
    }

    fn remove_doorbell(&mut self, address: u64) {
        // One that stayed would only make the board run for nothing.
        let _ =
            self.vm.fd.unregister_ioevent(&self.kick, &IoEventAddress::Mmio(address), NoDatamatch);
    }
}
