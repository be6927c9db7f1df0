//! One PCM device, and the streams that share it.

use std::collections::{BTreeMap, VecDeque};
use std::io;

use etalon_android_protocol::audio::{Asked, Command, Counter, Granted, Ring};

use super::alsa::Pcm;
use super::capture::{self, Recording};
use super::convert::Converter;
use super::playback;
use super::setup::Setup;
use crate::sync::{Condvar, Mutex};

pub(super) struct Endpoint {
    pub(super) pcm: Pcm,
    pub(super) setup: Setup,
    pub(super) state: Mutex<State>,
    /// Tells its thread that a track has started, or that the last one has gone.
    pub(super) changed: Condvar,
}

#[derive(Default)]
pub(super) struct State {
    pub(super) tracks: BTreeMap<u64, Track>,
    /// Set while it captures.
    pub(super) recording: Option<Recording>,
}

impl State {
    pub(super) fn is_idle(&self) -> bool {
        self.tracks.values().all(|track| track.run.is_none())
    }
}

/// The service's end of a stream.
pub(super) struct Track {
    pub(super) asked: Asked,
    pub(super) granted: Granted,
    pub(super) ring: Ring,
    pub(super) run: Option<Run>,
}

/// A track from a start to a stop.
pub(super) struct Run {
    pub(super) converter: Converter,
    /// How many frames have come out of the converter.
    pub(super) converted: i64,
    /// The number of the first frame that went into it: in the ring, or of the recording.
    pub(super) first: Option<i64>,
    /// How many have gone in.
    pub(super) taken: i64,
    /// For each burst in the driver, where it ends among the hardware's frames and the ring's.
    pub(super) playing: VecDeque<[i64; 2]>,
    /// Whether the present xrun has been counted.
    pub(super) is_in_xrun: bool,
}

impl Run {
    pub(super) fn note_xrun(&mut self, ring: &Ring, is_in_xrun: bool) {
        if is_in_xrun && !self.is_in_xrun {
            ring.set(Counter::Xruns, ring.get(Counter::Xruns) + 1);
        }
        self.is_in_xrun = is_in_xrun;
    }
}

impl Track {
    pub(super) fn obey(&mut self, command: Command, setup: &Setup) -> io::Result<()> {
        let is_connected = self.ring.get(Counter::Disconnected) == 0;
        match command {
            Command::Drain if is_connected => {
                // A sound too short to have started the track is played now.
                if self.run.is_none() {
                    self.obey(Command::Start, setup)?;
                }
                self.ring.set(Counter::Draining, 1);
            }
            Command::Start if is_connected => {
                self.halt();
                self.run = Some(self.new_run(setup)?);
            }
            Command::Flush => self.ring.set(Counter::Read, self.ring.get(Counter::Written)),
            _ => self.halt(),
        }
        Ok(())
    }

    fn new_run(&self, setup: &Setup) -> io::Result<Run> {
        let (own, hardware) = (self.granted.layout, setup.layout);
        let (converter, first) = if self.asked.captures {
            // Frame by frame, so that a burst can end anywhere.
            (Converter::new(hardware, own, 1)?, None)
        } else {
            let converter = Converter::new(own, hardware, setup.burst_frames as usize)?;
            (converter, Some(self.ring.get(Counter::Read)))
        };
        let playing = VecDeque::new();
        Ok(Run { converter, converted: 0, first, taken: 0, playing, is_in_xrun: false })
    }

    /// What the driver already has is played, and counts as read.
    pub(super) fn halt(&mut self) {
        if let Some(run) = self.run.take().filter(|_| !self.asked.captures) {
            self.ring.set(Counter::Read, run.first.unwrap_or(0) + run.taken);
        }
        self.ring.set(Counter::OriginNs, 0);
        self.ring.set(Counter::Draining, 0);
        self.ring.wake();
    }

    pub(super) fn disconnect(&mut self) {
        self.ring.set(Counter::Disconnected, 1);
        self.halt();
    }
}

impl Endpoint {
    /// Runs the hardware while any track does, until there are no tracks.
    pub(super) fn work(&self, captures: bool) {
        loop {
            let mut state = self.state.lock();
            while state.is_idle() {
                if state.tracks.is_empty() {
                    return;
                }
                state = self.changed.wait(state);
            }
            drop(state);
            let ran = if captures { capture::run(self) } else { playback::run(self) };
            if let Err(error) = ran.and(self.pcm.stop()) {
                crate::complain(&error);
                self.state.lock().tracks.values_mut().for_each(Track::disconnect);
            }
        }
    }
}
