//! Runs each physical sensor as fast and as promptly as any client wants it, and hands out events.

use std::collections::BTreeMap;
use std::io;
use std::os::fd::OwnedFd;
use std::sync::OnceLock;
use std::thread;

use etalon_android_protocol::sensors::{Event, Mode, Sensor};
use etalon_android_protocol::{Cause, Refusal, now_ns};
use rustix::buffer::spare_capacity;
use rustix::event::epoll;

use super::iio::{Buffer, Device, Pace, Physical, Sample};
use super::recipe::Recipe;
use super::sink::Sink;
use crate::sync::Mutex;

/// One sensor, switched on by one client.
struct Subscription {
    sensor: Sensor,
    recipe: Recipe,
    pace: Pace,
    /// The batch of a composite sensor, and when it was begun.
    held: Vec<Event>,
    held_since_ns: i64,
    last_timestamp_ns: Option<i64>,
}

struct Client {
    sink: Sink,
    subscriptions: BTreeMap<i32, Subscription>,
}

#[derive(Default)]
struct State {
    clients: BTreeMap<u64, Client>,
    next_client: u64,
    /// The buffer and the last sample of each physical sensor that is on.
    running: [Option<(Buffer, Option<Sample>)>; 8],
    steps: u64,
}

pub(super) struct Hub {
    state: Mutex<State>,
    /// Locked before `state`, and for as long as the drivers take.
    devices: Mutex<[Option<Device>; 8]>,
    buffers: OwnedFd,
}

impl Hub {
    pub(super) fn get() -> io::Result<&'static Self> {
        static HUB: OnceLock<Hub> = OnceLock::new();
        let buffers = epoll::create(epoll::CreateFlags::CLOEXEC)?;
        Ok(HUB.get_or_init(|| {
            thread::spawn(|| Self::get()?.pump());
            let devices = Mutex::new(Physical::ALL.map(Device::find));
            Self { state: Mutex::default(), devices, buffers }
        }))
    }

    pub(super) fn join(&self, sink: Sink) -> u64 {
        let mut state = self.state.lock();
        state.next_client += 1;
        let id = state.next_client;
        state.clients.insert(id, Client { sink, subscriptions: BTreeMap::new() });
        id
    }

    pub(super) fn leave(&self, client: u64) -> io::Result<()> {
        self.state.lock().clients.remove(&client);
        self.retune()
    }

    pub(super) fn pace_of(&self, client: u64, sensor: i32) -> Option<Pace> {
        Some(self.state.lock().clients.get(&client)?.subscriptions.get(&sensor)?.pace)
    }

    pub(super) fn enable(&self, client: u64, sensor: &Sensor, pace: Pace) -> Result<(), Refusal> {
        let is_there = self.devices.lock().each_ref().map(Option::is_some);
        let mut state = self.state.lock();
        let State { clients, running, steps, .. } = &mut *state;
        let name = &sensor.string_type;
        let recipe = Recipe::of(&sensor.name, is_there[Physical::Gyroscope as usize], *steps);
        let recipe = recipe.ok_or_else(|| {
            Cause::NotProvided.because(format!("{name} is listed, but Etalon computes no events"))
        })?;
        if let Some(kind) = recipe.sources.iter().find(|&&kind| !is_there[kind as usize]) {
            let why = format!("{name} is listed, but the device has no {kind:?}");
            return Err(Cause::Unavailable.because(why));
        }
        let Some(Client { sink, subscriptions }) = clients.get_mut(&client) else { return Ok(()) };
        let subscription = subscriptions.entry(sensor.number).or_insert_with(|| {
            let (source, sensor, held) = (recipe.sources[0], sensor.clone(), Vec::new());
            let mut new = Subscription {
                sensor,
                recipe,
                pace,
                held,
                held_since_ns: 0,
                last_timestamp_ns: None,
            };
            // A sensor that is on already would say nothing until its reading changed.
            if let Some((_, Some(last))) = &running[source as usize] {
                if new.sensor.mode == Mode::OnChange && new.recipe.is_physical() {
                    new.feed(source, &[*last], sink);
                }
            }
            new
        });
        subscription.pace = pace;
        drop(state);
        self.retune().map_err(|error| {
            let _ = self.disable(client, Some(sensor.number));
            Cause::Unavailable.because(error)
        })
    }

    /// With no sensor, all of the client's.
    pub(super) fn disable(&self, client: u64, sensor: Option<i32>) -> io::Result<()> {
        if let Some(client) = self.state.lock().clients.get_mut(&client) {
            client.subscriptions.retain(|number, _| sensor.is_some_and(|it| it != *number));
        }
        self.retune()
    }

    fn retune(&self) -> io::Result<()> {
        for (kind, device) in Physical::ALL.into_iter().zip(self.devices.lock().iter_mut()) {
            let Some(device) = device else { continue };
            let wanted = self.state.lock().wanted_of(kind);
            if let Some(pace) = wanted {
                if !device.is_on() {
                    let buffer = device.open()?;
                    let key = epoll::EventData::new_u64(kind as u64);
                    epoll::add(&self.buffers, &buffer.file, key, epoll::EventFlags::IN)?;
                    self.state.lock().running[kind as usize] = Some((buffer, None));
                }
                device.run_at(pace)?;
            } else if self.state.lock().running[kind as usize].take().is_some() {
                device.switch_off()?;
            }
        }
        Ok(())
    }

    fn pump(&self) -> io::Result<()> {
        let mut ready = Vec::with_capacity(Physical::ALL.len());
        loop {
            ready.clear();
            epoll::wait(&self.buffers, spare_capacity(&mut ready), None)?;
            let is_ready = |&kind: &Physical| ready.iter().any(|it| it.data.u64() == kind as u64);
            for kind in Physical::ALL.into_iter().filter(is_ready) {
                let has_spent_one = self.state.lock().pass_on(kind);
                if has_spent_one {
                    self.retune().unwrap_or_else(|error| crate::complain(&error));
                }
            }
        }
    }
}

