//! All the devices of one profile, as an engine sees them.

use std::collections::VecDeque;
use std::io;

use etalon_display::{Panel, PanelError, Snapshot};
use etalon_link::{RigReply, ToGuest, ToHost};
use etalon_profile::units::Nanos;
use etalon_profile::{Profile, Setting};
use serde_json::{Value, json};
use virtio_queue::{Queue, QueueT};

use crate::console::{self, Console};
use crate::device::{Device, Identity};
use crate::gpu::Gpu;
use crate::lab::Lab;
use crate::lateness::Lateness;
use crate::net::STREAM_PORT;
use crate::peripheral::Peripherals;
use crate::port::Port;
use crate::queue::{Memory, QueueError, Queues, Ring};
use crate::rig::{Rig, Scenario, StepError};
use crate::snd::Sound;
use crate::{change, input, monitor};

const MAX_QUEUE_SIZE: u16 = 1024;
/// Beyond this many messages that the engine has not taken, the agent has to wait.
const MAX_UNREAD_MESSAGES: usize = 256;
/// Further commands wait a nanosecond, so that a guest with no end of them cannot hold the engine.
const MAX_COMMANDS_PER_RUN: usize = 256;

/// Why the board cannot be built, or cannot go on.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum BoardError {
    /// The profile asks for a panel that cannot be made exactly.
    #[error(transparent)]
    Panel(#[from] PanelError),
    /// The guest broke a device's queues.
    #[error("the guest broke the {device} device: {source}")]
    Queue {
        /// The device's name.
        device: &'static str,
        /// What the guest did.
        source: QueueError,
    },
    /// This device cannot do a step of the scenario.
    #[error("{place}: {why}")]
    Scenario {
        /// Where the step stands.
        place: String,
        /// Why it cannot be done.
        why: String,
    },
    /// The board has no room for the extra devices.
    #[error("{0}")]
    Crowded(String),
    /// A message to or from the agent could not be coded.
    #[error("the link to the guest's agent is broken: {0}")]
    Link(#[from] io::Error),
}

impl From<StepError> for BoardError {
    fn from(StepError { place, cause }: StepError) -> Self {
        Self::Scenario { place, why: cause.to_string() }
    }
}

struct Slot {
    device: Box<dyn Device>,
    identity: Identity,
    rings: Vec<Ring>,
    suspended: bool,
}

impl Slot {
    fn new(device: Box<dyn Device>) -> Result<Self, BoardError> {
        let identity = device.identity();
        let rings = (0..identity.queue_count)
            .map(|_| Ok(Ring::new(Queue::new(MAX_QUEUE_SIZE)?)))
            .collect::<Result<_, _>>()
            .map_err(|source| BoardError::Queue { device: identity.name, source })?;
        Ok(Self { device, identity, rings, suspended: false })
    }

    fn run(&mut self, now: Nanos, memory: &Memory, lab: &mut Lab) -> Result<(), QueueError> {
        if self.suspended {
            self.device.run_suspended();
            return Ok(());
        }
        let mut queues = Queues::new(memory, &mut self.rings);
        loop {
            self.device.run(now, &mut queues, lab)?;
            if !queues.finish()? {
                return Ok(());
            }
        }
    }
}

/// The devices, the models behind them and the rig. Devices are numbered as
/// [`Board::identities`] lists them.
pub struct Board {
    slots: Vec<Slot>,
    lab: Lab,
    rig: Rig,
    from_agent: VecDeque<ToHost>,
    lateness: Lateness,
    /// The time of the last run.
    now: Nanos,
    /// How many of the agent's rig commands the last run took.
    commands: usize,
}

impl Board {
    /// Builds the hardware that a profile describes.
    pub fn new(profile: &Profile) -> Result<Self, BoardError> {
        Self::with(profile, Peripherals::default())
    }

    /// The same, with extra devices after the profile's own.
    pub fn with(profile: &Profile, peripherals: Peripherals) -> Result<Self, BoardError> {
        let mut lab = Lab::new(profile)?;
        let extra = peripherals.install(&mut lab).map_err(BoardError::Crowded)?;
        let mut devices: Vec<Box<dyn Device>> =
            vec![Box::new(Gpu::new(&lab)), Box::new(Console::new(&lab))];
        devices.extend(Sound::new(profile).map(|it| Box::new(it) as Box<dyn Device>));
        let devices = devices.into_iter().chain(input::device::each(&lab.inputs));
        let slots = devices.chain(extra).map(Slot::new).collect::<Result<_, _>>()?;
        Ok(Self {
            slots,
            lab,
            rig: Rig::default(),
            from_agent: VecDeque::new(),
            lateness: Lateness::default(),
            now: 0,
            commands: 0,
        })
    }

    /// The devices.
    pub fn identities(&self) -> impl Iterator<Item = &Identity> {
        self.slots.iter().map(|slot| &slot.identity)
    }

    /// `len` bytes of a device's configuration space from `offset`; zeros beyond its end.
    pub fn read_config(&self, device: usize, offset: usize, len: usize) -> Vec<u8> {
        let config = self.slots[device].device.config();
        config.into_iter().skip(offset).chain(std::iter::repeat(0)).take(len).collect()
    }

    /// Writes to a device's configuration space.
    pub fn write_config(&mut self, device: usize, offset: usize, data: &[u8]) {
        self.slots[device].device.write_config(offset, data);
    }

    /// A device's queue, for the transport to set up.
    pub fn queue_mut(&mut self, device: usize, queue: usize) -> Option<&mut Queue> {
        self.slots[device].rings.get_mut(queue).map(|ring| &mut ring.queue)
    }

    /// Returns a device and its queues to how they were before any driver used them.
    pub fn reset(&mut self, device: usize) {
        let slot = &mut self.slots[device];
        slot.rings.iter_mut().for_each(Ring::reset);
        slot.suspended = false;
        slot.device.reset(self.now, &mut self.lab);
        self.forget_a_gone_agent();
    }

    /// Resets every device, as a reboot does.
    pub fn reset_all(&mut self) {
        (0..self.slots.len()).for_each(|device| self.reset(device));
    }

    /// Keeps a device from running, and so from touching the guest's memory; or lets it run again.
    pub fn suspend(&mut self, device: usize, suspended: bool) {
        self.slots[device].suspended = suspended;
    }

    /// The console's ports and the network's, for a transport that has such devices of its own.
    pub fn port_names(&self) -> Vec<&'static str> {
        let net = self.lab.net_stream.as_ref().map(|_| STREAM_PORT);
        console::port_names(&self.lab).into_iter().chain(net).collect()
    }

    /// The host's end of one of [`Board::port_names`].
    pub fn port_mut(&mut self, name: &str) -> Option<&mut Port> {
        if name == STREAM_PORT {
            return self.lab.net_stream.as_mut();
        }
        console::port_mut(name, &mut self.lab)
    }

    /// Resets one of [`Board::port_names`] and what is behind it.
    pub fn reset_port(&mut self, name: &str) {
        if let Some(port) = self.lab.net_stream.as_mut().filter(|_| name == STREAM_PORT) {
            *port = Port::default();
        }
        console::reset_port(name, self.now, &mut self.lab);
        self.forget_a_gone_agent();
    }

    /// The next boot's clock starts afresh.
    fn forget_a_gone_agent(&mut self) {
        if !self.lab.agent.used {
            self.lateness = Lateness::default();
        }
    }

    /// Notes that the work which was due at one time was done only at another.
    pub fn note_deadline(&mut self, due: Nanos, met: Nanos) {
        self.lateness.deadline(due, met, &mut self.lab);
    }

    /// The furthest that the devices or the guest have fallen behind since the program started.
    pub fn lateness(&self, now: Nanos) -> Nanos {
        self.lateness.worst(now, &self.lab)
    }

    /// Does all that is due at `now`, which never goes back.
    pub fn run(&mut self, now: Nanos, memory: &Memory) -> Result<(), BoardError> {
        (self.now, self.commands) = (now, 0);
        loop {
            self.rig.run(now, &mut self.lab)?;
            for slot in &mut self.slots {
                slot.run(now, memory, &mut self.lab)
                    .map_err(|source| BoardError::Queue { device: slot.identity.name, source })?;
            }
            // A message may leave the rig or the devices more to do at this same time.
            if !self.serve_agent(now)? {
                return Ok(());
            }
        }
    }

    /// Sorts the agent's messages, and says whether any was for the board itself.
    fn serve_agent(&mut self, now: Nanos) -> Result<bool, BoardError> {
        // To move the rest up after each message would take hours for a port full of short ones.
        let mut received = std::mem::take(&mut self.lab.agent.from_guest);
        let mut rest = received.as_slice();
        let concerned = self.sort_messages(now, &mut rest);
        received.drain(..received.len() - rest.len());
        self.lab.agent.from_guest = received;
        concerned
    }

    fn sort_messages(&mut self, now: Nanos, bytes: &mut &[u8]) -> Result<bool, BoardError> {
        let mut concerned = false;
        while self.from_agent.len() < MAX_UNREAD_MESSAGES && self.commands < MAX_COMMANDS_PER_RUN {
            let Some(message) = etalon_link::take(bytes)? else { break };
            concerned |= matches!(message, ToHost::Rig { .. } | ToHost::Starting { .. });
            match message {
                ToHost::Rig { caller, words } => {
                    self.commands += 1;
                    let reply = self.rig.answer(&words, now, &mut self.lab);
                    self.send(&ToGuest::Rig { caller, reply })?;
                    continue;
                }
                ToHost::Pulse { sent_ns, next_ns } => {
                    self.lateness.pulse(now, sent_ns, next_ns, &mut self.lab);
                    continue;
                }
                ToHost::Starting { monotonic_ns } => {
                    self.lateness.start(now, monotonic_ns, &mut self.lab);
                    self.lab.record(now, "program", || json!({ "event": "start" }));
                    self.start_scenario(now);
                }
                ToHost::Exit(_) => self.lab.record(now, "program", || json!({ "event": "end" })),
                _ => {}
            }
            self.from_agent.push_back(message);
        }
        Ok(concerned)
    }

    /// When [`Board::run`] must next be called even if the guest does nothing.
    pub fn next_deadline(&self) -> Option<Nanos> {
        let running = self.slots.iter().filter(|slot| !slot.suspended);
        let of_devices = running.filter_map(|slot| slot.device.next_deadline(&self.lab));
        let more_commands = (self.commands == MAX_COMMANDS_PER_RUN).then_some(self.now + 1);
        of_devices.chain(self.rig.next_deadline()).chain(more_commands).min()
    }

    /// Has the rig play a scenario from the moment the program starts.
    pub fn play(&mut self, scenario: &Scenario) -> Result<(), BoardError> {
        Ok(self.rig.load(scenario, &self.lab)?)
    }

    /// Starts the scenario and its recording. A guest with our agent says when by itself.
    pub fn start_scenario(&mut self, now: Nanos) {
        if self.rig.records_sound() {
            self.lab.room.keep_sound(now);
        }
        self.rig.start_scenario(now);
    }

    /// All that the device has played, as a WAV file, if the scenario asked for that.
    pub fn sound_wav(&self) -> Option<Result<Vec<u8>, etalon_audio::WavError>> {
        self.lab.room.sound_wav()
    }

    /// Starts the journal.
    pub fn keep_journal(&mut self) {
        self.lab.journal.start(self.lab.profile.seed);
    }

    /// The lines that the journal has gained since the last call.
    pub fn take_journal(&mut self) -> String {
        self.lab.journal.take()
    }

    /// The next `(device, queue)` that the guest must be interrupted for.
    pub fn take_interrupt(&mut self) -> Option<(usize, usize)> {
        self.slots.iter_mut().enumerate().find_map(|(device, slot)| {
            let queue =
                slot.rings.iter_mut().position(|ring| std::mem::take(&mut ring.interrupt_due))?;
            Some((device, queue))
        })
    }

    /// Lets the rig plug, fold and switch displays. An engine that calls this must pass on each
    /// [`Board::take_config_change`].
    pub fn allow_display_changes(&mut self) {
        self.lab.outputs.changeable = true;
    }

    /// The next device whose configuration space the guest must be interrupted for. It asks
    /// again until the guest looks, so an engine may let one go at an awkward moment.
    pub fn take_config_change(&mut self) -> Option<usize> {
        self.slots.iter_mut().position(|slot| slot.device.take_config_change())
    }

    /// Queues a message for the agent. The next [`Board::run`] delivers it.
    pub fn send(&mut self, message: &ToGuest) -> Result<(), BoardError> {
        Ok(self.lab.agent.send(&etalon_link::encode(message)?)?)
    }

    /// Makes this the first message that the agent gets, at every boot.
    pub fn greet(&mut self, message: &ToGuest) -> Result<(), BoardError> {
        self.lab.agent = Port::with_greeting(etalon_link::encode(message)?);
        Ok(())
    }

    /// Whether [`Board::receive`] has a message.
    pub fn has_message(&self) -> bool {
        !self.from_agent.is_empty()
    }

    /// The agent's next message.
    pub fn receive(&mut self) -> Option<ToHost> {
        self.from_agent.pop_front()
    }

    /// Every display's panel, the default one first.
    pub fn panels_mut(&mut self) -> impl Iterator<Item = &mut Panel> {
        self.lab.panels_mut()
    }

    /// The default display's panel.
    pub fn panel_mut(&mut self) -> &mut Panel {
        &mut self.lab.panel
    }
}

