//! All the devices of one profile, as an engine sees them.

use std::collections::VecDeque;
use std::io;

use etalon_display::{Panel, PanelError};
use etalon_link::{ToGuest, ToHost};
use etalon_profile::Profile;
use etalon_profile::units::Nanos;
use serde_json::json;
use virtio_queue::{Queue, QueueT};

use crate::console::Console;
use crate::device::{Device, Identity};
use crate::gpu::Gpu;
use crate::lab::Lab;
use crate::queue::{Memory, QueueError, Queues, Ring};
use crate::rig::{Rig, Scenario};

const MAX_QUEUE_SIZE: u16 = 1024;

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
    /// A message to or from the agent could not be coded.
    #[error("the link to the guest's agent is broken: {0}")]
    Link(#[from] io::Error),
}

struct Slot {
    device: Box<dyn Device>,
    identity: Identity,
    rings: Vec<Ring>,
}

impl Slot {
    fn new(device: Box<dyn Device>) -> Result<Self, BoardError> {
        let identity = device.identity();
        let rings = (0..identity.queue_count)
            .map(|_| Ok(Ring { queue: Queue::new(MAX_QUEUE_SIZE)?, interrupt_due: false }))
            .collect::<Result<_, _>>()
            .map_err(|source| BoardError::Queue { device: identity.name, source })?;
        Ok(Self { device, identity, rings })
    }

    fn run(&mut self, now: Nanos, memory: &Memory, lab: &mut Lab) -> Result<(), QueueError> {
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
}

impl Board {
    /// Builds the hardware that a profile describes.
    pub fn new(profile: &Profile) -> Result<Self, BoardError> {
        let lab = Lab::new(profile)?;
        let devices: Vec<Box<dyn Device>> =
            vec![Box::new(Gpu::new()), Box::new(Console::new(&lab))];
        let devices = devices.into_iter().chain(lab.inputs.devices());
        let slots = devices.map(Slot::new).collect::<Result<_, _>>()?;
        Ok(Self { slots, lab, rig: Rig::default(), from_agent: VecDeque::new() })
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

    /// Does all that is due at `now`, which never goes back.
    pub fn run(&mut self, now: Nanos, memory: &Memory) -> Result<(), BoardError> {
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
        let mut concerned = false;
        while let Some(message) = etalon_link::take(&mut self.lab.agent.from_guest)? {
            concerned |= matches!(message, ToHost::Rig { .. } | ToHost::Starting { .. });
            match message {
                ToHost::Rig { caller, words } => {
                    let reply = self.rig.answer(&words, now, &mut self.lab);
                    self.send(&ToGuest::Rig { caller, reply })?;
                    continue;
                }
                ToHost::Starting { monotonic_ns } => {
                    self.lab.guest_clock.synchronise(now, monotonic_ns);
                    self.lab.record(now, "program", || json!({ "event": "start" }));
                    self.rig.start_scenario(now);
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
        let of_devices = self.slots.iter().filter_map(|slot| slot.device.next_deadline(&self.lab));
        of_devices.chain(self.rig.next_deadline()).min()
    }

    /// Has the rig play a scenario from the moment the program starts.
    pub fn play(&mut self, scenario: &Scenario) {
        self.rig.load(scenario);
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

    /// Queues a message for the agent. The next [`Board::run`] delivers it.
    pub fn send(&mut self, message: &ToGuest) -> Result<(), BoardError> {
        Ok(self.lab.agent.send(&etalon_link::encode(message)?)?)
    }

    /// Whether [`Board::receive`] has a message.
    pub fn has_message(&self) -> bool {
        !self.from_agent.is_empty()
    }

    /// The agent's next message.
    pub fn receive(&mut self) -> Option<ToHost> {
        self.from_agent.pop_front()
    }

    /// The panel.
    pub fn panel_mut(&mut self) -> &mut Panel {
        &mut self.lab.panel
    }
}