impl State {
    fn wanted_of(&self, kind: Physical) -> Option<Pace> {
        let all = self.clients.values().flat_map(|client| client.subscriptions.values());
        let paces = all.filter(|it| it.recipe.sources.contains(&kind)).map(|it| Pace {
            period_us: it.recipe.source_period_us(it.pace.period_us),
            latency_us: if it.recipe.is_physical() { it.pace.latency_us } else { 0 },
        });
        paces.reduce(|a, b| Pace {
            period_us: a.period_us.min(b.period_us),
            latency_us: a.latency_us.min(b.latency_us),
        })
    }

    /// Hands out what has arrived, and says whether a one-shot sensor has switched itself off.
    fn pass_on(&mut self, kind: Physical) -> bool {
        let Some((buffer, last)) = &mut self.running[kind as usize] else { return false };
        let samples = buffer.read();
        *last = samples.last().copied().or(*last);
        let mut has_spent_one = false;
        for Client { sink, subscriptions } in self.clients.values_mut() {
            subscriptions.retain(|_, subscription| {
                if subscription.recipe.sources.contains(&kind) {
                    subscription.feed(kind, &samples, sink);
                    self.steps = self.steps.max(subscription.recipe.steps());
                }
                has_spent_one |= subscription.is_spent();
                !subscription.is_spent()
            });
        }
        has_spent_one
    }
}

impl Subscription {
    fn is_spent(&self) -> bool {
        self.sensor.mode == Mode::OneShot && self.last_timestamp_ns.is_some()
    }

    fn feed(&mut self, kind: Physical, samples: &[Sample], sink: &mut Sink) {
        let was_empty = self.held.is_empty();
        // A direct report may come at no more than 220% of its nominal rate.
        let least_step_ns =
            matches!(sink, Sink::Direct(..)).then(|| i64::from(self.pace.period_us) * 10_000 / 22);
        for &sample @ Sample { timestamp_ns, .. } in samples {
            let Some(data) = self.recipe.feed(kind, sample) else { continue };
            let step_ns = self.last_timestamp_ns.map(|last_ns| (timestamp_ns - last_ns).abs());
            if !self.is_spent() && step_ns.zip(least_step_ns).is_none_or(|(is, least)| is >= least)
            {
                self.held.push(Event { sensor: self.sensor.number, timestamp_ns, data });
                self.last_timestamp_ns = Some(timestamp_ns);
            }
        }
        let has_room = self.held.len() < self.sensor.fifo_events as usize;
        if !self.recipe.is_physical() && self.pace.latency_us > 0 && has_room {
            let now_ns = now_ns();
            if was_empty {
                self.held_since_ns = now_ns;
            }
            // The next chance to send it is a period away.
            let waited_us = now_ns.abs_diff(self.held_since_ns) / 1000;
            let period_us = self.recipe.source_period_us(self.pace.period_us);
            if waited_us + u64::from(period_us) < self.pace.latency_us {
                return;
            }
        }
        sink.put(&self.held);
        self.held.clear();
    }
}