/// Control from the host. After a command or a change, [`Board::run`] is due.
impl Board {
    /// Answers the words of an `etalon rig` command.
    pub fn command(&mut self, now: Nanos, words: &[String]) -> RigReply {
        self.rig.answer(words, now, &mut self.lab)
    }

    /// Changes keys of the profile from `now` on: all, or else none and says why.
    pub fn change(&mut self, now: Nanos, settings: &[Setting]) -> Result<Value, String> {
        change::apply(now, settings, &mut self.lab).map_err(|error| error.to_string())
    }

    /// The sound around the device, to listen and to speak.
    pub fn room_mut(&mut self) -> &mut etalon_audio::Room {
        &mut self.lab.room
    }

    /// The profile, with the changes so far.
    pub fn profile(&self) -> &Profile {
        &self.lab.profile
    }

    /// The guest's `CLOCK_MONOTONIC` at the engine's time.
    pub fn guest_time(&self, time: Nanos) -> Nanos {
        self.lab.guest_clock.at(time)
    }

    /// What an onlooker sees at `now`. Looking changes nothing.
    pub fn describe(&mut self, now: Nanos) -> Value {
        monitor::describe(now, &mut self.lab)
    }

    /// The last frame of one of the displays that [`Board::describe`] lists.
    pub fn snapshot(&self, display: usize) -> Result<Snapshot, String> {
        monitor::snapshot(display, &self.lab).map_err(|error| error.to_string())
    }
}
