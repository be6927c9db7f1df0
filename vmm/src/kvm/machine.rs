//! Builds the PC, starts its threads, and learns how it stopped.

use std::io;
use std::os::fd::{AsFd, BorrowedFd, FromRawFd, IntoRawFd};
use std::sync::{Arc, Mutex};

use etalon_devices::Board;
use vmm_sys_util::eventfd::EventFd;

use super::pci::{Bus, Cause};
use super::ports::{Ports, SERIAL_IRQ};
use super::processor::{self, Hardware, lock};
use super::seccomp::{self, Role};
use super::threads::Threads;
use super::vm::{self, Vcpu, Vm};
use super::wiring::{self, KvmWiring};
use super::{check, cpu, loader};
use crate::error::Doing;
use crate::hosted::{self, DeviceThread, Notifier, SharedBoard, Stop, Transport, VmSpec};
use crate::{Engine, EngineError};

/// The first reason that any thread had to stop the machine.
struct End {
    reason: Mutex<Option<Result<Stop, EngineError>>>,
    notifier: Notifier,
}

impl End {
    fn report(&self, reason: Result<Stop, EngineError>) {
        lock(&self.reason).get_or_insert(reason);
        self.notifier.notify();
    }
}

struct Pc {
    processors: Option<Threads>,
    _devices: DeviceThread,
    end: Arc<End>,
}

pub(crate) fn start(
    spec: VmSpec<'_>,
    board: &SharedBoard,
) -> Result<Box<dyn hosted::Vm>, EngineError> {
    const DOING: &str = "build the virtual machine";
    let kvm = check::open()?;
    let memory = vm::allocate(spec.memory_bytes).doing("allocate the guest's memory")?;
    let entry = loader::load(&spec, &memory)
        .map_err(|error| Engine::Kvm.cannot_realise("this kernel", error.to_string()))?;
    let vm = Vm::new(&kvm, memory).doing(DOING)?;
    vm.add_chipset().doing(DOING)?;
    let vcpus = (0..spec.cpus).map(|cpu| vm.add_vcpu(cpu, spec.cpus));
    let vcpus: Vec<Vcpu> = vcpus.collect::<Result<_, _>>().doing("create the processors")?;
    cpu::enter(&vcpus[0].fd, &vm.memory, entry).doing(DOING)?;

    let wiring = KvmWiring::new(Arc::clone(&vm), duplicate(board.doorbell()).doing(DOING)?);
    let bus = Bus::new(&board.lock(), wiring).doing("build the PCI bus")?;
    let ports = Ports::new(wiring::irqfd(&vm, SERIAL_IRQ).doing(DOING)?, spec.serial);
    let hardware =
        Arc::new(Hardware { board: board.clone(), bus: bus.into(), ports: ports.into() });
    let end = Arc::new(End { reason: Mutex::default(), notifier: Notifier::new().doing(DOING)? });

    board.lock().allow_display_changes();
    board.set_memory(vm.memory.clone());
    let devices =
        board.drive(Interrupts { hardware: Arc::clone(&hardware), end: Arc::clone(&end) })?;
    let mut processors = Threads::new().doing(DOING)?;
    for (index, mut vcpu) in vcpus.into_iter().enumerate() {
        let (hardware, end) = (Arc::clone(&hardware), Arc::clone(&end));
        let spawned = processors.spawn(format!("vcpu{index}"), move |stopping| {
            if let Some(reason) = processor::run(&mut vcpu, &hardware, stopping).transpose() {
                end.report(reason);
            }
        });
        spawned.doing("start a processor's thread")?;
    }
    Ok(Box::new(Pc { processors: Some(processors), _devices: devices, end }))
}

#[expect(unsafe_code, reason = "kvm-ioctls takes only this type, which has no safe conversion")]
fn duplicate(event: BorrowedFd<'_>) -> io::Result<EventFd> {
    let owned = event.try_clone_to_owned()?;
    // SAFETY: the descriptor is open, and nothing else owns it.
    Ok(unsafe { EventFd::from_raw_fd(owned.into_raw_fd()) })
}

impl hosted::Vm for Pc {
    fn ended(&self) -> BorrowedFd<'_> {
        self.end.notifier.as_fd()
    }

    fn finish(&mut self) -> Result<Stop, EngineError> {
        self.processors = None;
        lock(&self.end.reason).take().unwrap_or(Ok(Stop::PowerOff))
    }
}

struct Interrupts {
    hardware: Arc<Hardware>,
    end: Arc<End>,
}

impl Interrupts {
    fn send(&self, device: usize, cause: Cause) {
        let sent = lock(&self.hardware.bus).interrupt(device, cause);
        if let Err(error) = sent.doing("interrupt the guest") {
            self.end.report(Err(error));
        }
    }
}

impl Transport for Interrupts {
    fn interrupt(&mut self, device: usize, queue: usize) {
        self.send(device, Cause::Queue(queue));
    }

    fn exchange(&mut self, board: &mut Board) -> bool {
        while let Some(device) = board.take_config_change() {
            self.send(device, Cause::Config);
        }
        false
    }

    fn enter_thread(&mut self) -> Result<(), EngineError> {
        seccomp::confine(Role::Devices).doing("confine the devices' thread")
    }
}
