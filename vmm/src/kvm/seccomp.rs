//! The system calls left to the threads that handle what the guest sends. Any other fails with
//! EPERM. It does not kill, as the C library's allocator tries to open files and does without.

use std::collections::BTreeMap;
use std::io;

use seccompiler::{
    BackendError, BpfProgram, SeccompAction, SeccompCmpArgLen, SeccompCmpOp, SeccompCondition,
    SeccompFilter, SeccompRule, TargetArch,
};

const KVM_RUN: u64 = 0xae80;
const KVM_GET_REGS: u64 = 0x8090_ae81;
const KVM_SET_GSI_ROUTING: u64 = 0x4008_ae6a;
const KVM_IRQFD: u64 = 0x4020_ae76;
const KVM_IOEVENTFD: u64 = 0x4040_ae79;

const OF_EVERY_THREAD: &[i64] = &[
    // The allocator, locks, the clock, and a thread's end.
    libc::SYS_brk,
    libc::SYS_madvise,
    libc::SYS_mremap,
    libc::SYS_munmap,
    libc::SYS_futex,
    libc::SYS_sched_yield,
    libc::SYS_clock_gettime,
    libc::SYS_getrandom,
    libc::SYS_restart_syscall,
    libc::SYS_rt_sigprocmask,
    libc::SYS_rt_sigreturn,
    libc::SYS_sigaltstack,
    libc::SYS_exit,
    libc::SYS_exit_group,
    // Events, and what a device does to its host connections when it is reset.
    libc::SYS_write,
    libc::SYS_close,
    libc::SYS_epoll_ctl,
    libc::SYS_shutdown,
];

const OF_DEVICES: &[i64] = &[
    libc::SYS_ppoll,
    libc::SYS_read,
    libc::SYS_timerfd_settime,
    // Disks.
    libc::SYS_pread64,
    libc::SYS_pwrite64,
    // Sockets.
    libc::SYS_accept4,
    libc::SYS_connect,
    libc::SYS_epoll_pwait,
    libc::SYS_epoll_wait,
    libc::SYS_recvfrom,
    libc::SYS_sendto,
];

#[derive(Clone, Copy)]
pub(super) enum Role {
    Processor,
    Devices,
}

/// Confines the calling thread for the rest of its life.
pub(super) fn confine(role: Role) -> io::Result<()> {
    seccompiler::apply_filter(&filter(role).map_err(io::Error::other)?).map_err(io::Error::other)
}

fn filter(role: Role) -> Result<BpfProgram, BackendError> {
    let rule = |argument, test, value| {
        let condition = SeccompCondition::new(argument, SeccompCmpArgLen::Dword, test, value)?;
        SeccompRule::new(vec![condition])
    };
    let one_of = |argument, values: &[u64]| -> Result<Vec<_>, _> {
        values.iter().map(|&value| rule(argument, SeccompCmpOp::Eq, value)).collect()
    };
    let wide = |constant: libc::c_int| u64::from(constant.unsigned_abs());
    let not_executable = rule(2, SeccompCmpOp::MaskedEq(wide(libc::PROT_EXEC)), 0)?;
    let mut rules = BTreeMap::from([
        (libc::SYS_mmap, vec![not_executable.clone()]),
        (libc::SYS_mprotect, vec![not_executable]),
        (libc::SYS_fcntl, one_of(1, &[wide(libc::F_GETFD)])?),
    ]);
    let own = match role {
        Role::Processor => {
            let requests = [KVM_RUN, KVM_GET_REGS, KVM_SET_GSI_ROUTING, KVM_IRQFD, KVM_IOEVENTFD];
            rules.insert(libc::SYS_ioctl, one_of(1, &requests)?);
            &[libc::SYS_eventfd2]
        }
        Role::Devices => {
            rules.insert(libc::SYS_ioctl, one_of(1, &[libc::FIONBIO])?);
            rules.insert(libc::SYS_socket, one_of(0, &[wide(libc::AF_UNIX)])?);
            OF_DEVICES
        }
    };
    rules.extend(OF_EVERY_THREAD.iter().chain(own).map(|&call| (call, Vec::new())));
    let refuse = SeccompAction::Errno(libc::EPERM.unsigned_abs());
    SeccompFilter::new(rules, refuse, SeccompAction::Allow, TargetArch::x86_64)?.try_into()
}

#[cfg(test)]
mod tests {
    use std::fs::File;
    use std::os::unix::net::UnixDatagram;
    use std::process::Command;

    use rustix::net::{AddressFamily, SocketType};

    use super::*;

    /// Whether a thread can open a file, start a program, make an IP socket and make a Unix one.
    fn abilities(role: Option<Role>) -> [bool; 4] {
        let attempt = move || {
            role.map(confine).transpose().unwrap();
            [
                File::open("/dev/null").is_ok(),
                Command::new("true").status().is_ok(),
                rustix::net::socket(AddressFamily::INET, SocketType::DGRAM, None).is_ok(),
                UnixDatagram::unbound().is_ok(),
            ]
        };
        std::thread::spawn(attempt).join().unwrap()
    }

    #[test]
    fn confined_threads_lose_files_programs_and_the_network_and_others_keep_them() {
        assert_eq!(abilities(Some(Role::Processor)), [false; 4]);
        assert_eq!(abilities(Some(Role::Devices)), [false, false, false, true]);
        assert_eq!(abilities(None), [true; 4]);
    }
}
