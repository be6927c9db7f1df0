//! `android/looper.h`.

use alloc::collections::{BTreeMap, VecDeque};
use alloc::vec::Vec;
use core::ffi::c_int;

use etalon_android_protocol::now_ns;
use rustix::buffer::spare_capacity;
use rustix::event::epoll::{self, EventData, EventFlags};
use rustix::event::{EventfdFlags, Timespec, eventfd};
use rustix::fd::{BorrowedFd, OwnedFd};
use rustix::io::{self, Errno};
use rustix_futex_sync::Mutex;

use crate::handles::{Counted, Handle, Handles, NULL, Out, put};
use crate::log::complain;
use crate::runtime::PerThread;

const ALLOW_NON_CALLBACKS: c_int = 1;
const POLL_WAKE: c_int = -1;
pub(crate) const POLL_CALLBACK: c_int = -2;
const POLL_TIMEOUT: c_int = -3;
const POLL_ERROR: c_int = -4;
pub(crate) const EVENT_INPUT: c_int = 1;
const EVENTS: [(c_int, EventFlags); 4] = [
    (EVENT_INPUT, EventFlags::IN),
    (2, EventFlags::OUT),
    (4, EventFlags::ERR),
    (8, EventFlags::HUP),
];
const WAKE_KEY: u64 = 0;

pub(crate) type Callback = extern "C" fn(fd: c_int, events: c_int, data: usize) -> c_int;

#[derive(Clone, Copy)]
struct Watch {
    fd: c_int,
    ident: c_int,
    callback: Option<Callback>,
    data: usize,
}

#[derive(Default)]
struct State {
    /// By a key that is new each time, so that an event is never taken for a later watch's.
    watches: BTreeMap<u64, Watch>,
    last_key: u64,
    /// Events of watches with no callback, which are returned one at a time.
    unreturned: VecDeque<(u64, c_int)>,
}

struct Looper {
    epoll: OwnedFd,
    wake: OwnedFd,
    allows_non_callbacks: bool,
    state: Mutex<State>,
}

static LOOPERS: Handles<Counted<Looper>> = Handles::new();
static OF_THREAD: PerThread = PerThread::new(ALooper_release);

fn borrowed(fd: c_int) -> Option<BorrowedFd<'static>> {
    // SAFETY: it is only named to epoll, which refuses one that is not open.
    (fd >= 0).then(|| unsafe { BorrowedFd::borrow_raw(fd) })
}

impl Looper {
    fn new(allows_non_callbacks: bool) -> io::Result<Self> {
        let epoll = epoll::create(epoll::CreateFlags::CLOEXEC)?;
        let wake = eventfd(0, EventfdFlags::CLOEXEC | EventfdFlags::NONBLOCK)?;
        epoll::add(&epoll, &wake, EventData::new_u64(WAKE_KEY), EventFlags::IN)?;
        Ok(Self { epoll, wake, allows_non_callbacks, state: Mutex::default() })
    }

    fn add(&self, watch: Watch, events: c_int) -> io::Result<()> {
        let fd = borrowed(watch.fd).ok_or(Errno::BADF)?;
        let flags =
            EVENTS.into_iter().filter(|(bit, _)| events & bit != 0).map(|it| it.1).collect();
        let mut state = self.state.lock();
        state.last_key += 1;
        let key = state.last_key;
        match epoll::add(&self.epoll, fd, EventData::new_u64(key), flags) {
            Err(Errno::EXIST) => epoll::modify(&self.epoll, fd, EventData::new_u64(key), flags),
            added => added,
        }?;
        state.watches.retain(|_, old| old.fd != watch.fd);
        state.watches.insert(key, watch);
        Ok(())
    }

    fn remove(&self, is_it: impl Fn(u64, &Watch) -> bool) -> bool {
        let mut state = self.state.lock();
        let key = state.watches.iter().find(|&(&key, watch)| is_it(key, watch)).map(|it| *it.0);
        let watch = key.and_then(|key| state.watches.remove(&key));
        watch.and_then(|it| borrowed(it.fd)).map(|fd| epoll::delete(&self.epoll, fd)).is_some()
    }

    fn next_unreturned(&self) -> Option<(Watch, c_int)> {
        let State { watches, unreturned, .. } = &mut *self.state.lock();
        let mut events = core::iter::from_fn(|| unreturned.pop_front());
        events.find_map(|(key, events)| Some((*watches.get(&key)?, events)))
    }

