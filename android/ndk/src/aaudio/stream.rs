//! A stream: its states, its end of the ring, and the thread that calls the app back.

use alloc::vec;
use core::sync::atomic::Ordering::SeqCst;
use core::sync::atomic::{AtomicBool, AtomicI32, AtomicI64};

use etalon_android_protocol::audio::{Asked, Command, Counter, Granted, Ring};
use etalon_android_protocol::{Connection, Open, now_ns};
use rustix_futex_sync::Mutex;

use super::builder::{DataCallback, Settings};
use super::constants::*;
use super::{Outcome, refused};
use crate::handles::{Handle, Handles};
use crate::log::complain;
use crate::runtime::Thread;
use crate::services;

pub(super) static STREAMS: Handles<Stream> = Handles::new();

pub(super) struct Stream {
    pub(super) settings: Settings,
    pub(super) granted: Granted,
    pub(super) ring: Ring,
    pub(super) size_frames: AtomicI64,
    /// Changed only while `connection` is locked.
    state: AtomicI32,
    /// Whether the service has been told to start. Playback waits until it has two bursts.
    is_running: AtomicBool,
    /// The first frame since the last start.
    first_frame: AtomicI64,
    connection: Mutex<Connection>,
    /// Held while the data callback runs.
    calling: Mutex<()>,
    thread: Mutex<Option<Thread>>,
}

pub(super) fn open(mut settings: Settings, asked: Asked) -> Outcome<Handle> {
    static LAST_SESSION_ID: AtomicI32 = AtomicI32::new(0);
    let (connection, granted, file) =
        services::open(&Open::Stream(asked), None).map_err(refused)?;
    let ring = Ring::map(file.ok_or(ERROR_NO_FREE_HANDLES)?, &granted).or(Err(ERROR_NO_MEMORY))?;
    if let Some(id) = asked.device_id.filter(|&id| id != granted.port as i32) {
        let port = granted.port;
        complain("AAudio", format_args!("device {id} is not connected; the stream has {port:?}"));
    }
    if settings.session_id == SESSION_ALLOCATE {
        settings.session_id = LAST_SESSION_ID.fetch_add(1, SeqCst) + 1;
    }
    let size_frames =
        if asked.captures { granted.capacity_frames } else { 2 * granted.burst_frames };
    let handle = STREAMS.add(Stream {
        settings,
        granted,
        ring,
        size_frames: AtomicI64::new(
            size_frames.max(asked.capacity_frames.min(granted.capacity_frames)).into(),
        ),
        state: AtomicI32::new(OPEN),
        is_running: AtomicBool::new(false),
        first_frame: AtomicI64::new(0),
        connection: Mutex::new(connection),
        calling: Mutex::new(()),
        thread: Mutex::new(None),
    });
    let has_callback = settings.on_data.is_some() || settings.on_error.is_some();
    if let Some(stream) = STREAMS.get(handle).filter(|_| has_callback) {
        let (mut thread, own) = (stream.thread.lock(), stream.clone());
        *thread = Thread::spawn(move || own.call_back(handle));
        if thread.is_none() {
            STREAMS.remove(handle);
            return Err(ERROR_NO_MEMORY);
        }
    }
    Ok(handle)
}

fn send(connection: &Connection, command: Command) -> Outcome {
    connection.ask(&command, None).map(|((), _)| OK).map_err(refused)
}

impl Stream {
    pub(super) fn captures(&self) -> bool {
        self.settings.direction == DIRECTION_INPUT
    }

    pub(super) fn state(&self) -> i32 {
        match self.state.load(SeqCst) {
            CLOSING => CLOSING,
            _ if self.ring.get(Counter::Disconnected) == 1 => DISCONNECTED,
            STOPPING if self.ring.get(Counter::Draining) == 0 => STOPPED,
            state => state,
        }
    }

    /// Makes a change of state that the app asks for. When it returns, no callback is under way.
    pub(super) fn request(&self, change: fn(&Self, &Connection) -> Outcome<i32>) -> Outcome {
        if self.thread.lock().as_ref().is_some_and(Thread::is_current) {
            complain("AAudio", "a stream cannot be controlled from its own callback");
            return Err(ERROR_INVALID_STATE);
        }
        let state = self.change(change)?;
        if state != STARTED {
            drop(self.calling.lock());
        }
        Ok(OK)
    }

