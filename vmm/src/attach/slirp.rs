//! libslirp, the user-mode TCP/IP stack that QEMU uses. It is loaded only when a network is asked
//! for, so that nothing else needs it installed.

#![expect(unsafe_code, reason = "libslirp is a C library")]

use std::ffi::{c_char, c_int, c_void};
use std::io;
use std::net::Ipv4Addr;
use std::os::fd::{AsRawFd, BorrowedFd};
use std::ptr;

use libloading::Library;
use rustix::time::ClockId;

const NETWORK: Ipv4Addr = Ipv4Addr::new(10, 0, 2, 0);
const NETMASK: Ipv4Addr = Ipv4Addr::new(255, 255, 255, 0);
const ROUTER: Ipv4Addr = Ipv4Addr::new(10, 0, 2, 2);
const NAME_SERVER: Ipv4Addr = Ipv4Addr::new(10, 0, 2, 3);
const GUEST: Ipv4Addr = Ipv4Addr::new(10, 0, 2, 15);

/// libslirp's poll flags, from bit 0 up.
const POLL_FLAGS: [i16; 5] =
    [libc::POLLIN, libc::POLLOUT, libc::POLLPRI, libc::POLLERR, libc::POLLHUP];

type Opaque = *mut c_void;

/// `SlirpConfig` of version 1. Addresses are in network order, and zero means "none" or "default".
#[derive(Default)]
#[repr(C)]
struct Config {
    version: u32,
    restricted: c_int,
    ipv4_enabled: bool,
    network: u32,
    netmask: u32,
    router: u32,
    ipv6_enabled: bool,
    ipv6_prefix: [u32; 4],
    ipv6_prefix_len: u8,
    ipv6_router: [u32; 4],
    host_name_and_tftp_pointers: [usize; 4],
    first_lease: u32,
    name_server: u32,
    ipv6_name_server: [u32; 4],
    domain_pointers: [usize; 2],
    mtu_and_mru: [usize; 2],
    disable_host_loopback: bool,
    enable_emulation: bool,
}

/// `SlirpCb` of version 1.
#[repr(C)]
struct Callbacks {
    send_packet: unsafe extern "C" fn(*const u8, usize, Opaque) -> isize,
    guest_error: extern "C" fn(*const c_char, Opaque),
    clock_get_ns: extern "C" fn(Opaque) -> i64,
    /// Only IPv6, which is off, has timers.
    timer_pointers: [usize; 3],
    register_poll_fd: extern "C" fn(c_int, Opaque),
    unregister_poll_fd: extern "C" fn(c_int, Opaque),
    notify: extern "C" fn(Opaque),
}

static CALLBACKS: Callbacks = Callbacks {
    send_packet,
    guest_error: ignore_text,
    clock_get_ns,
    timer_pointers: [0; 3],
    register_poll_fd: ignore_fd,
    unregister_poll_fd: ignore_fd,
    notify: ignore,
};

type AddPoll = unsafe extern "C" fn(c_int, c_int, Opaque) -> c_int;
type GetEvents = unsafe extern "C" fn(c_int, Opaque) -> c_int;

struct Functions {
    new: unsafe extern "C" fn(*const Config, *const Callbacks, Opaque) -> Opaque,
    cleanup: unsafe extern "C" fn(Opaque),
    input: unsafe extern "C" fn(Opaque, *const u8, c_int),
    pollfds_fill: unsafe extern "C" fn(Opaque, *mut u32, AddPoll, Opaque),
    pollfds_poll: unsafe extern "C" fn(Opaque, c_int, GetEvents, Opaque),
    add_hostfwd: unsafe extern "C" fn(Opaque, c_int, u32, c_int, u32, c_int) -> c_int,
}

impl Functions {
    fn load() -> Result<Self, libloading::Error> {
        // SAFETY: the library's initialisers need nothing of us, and the types are those of
        // libslirp.h for this soname. It is never unloaded, so the pointers stay valid.
        unsafe {
            let library = std::mem::ManuallyDrop::new(Library::new("libslirp.so.0")?);
            Ok(Self {
                new: *library.get(b"slirp_new")?,
                cleanup: *library.get(b"slirp_cleanup")?,
                input: *library.get(b"slirp_input")?,
                pollfds_fill: *library.get(b"slirp_pollfds_fill")?,
                pollfds_poll: *library.get(b"slirp_pollfds_poll")?,
                add_hostfwd: *library.get(b"slirp_add_hostfwd")?,
            })
        }
    }
}

/// One network.
pub(super) struct Slirp {
    functions: Functions,
    state: Opaque,
    /// From `Box::into_raw`. libslirp adds to it during our calls.
    to_guest: *mut Vec<Vec<u8>>,
}

// SAFETY: libslirp's state belongs to no thread, and `&mut self` keeps calls apart.
unsafe impl Send for Slirp {}

