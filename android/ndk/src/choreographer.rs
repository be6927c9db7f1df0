//! `android/choreographer.h`.

use alloc::vec::Vec;
use core::ffi::{c_int, c_long};

use etalon_android_protocol::display::Notice;
use etalon_android_protocol::{Connection, Open, now_ns};
use rustix::fd::{AsFd, AsRawFd};
use rustix_futex_sync::Mutex;

use crate::handles::{Handle, Handles, NULL};
use crate::log::complain;
use crate::looper::{ALooper_addFd, ALooper_forThread, EVENT_INPUT, POLL_CALLBACK};
use crate::runtime::PerThread;
use crate::services;

/// It is given a time in nanoseconds, and the app's data.
type TimeCallback = extern "C" fn(i64, usize);

#[derive(Clone, Copy)]
enum Callback {
    Frame(TimeCallback),
    Vsync(extern "C" fn(Handle, usize)),
}

struct Posted {
    callback: Callback,
    data: usize,
    due_ns: i64,
}

struct RateWatcher {
    callback: TimeCallback,
    data: usize,
    told_ns: Option<i64>,
}

#[derive(Default)]
struct State {
    posted: Vec<Posted>,
    watchers: Vec<RateWatcher>,
    period_ns: i64,
    is_frame_asked: bool,
    frames: i64,
}

struct Choreographer {
    connection: Connection,
    state: Mutex<State>,
}

/// An `AChoreographerFrameCallbackData`, which has one timeline: the next refresh.
struct Frame {
    time_ns: i64,
    period_ns: i64,
    id: i64,
}

static CHOREOGRAPHERS: Handles<Choreographer> = Handles::new();
static FRAMES: Handles<Frame> = Handles::new();
static OF_THREAD: PerThread = PerThread::new(forget);

extern "C" fn forget(handle: Handle) {
    CHOREOGRAPHERS.remove(handle);
}

impl Choreographer {
    /// Makes a change, and asks for a frame if something now waits for one.
    fn change(&self, change: impl FnOnce(&mut State)) {
        let mut state = self.state.lock();
        change(&mut state);
        let waits =
            !state.posted.is_empty() || state.watchers.iter().any(|it| it.told_ns.is_none());
        if waits && !state.is_frame_asked {
            state.is_frame_asked = self.connection.send(&(), None).is_ok();
        }
    }

    /// One at a time, as a callback may unregister another.
    fn tell_watchers(&self) {
        let next = || {
            let State { watchers, period_ns, .. } = &mut *self.state.lock();
            let watcher = watchers.iter_mut().find(|it| it.told_ns != Some(*period_ns))?;
            watcher.told_ns = Some(*period_ns);
            Some((watcher.callback, *period_ns, watcher.data))
        };
        core::iter::from_fn(next).for_each(|(callback, period_ns, data)| callback(period_ns, data));
    }

    fn run_frame(&self, time_ns: i64) {
        let (mut state, now_ns) = (self.state.lock(), now_ns());
        let (mut due, later): (Vec<_>, _) =
            state.posted.drain(..).partition(|it| it.due_ns <= now_ns);
        (state.posted, state.is_frame_asked, state.frames) = (later, false, state.frames + 1);
        let frame = FRAMES.add(Frame { time_ns, period_ns: state.period_ns, id: state.frames });
        drop(state);
        self.tell_watchers();
        due.sort_by_key(|posted| posted.due_ns);
        for Posted { callback, data, .. } in due {
            match callback {
                Callback::Frame(callback) => callback(time_ns, data),
                Callback::Vsync(callback) => callback(frame, data),
            }
        }
        FRAMES.remove(frame);
        self.change(|_| {});
    }
}

extern "C" fn on_notice(_fd: c_int, _events: c_int, handle: Handle) -> c_int {
    let Some(choreographer) = CHOREOGRAPHERS.get(handle) else { return 0 };
    match choreographer.connection.receive() {
        Ok((Notice::Frame { time_ns }, _)) => choreographer.run_frame(time_ns),
        Ok((Notice::Period { period_ns }, _)) => {
            choreographer.state.lock().period_ns = period_ns;
            choreographer.tell_watchers();
        }
        Err(_) => return 0,
    }
    1
}