    fn change(&self, change: fn(&Self, &Connection) -> Outcome<i32>) -> Outcome<i32> {
        let connection = self.connection.lock();
        let state = change(self, &connection)?;
        self.state.store(state, SeqCst);
        drop(connection);
        self.ring.wake();
        Ok(state)
    }

    /// The error for a transfer or a timestamp that this state does not allow.
    fn wrong_state(&self) -> i32 {
        if self.state() == DISCONNECTED { ERROR_DISCONNECTED } else { ERROR_INVALID_STATE }
    }

    pub(super) fn start(&self, connection: &Connection) -> Outcome<i32> {
        match self.state() {
            STARTED | CLOSING | DISCONNECTED => return Err(ERROR_INVALID_STATE),
            STOPPING => send(connection, Command::Halt)?,
            _ => OK,
        };
        if self.captures() {
            self.ring.set(Counter::Read, self.ring.get(Counter::Written));
        }
        self.first_frame.store(self.ring.get(Counter::Read), SeqCst);
        self.is_running.store(false, SeqCst);
        if self.is_primed() {
            self.run(connection)?;
        }
        Ok(STARTED)
    }

    fn is_primed(&self) -> bool {
        self.captures() || self.ring.filled() >= 2 * i64::from(self.granted.burst_frames)
    }

    fn run(&self, connection: &Connection) -> Outcome {
        if self.is_running.swap(true, SeqCst) { Ok(OK) } else { send(connection, Command::Start) }
    }

    pub(super) fn pause(&self, connection: &Connection) -> Outcome<i32> {
        match self.state() {
            _ if self.captures() => Err(ERROR_UNIMPLEMENTED),
            STARTED => send(connection, Command::Halt).map(|_| PAUSED),
            OPEN | PAUSED | FLUSHED | STOPPED | DISCONNECTED => Ok(PAUSED),
            _ => Err(ERROR_INVALID_STATE),
        }
    }

    pub(super) fn flush(&self, connection: &Connection) -> Outcome<i32> {
        match self.state() {
            _ if self.captures() => Err(ERROR_UNIMPLEMENTED),
            OPEN | PAUSED | FLUSHED | STOPPED => send(connection, Command::Flush).map(|_| FLUSHED),
            _ => Err(ERROR_INVALID_STATE),
        }
    }

    pub(super) fn stop(&self, connection: &Connection) -> Outcome<i32> {
        match self.state() {
            STARTED if self.captures() || self.ring.filled() == 0 => {
                send(connection, Command::Halt).map(|_| STOPPED)
            }
            STARTED => send(connection, Command::Drain).map(|_| STOPPING),
            STOPPING => Ok(STOPPING),
            // Apps are told to stop a stream that has been disconnected, and then to close it.
            OPEN | PAUSED | FLUSHED | STOPPED | DISCONNECTED => Ok(STOPPED),
            _ => Err(ERROR_INVALID_STATE),
        }
    }

    /// Gives up the hardware and the thread.
    pub(super) fn release(&self) -> Outcome {
        self.request(|stream, connection| {
            if stream.state() != CLOSING {
                connection.close();
            }
            Ok(CLOSING)
        })?;
        let thread = self.thread.lock().take();
        thread.into_iter().for_each(Thread::join);
        Ok(OK)
    }

    /// The frames that can be read or written without waiting.
    fn ready_frames(&self) -> usize {
        let filled = self.ring.filled();
        let ready = if self.captures() { filled } else { self.size_frames.load(SeqCst) - filled };
        ready.try_into().unwrap_or(0)
    }

    pub(super) fn take(&self, bytes: &mut [u8]) {
        let (layout, read) = (self.granted.layout, self.ring.get(Counter::Read));
        let frames = i64::try_from(bytes.len() / layout.frame_bytes()).unwrap_or(0);
        let places = bytes.chunks_exact_mut(layout.format.bytes());
        places.zip(self.ring.samples(read)).for_each(|(place, it)| layout.format.encode(it, place));
        self.ring.set(Counter::Read, read + frames);
    }

