//! Finds out whether KVM can run a kernel. That /dev/kvm opens proves nothing: some hosts (PVM)
//! put a guest's ring 0 through an instruction emulator, in which Linux crawls and then dies.

use std::io;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc;
use std::time::Duration;

use kvm_ioctls::{Cap, Kvm, VcpuExit};

use super::cpu::{self, Entry, Mode};
use super::threads::Threads;
use super::vm::{self, Vcpu, Vm};
use super::{layout, loader};
use crate::{Engine, EngineError, qemu_version};

const PATIENCE: Duration = Duration::from_millis(1500);
const DONE_PORT: u16 = 0xf4;

/// Instructions that every kernel uses in ring 0. KVM's emulator knows neither of the last two
/// before `out`, so the answer does not depend on how fast or how busy the host is.
const PROGRAM: [(&str, &[u8]); 7] = [
    ("mov rax, cr4", &[0x0f, 0x20, 0xe0]),
    ("or ah, 2", &[0x80, 0xcc, 0x02]), // Enables SSE.
    ("mov cr4, rax", &[0x0f, 0x22, 0xe0]),
    ("invlpg [rsi]", &[0x0f, 0x01, 0x3e]),
    ("cmpxchg16b [rsi]", &[0x48, 0x0f, 0xc7, 0x0e]),
    ("paddq xmm0, xmm1", &[0x66, 0x0f, 0xd4, 0xc1]),
    ("out 0xf4, al", &[0xe6, 0xf4]),
];

const NEEDED: [Cap; 9] = [
    Cap::UserMemory,
    Cap::ExtCpuid,
    Cap::SetTssAddr,
    Cap::Irqchip,
    Cap::Pit2,
    Cap::IrqRouting,
    Cap::Irqfd,
    Cap::Ioeventfd,
    Cap::IoeventfdNoLength,
];

/// Says within two seconds whether the `kvm` engine can run here, and if not, which engines can.
pub fn check_kvm() -> Result<(), EngineError> {
    open().map(drop)
}

pub(super) fn open() -> Result<Kvm, EngineError> {
    open_working().map_err(|why| {
        let others = match qemu_version() {
            Ok(_) => "Use --engine lockstep or --engine qemu, which need no KVM",
            Err(_) => {
                "Use --engine lockstep, which needs no KVM; `etalon doctor` says what qemu lacks"
            }
        };
        EngineError::Unavailable { engine: Engine::Kvm, why: format!("{why}. {others}") }
    })
}

fn open_working() -> Result<Kvm, String> {
    let kvm = Kvm::new().map_err(|error| match error.errno() {
        libc::ENOENT => "there is no /dev/kvm".into(),
        libc::EACCES => "this user may not open /dev/kvm; join the group that owns it".into(),
        _ => format!("/dev/kvm does not open: {error}"),
    })?;
    // One rehearsal serves all the guests of a process. A failure is not kept, as it may pass.
    static REHEARSED: AtomicBool = AtomicBool::new(false);
    if REHEARSED.load(Ordering::Relaxed) {
        return Ok(kvm);
    }
    match NEEDED.iter().find(|cap| !kvm.check_extension(**cap)) {
        Some(lacking) => Err(io::Error::other(format!("it lacks {lacking:?}"))),
        None => rehearse(&kvm),
    }
    .map_err(|error| format!("/dev/kvm opens but cannot run a kernel: {error}"))?;
    REHEARSED.store(true, Ordering::Relaxed);
    Ok(kvm)
}

fn rehearse(kvm: &Kvm) -> io::Result<()> {
    let vm = Vm::new(kvm, vm::allocate(2 * layout::HIGH_RAM)?)?;
    loader::put(&vm.memory, layout::HIGH_RAM, &PROGRAM.map(|(_, code)| code).concat())?;
    let vcpu = vm.add_vcpu(0, 1)?;
    cpu::enter(&vcpu.fd, &vm.memory, Entry { address: layout::HIGH_RAM, mode: Mode::Long })?;
    let (sender, receiver) = mpsc::channel();
    let mut threads = Threads::new()?;
    threads.spawn("kvm-check".into(), move |stopping| drop(sender.send(run(vcpu, stopping))))?;
    receiver.recv_timeout(PATIENCE).unwrap_or_else(|_| {
        Err(io::Error::other(format!("a few instructions took over {PATIENCE:?}")))
    })
}

fn run(mut vcpu: Vcpu, stopping: &AtomicBool) -> io::Result<()> {
    let how = loop {
        match vcpu.fd.run() {
            Ok(VcpuExit::IoOut(DONE_PORT, _)) => return Ok(()),
            Ok(VcpuExit::InternalError) => break "it emulates ring 0, and failed".into(),
            Ok(exit) => break format!("it stopped ({exit:?})"),
            Err(error) if error.errno() == libc::EINTR && !stopping.load(Ordering::SeqCst) => {}
            Err(error) => return Err(error.into()),
        }
    };
    let stopped_at = vcpu.fd.get_regs()?.rip;
    let mut end = layout::HIGH_RAM;
    let instruction = PROGRAM.iter().find(|(_, code)| {
        end += code.len() as u64;
        (layout::HIGH_RAM..end).contains(&stopped_at)
    });
    Err(io::Error::other(match instruction {
        Some((text, _)) => format!("{how} at `{text}`"),
        None => how,
    }))
}
