//! What a processor's thread does: run the guest, and answer what KVM cannot.

use std::io;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, MutexGuard, PoisonError};

use kvm_ioctls::VcpuExit;

use super::pci::{self, Bus};
use super::ports::Ports;
use super::seccomp::{self, Role};
use super::vm::Vcpu;
use super::wiring::KvmWiring;
use crate::EngineError;
use crate::error::Doing;
use crate::hosted::{SharedBoard, Stop};

/// What all the processors of a machine reach.
pub(super) struct Hardware {
    pub(super) board: SharedBoard,
    pub(super) bus: Mutex<Bus<KvmWiring>>,
    pub(super) ports: Mutex<Ports>,
}

pub(super) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Runs until the guest stops the machine, or gives `None` once `stopping` is set.
pub(super) fn run(
    vcpu: &mut Vcpu,
    hardware: &Hardware,
    stopping: &AtomicBool,
) -> Result<Option<Stop>, EngineError> {
    const DOING: &str = "run the guest's processor";
    seccomp::confine(Role::Processor).doing("confine a processor's thread")?;
    while !stopping.load(Ordering::SeqCst) {
        let failure = match vcpu.fd.run() {
            Ok(VcpuExit::InternalError) => "KVM cannot emulate an instruction".into(),
            Ok(VcpuExit::FailEntry(reason, _)) => format!("its state is refused ({reason:#x})"),
            Ok(exit) => match hardware.answer(exit).doing(DOING)? {
                None => continue,
                stop => return Ok(stop),
            },
            // The second is how a waiting processor returns when the kernel starts it.
            Err(error) if matches!(error.errno(), libc::EINTR | libc::EAGAIN) => continue,
            Err(error) => return Err(error).doing(DOING),
        };
        let address = vcpu.fd.get_regs().doing(DOING)?.rip;
        return Err(io::Error::other(format!("{failure} at {address:#x}"))).doing(DOING);
    }
    Ok(None)
}

impl Hardware {
    fn answer(&self, exit: VcpuExit<'_>) -> io::Result<Option<Stop>> {
        match exit {
            VcpuExit::IoIn(port, data) if !pci::claims(port, data.len()) => {
                lock(&self.ports).read(port, data);
            }
            VcpuExit::IoOut(port, data) if !pci::claims(port, data.len()) => {
                return Ok(lock(&self.ports).write(port, data));
            }
            VcpuExit::IoOut(pci::ADDRESS_PORT, &[a, b, c, d]) => {
                lock(&self.bus).select([a, b, c, d])
            }
            // A triple fault, which resets a PC.
            VcpuExit::Shutdown => return Ok(Some(Stop::Reset)),
            exit => {
                let mut board = self.board.lock();
                let mut bus = lock(&self.bus);
                match exit {
                    VcpuExit::IoIn(port, data) => bus.read_port(port, data, &board),
                    VcpuExit::IoOut(port, data) => bus.write_port(port, data, &mut board)?,
                    VcpuExit::MmioRead(address, data) => bus.read(address, data, &board),
                    VcpuExit::MmioWrite(address, data) => bus.write(address, data, &mut board)?,
                    exit => return Err(io::Error::other(format!("KVM stopped it with {exit:?}"))),
                }
            }
        }
        Ok(None)
    }
}
