//! What a distribution's start-up scripts would do.

use std::fs::{self, File};
use std::io;
use std::os::fd::AsRawFd;
use std::path::Path;
use std::time::Duration;

use etalon_cdd::declarations::{MEMORY_PROPERTY, PROPERTIES_PATH, properties};
use rustix::event::{PollFd, PollFlags, Timespec};
use rustix::mount::MountFlags;
use rustix::net::{AddressFamily, SocketType};
use rustix::process::{Pid, Signal};

use crate::context;

pub(super) fn mount_file_systems() -> io::Result<()> {
    let mounts = [
        ("devtmpfs", "/dev"),
        ("proc", "/proc"),
        ("sysfs", "/sys"),
        ("devpts", "/dev/pts"),
        ("tmpfs", "/dev/shm"),
    ];
    for (kind, path) in mounts {
        fs::create_dir_all(path)?;
        context(
            rustix::mount::mount(kind, path, kind, MountFlags::empty(), None),
            &format!("mount {path}"),
        )?;
    }
    for (name, target) in [("fd", ""), ("stdin", "/0"), ("stdout", "/1"), ("stderr", "/2")] {
        std::os::unix::fs::symlink(format!("/proc/self/fd{target}"), format!("/dev/{name}"))?;
    }
    Ok(())
}

/// Covers /proc/meminfo with a copy whose total is the declared one, as Android reads it there.
/// Really having gigabytes would slow every boot.
pub(super) fn show_declared_memory() -> io::Result<()> {
    const MEMINFO: &str = "/proc/meminfo";
    const COPY: &str = "/dev/meminfo";
    let declared = fs::read_to_string(PROPERTIES_PATH).unwrap_or_default();
    let mib = properties(&declared).get(MEMORY_PROPERTY).and_then(|mib| mib.parse::<u64>().ok());
    let Some(mib) = mib else { return Ok(()) };
    let real = fs::read_to_string(MEMINFO)?;
    let (_total, rest) = real.split_once('\n').unwrap_or_default();
    fs::write(COPY, format!("MemTotal:       {:8} kB\n{rest}", mib << 10))?;
    context(rustix::mount::mount_bind(COPY, MEMINFO), "cover /proc/meminfo")?;
    fs::remove_file(COPY)
}

/// Gives programs 127.0.0.1, and the name that a phone has for itself.
#[expect(unsafe_code, reason = "raising an interface takes an ioctl")]
pub(super) fn start_loopback() -> io::Result<()> {
    rustix::system::sethostname(b"localhost")?;
    let socket = rustix::net::socket(AddressFamily::INET, SocketType::DGRAM, None)?;
    // An `ifreq`: the name in 16 bytes, and then the flags, of which the lowest is IFF_UP.
    let mut request = [0_u8; size_of::<libc::ifreq>()];
    request[..2].copy_from_slice(b"lo");
    request[libc::IFNAMSIZ] = 1;
    // SAFETY: the kernel reads one `ifreq`.
    if unsafe { libc::ioctl(socket.as_raw_fd(), libc::SIOCSIFFLAGS, request.as_ptr()) } < 0 {
        return Err(io::Error::last_os_error());
    }
    Ok(())
}

/// Whether the kernel has had to kill a program, or files have taken all the room that they get.
pub(super) fn has_run_out_of_memory() -> bool {
    let counters = fs::read_to_string("/proc/vmstat").unwrap_or_default();
    let kills = counters.lines().find_map(|line| line.strip_prefix("oom_kill "));
    let is_full =
        |path| rustix::fs::statvfs(path).is_ok_and(|it| it.f_blocks > 0 && it.f_bfree == 0);
    kills.is_some_and(|count| count != "0") || ["/", "/dev/shm"].into_iter().any(is_full)
}

pub(super) fn kill_all() {
    // To init, group 1 means every other process. This fails where there is none.
    let _ = rustix::process::kill_process_group(Pid::INIT, Signal::KILL);
}

/// Nothing in this kernel asks the display for its modes, and until something does, sysfs has none.
pub(super) fn detect_displays() -> io::Result<()> {
    for entry in fs::read_dir("/sys/class/drm")? {
        let status = entry?.path().join("status");
        if status.exists() {
            context(fs::write(&status, "detect"), "detect the display")?;
        }
        if status.ends_with("card0-Virtual-1/status") {
            let modes = fs::read(status.with_file_name("modes"))?;
            fs::write(etalon_android_hal::display::MODES_AT_BOOT, modes)?;
        }
    }
    Ok(())
}

/// User Mode Linux logs a random file name as it boots, which would make `dmesg` differ from run
/// to run. /dev/kmsg still has the whole log.
#[expect(unsafe_code, reason = "only libc wraps this system call")]
pub(super) fn clear_boot_log() {
    const CLEAR: i32 = 5;
    // SAFETY: this action ignores the buffer.
    unsafe { libc::klogctl(CLEAR, std::ptr::null_mut(), 0) };
}

/// Opens a virtio-console port. The driver learns of ports and their names in the background.
pub(super) fn open_port(name: &str) -> io::Result<File> {
    for _ in 0..10_000 {
        for entry in fs::read_dir("/sys/class/virtio-ports")? {
            let entry = entry?;
            if fs::read_to_string(entry.path().join("name"))
                .is_ok_and(|found| found.trim_end() == name)
            {
                let path = Path::new("/dev").join(entry.file_name());
                return File::options().read(true).write(true).open(path).and_then(await_host);
            }
        }
        std::thread::sleep(Duration::from_millis(1));
    }
    Err(io::Error::other(format!("the port {name} did not appear")))
}

/// Reading a port gives end of file until the host's end is connected, which with QEMU comes later.
fn await_host(port: File) -> io::Result<File> {
    for _ in 0..10_000 {
        let mut polled = [PollFd::new(&port, PollFlags::empty())];
        if rustix::event::poll(&mut polled, Some(&Timespec::default()))? == 0 {
            break;
        }
        std::thread::sleep(Duration::from_millis(1));
    }
    Ok(port)
}

/// Gives the kernel its only entropy, so that programs get random numbers that repeat with the seed.
#[expect(unsafe_code, reason = "crediting entropy takes an ioctl")]
pub(super) fn seed_randomness(entropy: &[u8; 32]) -> io::Result<()> {
    const RNDADDENTROPY: libc::Ioctl = 0x4008_5203;
    #[repr(C)]
    struct PoolInfo {
        entropy_bits: i32,
        len: i32,
        bytes: [u8; 32],
    }
    let random = File::options().write(true).open("/dev/random")?;
    let info = PoolInfo { entropy_bits: 256, len: 32, bytes: *entropy };
    // SAFETY: `info` is a `rand_pool_info` followed by the `len` bytes that the kernel reads.
    if unsafe { libc::ioctl(random.as_raw_fd(), RNDADDENTROPY, &raw const info) } < 0 {
        return context(Err(io::Error::last_os_error()), "seed the random number generator");
    }
    Ok(())
}