    /// Waits once, runs the callbacks, and keeps the other events.
    fn poll(&self, timeout_ms: c_int) -> c_int {
        let ms = i64::from(timeout_ms);
        let timeout =
            (ms >= 0).then_some(Timespec { tv_sec: ms / 1000, tv_nsec: ms % 1000 * 1_000_000 });
        let mut ready = Vec::with_capacity(16);
        let mut result =
            match epoll::wait(&self.epoll, spare_capacity(&mut ready), timeout.as_ref()) {
                Ok(0) => POLL_TIMEOUT,
                Ok(_) | Err(Errno::INTR) => POLL_WAKE,
                Err(_) => POLL_ERROR,
            };
        for epoll::Event { flags, data, .. } in ready {
            let key = data.u64();
            let events = EVENTS.iter().filter(|it| flags.contains(it.1)).map(|it| it.0).sum();
            let watch = self.state.lock().watches.get(&key).copied();
            match watch {
                Some(Watch { fd, callback: Some(callback), data, .. }) => {
                    if callback(fd, events, data) == 0 {
                        self.remove(|other, _| other == key);
                    }
                    result = POLL_CALLBACK;
                }
                Some(_) => self.state.lock().unreturned.push_back((key, events)),
                None if key == WAKE_KEY => drop(io::read(&self.wake, &mut [0; 8])),
                None => {}
            }
        }
        result
    }
}

pub(crate) fn exists(looper: Handle) -> bool {
    LOOPERS.get(looper).is_some()
}

#[unsafe(no_mangle)]
pub(crate) extern "C" fn ALooper_forThread() -> Handle {
    OF_THREAD.get()
}

#[unsafe(no_mangle)]
extern "C" fn ALooper_prepare(options: c_int) -> Handle {
    if OF_THREAD.get() == NULL {
        match Looper::new(options & ALLOW_NON_CALLBACKS != 0) {
            Ok(looper) => OF_THREAD.set(LOOPERS.add(Counted::new(looper))),
            Err(error) => complain("ALooper_prepare", error),
        }
    }
    OF_THREAD.get()
}

#[unsafe(no_mangle)]
extern "C" fn ALooper_acquire(looper: Handle) {
    LOOPERS.acquire(looper);
}

#[unsafe(no_mangle)]
extern "C" fn ALooper_release(looper: Handle) {
    LOOPERS.release(looper);
}

/// With `until_idle`, it goes on after callbacks.
fn poll(timeout_ms: c_int, until_idle: bool) -> (c_int, Option<(Watch, c_int)>) {
    let Some(looper) = LOOPERS.get(OF_THREAD.get()) else {
        complain("ALooper_pollOnce", "this thread has no looper");
        return (POLL_ERROR, None);
    };
    let until_ns =
        (until_idle && timeout_ms > 0).then(|| now_ns() + i64::from(timeout_ms) * 1_000_000);
    let (mut result, mut left_ms) = (None, timeout_ms);
    loop {
        if let Some(event @ (Watch { ident, .. }, _)) = looper.thing.next_unreturned() {
            return (ident, Some(event));
        }
        match (result, until_ns) {
            (Some(POLL_CALLBACK), Some(until_ns)) => {
                left_ms = ((until_ns - now_ns() + 999_999) / 1_000_000).try_into().unwrap_or(0);
                if left_ms <= 0 {
                    return (POLL_TIMEOUT, None);
                }
            }
            (Some(POLL_CALLBACK), None) if until_idle => {}
            (Some(result), _) => return (result, None),
            (None, _) => {}
        }
        result = Some(looper.thing.poll(left_ms));
    }
}

macro_rules! polls {
    ($($name:ident: $until_idle:literal),*) => {$(
        #[unsafe(no_mangle)]
        extern "C" fn $name(
            timeout_ms: c_int,
            fd: Out<'_, c_int>,
            events: Out<'_, c_int>,
            data: Out<'_, usize>,
        ) -> c_int {
            let (result, event) = poll(timeout_ms, $until_idle);
            put(fd, event.map_or(0, |(watch, _)| watch.fd));
            put(events, event.map_or(0, |(_, events)| events));
            put(data, event.map_or(0, |(watch, _)| watch.data));
            result
        }
    )*};
}

polls!(ALooper_pollOnce: false, ALooper_pollAll: true);

#[unsafe(no_mangle)]
extern "C" fn ALooper_wake(looper: Handle) {
    LOOPERS.get(looper).map(|looper| io::write(&looper.thing.wake, &1_u64.to_ne_bytes()));
}

#[unsafe(no_mangle)]
pub(crate) extern "C" fn ALooper_addFd(
    looper: Handle,
    fd: c_int,
    ident: c_int,
    events: c_int,
    callback: Option<Callback>,
    data: usize,
) -> c_int {
    let Some(looper) = LOOPERS.get(looper) else { return -1 };
    if callback.is_none() && (ident < 0 || !looper.thing.allows_non_callbacks) {
        let why =
            "with no callback it needs an ident from 0 up, and ALOOPER_PREPARE_ALLOW_NON_CALLBACKS";
        complain("ALooper_addFd", why);
        return -1;
    }
    looper.thing.add(Watch { fd, ident, callback, data }, events).map_or(-1, |()| 1)
}

#[unsafe(no_mangle)]
pub(crate) extern "C" fn ALooper_removeFd(looper: Handle, fd: c_int) -> c_int {
    LOOPERS.get(looper).map_or(-1, |it| it.thing.remove(|_, watch| watch.fd == fd).into())
}