#[unsafe(no_mangle)]
extern "C" fn AChoreographer_getInstance() -> Handle {
    let looper = ALooper_forThread();
    if looper == NULL {
        complain("AChoreographer_getInstance", "this thread has no looper");
    } else if OF_THREAD.get() == NULL {
        match services::open(&Open::Frames, None) {
            Ok((connection, period_ns, _)) => {
                let fd = connection.as_fd().as_raw_fd();
                let state = Mutex::new(State { period_ns, ..State::default() });
                let handle = CHOREOGRAPHERS.add(Choreographer { connection, state });
                ALooper_addFd(looper, fd, POLL_CALLBACK, EVENT_INPUT, Some(on_notice), handle);
                OF_THREAD.set(handle);
            }
            Err(refusal) => complain("AChoreographer_getInstance", refusal.why),
        }
    }
    OF_THREAD.get()
}

fn post(handle: Handle, callback: Option<Callback>, data: usize, delay_ms: i64) {
    let Some((choreographer, callback)) = CHOREOGRAPHERS.get(handle).zip(callback) else {
        return complain(
            "AChoreographer",
            "the choreographer or the callback is null or not valid",
        );
    };
    let due_ns = now_ns().saturating_add(delay_ms.saturating_mul(1_000_000));
    choreographer.change(|state| state.posted.push(Posted { callback, data, due_ns }));
}

macro_rules! posts {
    ($($name:ident($kind:path: $callback:ty $(, $delay_ms:ident: $delay:ty)?);)*) => {$(
        #[unsafe(no_mangle)]
        extern "C" fn $name(handle: Handle, callback: Option<$callback>, data: usize $(, $delay_ms: $delay)?) {
            post(handle, callback.map($kind), data, 0 $(+ i64::from($delay_ms))?);
        }
    )*};
}

posts! {
    AChoreographer_postFrameCallback(Callback::Frame: TimeCallback);
    AChoreographer_postFrameCallback64(Callback::Frame: TimeCallback);
    AChoreographer_postFrameCallbackDelayed(Callback::Frame: TimeCallback, delay_ms: c_long);
    AChoreographer_postFrameCallbackDelayed64(Callback::Frame: TimeCallback, delay_ms: u32);
    AChoreographer_postVsyncCallback(Callback::Vsync: extern "C" fn(Handle, usize));
}

impl RateWatcher {
    fn is(&self, callback: TimeCallback, data: usize) -> bool {
        core::ptr::fn_addr_eq(self.callback, callback) && self.data == data
    }
}

#[unsafe(no_mangle)]
extern "C" fn AChoreographer_registerRefreshRateCallback(
    handle: Handle,
    callback: Option<TimeCallback>,
    data: usize,
) {
    let Some((choreographer, callback)) = CHOREOGRAPHERS.get(handle).zip(callback) else { return };
    choreographer.change(|State { watchers, .. }| {
        if !watchers.iter().any(|watcher| watcher.is(callback, data)) {
            watchers.push(RateWatcher { callback, data, told_ns: None });
        }
    });
}

#[unsafe(no_mangle)]
extern "C" fn AChoreographer_unregisterRefreshRateCallback(
    handle: Handle,
    callback: Option<TimeCallback>,
    data: usize,
) {
    let Some((choreographer, callback)) = CHOREOGRAPHERS.get(handle).zip(callback) else { return };
    choreographer.change(|state| state.watchers.retain(|watcher| !watcher.is(callback, data)));
}

/// Each gives -1 outside its callback, or for a timeline that there is not.
macro_rules! frame_data {
    ($($name:ident($frame:ident $(, $index:ident)?) = $value:expr;)*) => {$(
        #[unsafe(no_mangle)]
        extern "C" fn $name(handle: Handle $(, $index: usize)?) -> i64 {
            FRAMES.get(handle)$(.filter(|_| $index == 0))?.map_or(-1, |$frame| $value)
        }
    )*};
}

frame_data! {
    AChoreographerFrameCallbackData_getFrameTimeNanos(frame) = frame.time_ns;
    AChoreographerFrameCallbackData_getFrameTimelineVsyncId(frame, index) = frame.id;
    AChoreographerFrameCallbackData_getFrameTimelineDeadlineNanos(frame, index) = frame.time_ns + frame.period_ns;
    AChoreographerFrameCallbackData_getFrameTimelineExpectedPresentationTimeNanos(frame, index) =
        frame.time_ns + frame.period_ns;
}

#[unsafe(no_mangle)]
extern "C" fn AChoreographerFrameCallbackData_getFrameTimelinesLength(frame: Handle) -> usize {
    FRAMES.get(frame).is_some().into()
}

#[unsafe(no_mangle)]
extern "C" fn AChoreographerFrameCallbackData_getPreferredFrameTimelineIndex(_: Handle) -> usize {
    0
}
