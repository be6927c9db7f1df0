//! The audio service: any number of streams on each of the card's devices.

mod alsa;
mod capture;
mod convert;
mod endpoint;
mod playback;
mod routing;
mod setup;

use std::io;
use std::os::fd::{AsFd, OwnedFd};
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, OnceLock};
use std::thread::{self, JoinHandle};

use etalon_android_protocol::audio::{
    Asked, Command, Format, Granted, Layout, Performance, Port, Ring,
};
use etalon_android_protocol::{Cause, Connection, Refusal, SharedMemory};

use self::alsa::{Controls, Node, Pcm};
use self::convert::Converter;
use self::endpoint::{Endpoint, Track};
use self::setup::Setup;
use crate::Declared;
use crate::sync::{Condvar, Mutex};

/// A buffer has room for this many bursts, unless more is asked for.
const USUAL_CAPACITY_BURSTS: u32 = 16;
const MAX_CAPACITY_FRAMES: u32 = 1 << 20;

/// The endpoints that have a track.
static OPEN: Mutex<Vec<(Node, Arc<Endpoint>)>> = Mutex::new(Vec::new());
/// The thread of each node. Its lock is held to add or remove a track, which may take seconds.
static WORKERS: [Mutex<Option<JoinHandle<()>>>; 8] = [const { Mutex::new(None) }; 8];

fn worker_of(node: Node) -> &'static Mutex<Option<JoinHandle<()>>> {
    &WORKERS[2 * node.number + usize::from(node.captures)]
}

fn endpoints(wanted: impl Fn(Node) -> bool) -> Vec<Arc<Endpoint>> {
    OPEN.lock().iter().filter(|(node, _)| wanted(*node)).map(|(_, it)| it.clone()).collect()
}

fn capturing() -> Vec<Arc<Endpoint>> {
    endpoints(|node| node.captures)
}

/// Serves one stream until it is closed.
pub(crate) fn serve(client: &Connection, asked: Asked, declared: &Declared) -> io::Result<()> {
    let (stream, granted, ring) = match Stream::open(asked, declared) {
        Ok(opened) => opened,
        Err(refusal) => return Ok(client.answer::<()>(Err(refusal), None)?),
    };
    client.answer(Ok(granted), Some(ring.as_fd()))?;
    loop {
        client.answer(stream.obey(client.receive()?.0).map_err(Refusal::from), None)?;
    }
}

/// A track's place on an endpoint. Dropping the last one closes the device.
struct Stream {
    node: Node,
    id: u64,
}

impl Stream {
    fn open(asked: Asked, declared: &Declared) -> Result<(Self, Granted, OwnedFd), Refusal> {
        static NEXT_ID: AtomicU64 = AtomicU64::new(0);
        let lacking = if asked.captures { "microphone" } else { "audio output" };
        let lacking = || Cause::Unavailable.because(format!("the device has no {lacking}"));
        let controls = controls().ok_or_else(lacking)?;
        let port = routing::route(&asked, controls).ok_or_else(lacking)?;
        let node = routing::node(&asked, port);

        let mut worker = worker_of(node).lock();
        let endpoint = match endpoints(|it| it == node).pop() {
            Some(endpoint) => endpoint,
            None => {
                let pcm = Pcm::open(node).map_err(|error| Cause::Unavailable.because(error))?;
                let period_ms = declared.needed("ro.etalon.audio.period_ms")?;
                let setup = Setup::apply(&pcm, &asked, period_ms)?;
                Arc::new(Endpoint { pcm, setup, state: Mutex::default(), changed: Condvar::new() })
            }
        };
        let granted = grant(&asked, port, &endpoint.setup, worker.is_none());
        let file = SharedMemory::create_file(Ring::bytes(&granted))?;
        let track = Track { asked, granted, ring: Ring::map(&file, &granted)?, run: None };
        let id = NEXT_ID.fetch_add(1, Ordering::Relaxed);
        endpoint.state.lock().tracks.insert(id, track);
        if worker.is_none() {
            OPEN.lock().push((node, endpoint.clone()));
            *worker = Some(thread::spawn(move || endpoint.work(node.captures)));
        }
        // A plug may have moved while the device was opening.
        disconnect_rerouted(controls);
        Ok((Self { node, id }, granted, file))
    }

    fn obey(&self, command: Command) -> io::Result<()> {
        for endpoint in endpoints(|node| node == self.node) {
            if let Some(track) = endpoint.state.lock().tracks.get_mut(&self.id) {
                track.obey(command, &endpoint.setup)?;
            }
            endpoint.changed.notify_all();
        }
        Ok(())
    }
}

impl Drop for Stream {
    fn drop(&mut self) {
        let mut worker = worker_of(self.node).lock();
        let Some(endpoint) = endpoints(|node| node == self.node).pop() else { return };
        let mut state = endpoint.state.lock();
        state.tracks.remove(&self.id);
        if state.tracks.is_empty() {
            drop(state);
            OPEN.lock().retain(|(node, _)| *node != self.node);
            endpoint.changed.notify_all();
            worker.take().map(JoinHandle::join);
        }
    }
}

fn grant(asked: &Asked, port: Port, setup: &Setup, is_alone: bool) -> Granted {
    let hardware = setup.layout;
    let is_coarse = matches!(hardware.format, Format::U8 | Format::I16);
    let layout = Layout {
        format: asked.format.unwrap_or(if is_coarse { Format::I16 } else { Format::Float }),
        channels: asked.channels.unwrap_or(hardware.channels.min(2)),
        rate_hz: asked.rate_hz.unwrap_or(hardware.rate_hz),
    };
    let scaled = u64::from(setup.burst_frames) * u64::from(layout.rate_hz);
    let scaled = u32::try_from(scaled.div_ceil(hardware.rate_hz.into())).unwrap_or(u32::MAX);
    // Two bursts must hold what the converter reads ahead, too.
    let ahead = if asked.captures { 0 } else { Converter::lookahead_frames(layout, hardware) };
    let burst_frames = scaled + ahead.div_ceil(2);
    let wanted = asked.capacity_frames.max(2 * asked.callback_frames).min(MAX_CAPACITY_FRAMES);
    let capacity_frames = wanted.div_ceil(burst_frames).max(USUAL_CAPACITY_BURSTS) * burst_frames;
    Granted {
        port,
        layout,
        hardware,
        performance: setup.performance,
        exclusive: asked.exclusive
            && is_alone
            && setup.performance == Performance::LowLatency
            && layout.rate_hz == hardware.rate_hz,
        burst_frames,
        capacity_frames,
        ring_frames: capacity_frames + asked.callback_frames.max(burst_frames),
    }
}

/// The card's switches, if there is a card. From the first call on, plugs are watched.
fn controls() -> Option<&'static Controls> {
    static CONTROLS: OnceLock<Option<Controls>> = OnceLock::new();
    let watched = CONTROLS.get_or_init(|| {
        let controls = Controls::open().ok().filter(|controls| controls.subscribe().is_ok())?;
        thread::spawn(|| {
            while let Some(controls) = self::controls().filter(|controls| controls.wait().is_ok()) {
                disconnect_rerouted(controls);
            }
        });
        Some(controls)
    });
    watched.as_ref()
}

fn disconnect_rerouted(controls: &Controls) {
    for endpoint in endpoints(|_| true) {
        for track in endpoint.state.lock().tracks.values_mut() {
            if routing::route(&track.asked, controls) != Some(track.granted.port) {
                track.disconnect();
            }
        }
    }
}