impl Slirp {
    /// Unless it `is_open`, the guest can start no exchange with anything but the router.
    pub(super) fn new(is_open: bool) -> io::Result<Self> {
        let functions = Functions::load()
            .map_err(|error| io::Error::other(format!("{error}; install the package libslirp0")))?;
        let config = Config {
            version: 1,
            restricted: (!is_open).into(),
            ipv4_enabled: true,
            network: in_addr(NETWORK),
            netmask: in_addr(NETMASK),
            router: in_addr(ROUTER),
            first_lease: in_addr(GUEST),
            name_server: in_addr(NAME_SERVER),
            ..Config::default()
        };
        let to_guest = Box::into_raw(Box::default());
        // SAFETY: `config` is copied, and the callbacks and `to_guest` outlive the state.
        let state = unsafe { (functions.new)(&config, &CALLBACKS, to_guest as Opaque) };
        let slirp = Self { functions, state, to_guest };
        if state.is_null() { Err(io::Error::other("libslirp refuses to start")) } else { Ok(slirp) }
    }

    /// Leads a TCP port of the host's loopback address to one of the guest.
    pub(super) fn forward(&mut self, host_port: u16, guest_port: u16) -> io::Result<()> {
        let (host, guest) = (in_addr(Ipv4Addr::LOCALHOST), in_addr(GUEST));
        // SAFETY: the state is live, and the rest are plain numbers.
        let status = unsafe {
            (self.functions.add_hostfwd)(
                self.state,
                0,
                host,
                host_port.into(),
                guest,
                guest_port.into(),
            )
        };
        if status < 0 { Err(io::Error::last_os_error()) } else { Ok(()) }
    }

    /// Takes a frame from the guest.
    pub(super) fn input(&mut self, frame: &[u8]) {
        let Ok(len) = frame.len().try_into() else { return };
        // SAFETY: the state is live, and `len` bytes are readable for the call.
        unsafe { (self.functions.input)(self.state, frame.as_ptr(), len) };
    }

    /// Waits for the host's sockets, a timer or `doorbell`, and serves the first two.
    pub(super) fn turn(&mut self, doorbell: BorrowedFd<'_>) {
        let mut fds =
            vec![libc::pollfd { fd: doorbell.as_raw_fd(), events: libc::POLLIN, revents: 0 }];
        let mut timeout_ms = u32::MAX;
        // SAFETY: the state is live, both callbacks get the vector that they expect, and `poll`
        // gets its true length.
        unsafe {
            let list = ptr::from_mut(&mut fds).cast();
            (self.functions.pollfds_fill)(self.state, &mut timeout_ms, add_poll, list);
            let timeout_ms = timeout_ms.try_into().unwrap_or(-1);
            let failed = libc::poll(fds.as_mut_ptr(), fds.len() as libc::nfds_t, timeout_ms) < 0;
            let list = ptr::from_mut(&mut fds).cast();
            (self.functions.pollfds_poll)(self.state, failed.into(), get_events, list);
        }
    }

    /// The frames for the guest since the last call.
    pub(super) fn take_frames(&mut self) -> Vec<Vec<u8>> {
        // SAFETY: the vector is ours, and libslirp is not running.
        std::mem::take(unsafe { &mut *self.to_guest })
    }
}

impl Drop for Slirp {
    fn drop(&mut self) {
        // SAFETY: both were made in `new`, and the vector outlives the state that points to it.
        unsafe {
            if !self.state.is_null() {
                (self.functions.cleanup)(self.state);
            }
            drop(Box::from_raw(self.to_guest));
        }
    }
}

fn in_addr(address: Ipv4Addr) -> u32 {
    u32::from_ne_bytes(address.octets())
}

unsafe extern "C" fn send_packet(frame: *const u8, len: usize, to_guest: Opaque) -> isize {
    // SAFETY: libslirp passes `len` readable bytes, and the pointer that `new` gave it.
    unsafe {
        (*to_guest.cast::<Vec<Vec<u8>>>()).push(std::slice::from_raw_parts(frame, len).into())
    };
    len.try_into().unwrap_or(-1)
}

unsafe extern "C" fn add_poll(fd: c_int, wanted: c_int, list: Opaque) -> c_int {
    // SAFETY: `turn` passes this vector, and does not touch it during the call.
    let fds = unsafe { &mut *list.cast::<Vec<libc::pollfd>>() };
    let flags = (0..).zip(POLL_FLAGS).filter(|(bit, _)| wanted >> bit & 1 == 1);
    fds.push(libc::pollfd { fd, events: flags.map(|(_, flag)| flag).sum(), revents: 0 });
    (fds.len() - 1).try_into().unwrap_or(-1)
}

unsafe extern "C" fn get_events(index: c_int, list: Opaque) -> c_int {
    // SAFETY: as in `add_poll`.
    let fds = unsafe { &*list.cast::<Vec<libc::pollfd>>() };
    let fd = usize::try_from(index).ok().and_then(|index| fds.get(index));
    let happened = fd.map_or(0, |fd| fd.revents);
    (0..).zip(POLL_FLAGS).filter(|(_, flag)| happened & flag != 0).map(|(bit, _)| 1 << bit).sum()
}

extern "C" fn clock_get_ns(_: Opaque) -> i64 {
    let now = rustix::time::clock_gettime(ClockId::Monotonic);
    now.tv_sec * 1_000_000_000 + now.tv_nsec
}

extern "C" fn ignore_text(_: *const c_char, _: Opaque) {}

extern "C" fn ignore_fd(_: c_int, _: Opaque) {}

extern "C" fn ignore(_: Opaque) {}