    pub(super) fn give(&self, bytes: &[u8]) {
        let format = self.granted.layout.format;
        self.ring.push(bytes.chunks_exact(format.bytes()).map(|sample| format.decode(sample)));
        if !self.is_running.load(SeqCst) && self.is_primed() {
            let connection = self.connection.lock();
            if self.state() == STARTED {
                // A failure has been logged, and the next change of state meets it again.
                let _ = self.run(&connection);
            }
        }
    }

    /// Reads or writes, and gives the frames moved. `part` moves a range of the app's bytes.
    pub(super) fn transfer(
        &self,
        frames: usize,
        timeout_ns: i64,
        mut part: impl FnMut(core::ops::Range<usize>),
    ) -> Outcome {
        // Until it starts, a stream that calls back can be primed.
        if self.settings.on_data.is_some() && (self.captures() || self.state() == STARTED) {
            return Err(ERROR_INVALID_STATE);
        }
        let (frame_bytes, mut done) = (self.granted.layout.frame_bytes(), 0);
        let ended = self.ring.wait_for(Some(timeout_ns), || {
            let state = self.state();
            if matches!(state, CLOSING | DISCONNECTED) {
                return Some(Err(self.wrong_state()));
            }
            let count = self.ready_frames().min(frames - done);
            part(done * frame_bytes..(done + count) * frame_bytes);
            done += count;
            // Nothing more would move in a stream that is not started.
            (done == frames || state != STARTED).then_some(Ok(()))
        });
        ended.transpose().map(|_| done.try_into().unwrap_or(i32::MAX))
    }

    /// A frame that has met the air since the last start, and when, by the device's own report.
    pub(super) fn timestamp(&self) -> Outcome<(i64, i64)> {
        let (origin_ns, layout) = (self.ring.get(Counter::OriginNs), self.granted.layout);
        if self.state() != STARTED || origin_ns == 0 {
            return Err(self.wrong_state());
        }
        let moved = self.ring.get(if self.captures() { Counter::Written } else { Counter::Read });
        let ahead_ns = origin_ns + layout.ns_of(moved) - now_ns();
        let frame = if ahead_ns > 0 { moved - layout.frames_in(ahead_ns) - 1 } else { moved };
        if frame < self.first_frame.load(SeqCst) {
            return Err(ERROR_INVALID_STATE);
        }
        Ok((frame, origin_ns + layout.ns_of(frame)))
    }

    fn call_back(&self, handle: Handle) {
        let asked_frames = usize::try_from(self.settings.callback_frames).unwrap_or(0);
        let frames =
            if asked_frames > 0 { asked_frames } else { self.granted.burst_frames as usize };
        let least_frames = if self.captures() { frames } else { 1 };
        let len = frames * self.granted.layout.frame_bytes();
        // With room to start where any sample is aligned.
        let mut buffer = vec![0_u8; len + 16];
        let start = buffer.as_ptr().align_offset(16);
        loop {
            let due = self.ring.wait_for(None, || match self.state() {
                CLOSING | DISCONNECTED => Some(None),
                STARTED if self.ready_frames() >= least_frames => self.settings.on_data.map(Some),
                _ => None,
            });
            let Some(callback) = due.flatten() else { break };
            self.call_for_data(handle, callback, &mut buffer[start..][..len]);
        }
        if let (DISCONNECTED, Some((callback, data))) = (self.state(), self.settings.on_error) {
            callback(handle, data, ERROR_DISCONNECTED);
        }
    }

    fn call_for_data(
        &self,
        handle: Handle,
        (callback, data): (DataCallback, usize),
        bytes: &mut [u8],
    ) {
        let _calling = self.calling.lock();
        if self.state() != STARTED {
            return;
        }
        if self.captures() {
            self.take(bytes);
        }
        let frames = (bytes.len() / self.granted.layout.frame_bytes()).try_into().unwrap_or(0);
        if callback(handle, data, bytes.as_mut_ptr().cast(), frames) != CALLBACK_CONTINUE {
            // It fails only if the stream has been stopped in some other way.
            let _ = self.change(Self::stop);
        } else if !self.captures() {
            self.give(bytes);
        }
    }
}
