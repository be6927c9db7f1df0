//! Announces the ports and moves their bytes.

use std::collections::VecDeque;

use etalon_profile::units::Nanos;
use virtio_bindings::virtio_ids::VIRTIO_ID_CONSOLE;
use zerocopy::{FromBytes, IntoBytes};

use super::protocol::{self, Config, Control};
use crate::device::{Device, Identity};
use crate::hvc;
use crate::lab::Lab;
use crate::port::{MAX_BUFFERED_BYTES, Port};
use crate::queue::{QueueError, Queues};

/// A driver that works needs four messages a port.
const MAX_PENDING_CONTROL: usize = 256;

/// Where in the lab a port ends.
#[derive(Clone, Copy)]
enum End {
    Agent,
    SensorHub,
    Hvc(usize),
}

impl End {
    fn port(self, lab: &mut Lab) -> &mut Port {
        match self {
            Self::Agent => &mut lab.agent,
            Self::SensorHub => &mut lab.sensors.port,
            Self::Hvc(number) => &mut lab.hvc.ports[number],
        }
    }
}

struct Wiring {
    name: &'static str,
    end: End,
    /// Linux throws away what arrives for a port that no process has open.
    open_in_guest: bool,
}

pub(crate) fn port_names(lab: &Lab) -> Vec<&'static str> {
    Console::new(lab).ports.iter().map(|wiring| wiring.name).collect()
}

pub(crate) fn port_mut<'a>(name: &str, lab: &'a mut Lab) -> Option<&'a mut Port> {
    let wiring = Console::new(lab).ports.into_iter().find(|wiring| wiring.name == name)?;
    Some(wiring.end.port(lab))
}

pub(crate) fn reset_port(name: &str, now: Nanos, lab: &mut Lab) {
    lab.hvc.reset(name);
    if port_mut(name, lab).is_some_and(Port::reset) && name == etalon_link::SENSOR_PORT {
        lab.sensors.hub.switch_off(now);
    }
}

pub(crate) struct Console {
    ports: Vec<Wiring>,
    control_to_guest: VecDeque<Vec<u8>>,
}

impl Console {
    pub(crate) fn new(lab: &Lab) -> Self {
        let agent = Wiring { name: etalon_link::AGENT_PORT, end: End::Agent, open_in_guest: false };
        let mut ports = vec![agent];
        if !lab.sensors.hub.is_empty() {
            ports.push(Wiring {
                name: etalon_link::SENSOR_PORT,
                end: End::SensorHub,
                open_in_guest: false,
            });
        }
        let extra = |(number, name)| Wiring { name, end: End::Hvc(number), open_in_guest: false };
        ports.extend(lab.hvc.names().enumerate().map(extra));
        Self { ports, control_to_guest: VecDeque::new() }
    }

    fn port_numbers(&self) -> impl Iterator<Item = u32> + use<> {
        (0..).take(self.ports.len())
    }

    fn announce(&mut self, port: u32, event: u16, name: &str) {
        if self.control_to_guest.len() < MAX_PENDING_CONTROL {
            let header = Control { port: port.into(), event: event.into(), value: 1.into() };
            self.control_to_guest.push_back([header.as_bytes(), name.as_bytes()].concat());
        }
    }

    fn obey(&mut self, message: &Control) {
        let (number, yes) = (message.port.get(), message.value.get() == 1);
        match (message.event.get(), self.ports.get_mut(number as usize)) {
            (protocol::DEVICE_READY, _) if yes => {
                for port in self.port_numbers() {
                    self.announce(port, protocol::DEVICE_ADD, "");
                }
            }
            (protocol::PORT_READY, Some(&mut Wiring { name, .. })) if yes => {
                if hvc::is_terminal(name) {
                    self.announce(number, protocol::CONSOLE_PORT, "");
                }
                self.announce(number, protocol::PORT_NAME, name);
                self.announce(number, protocol::PORT_OPEN, "");
            }
            (protocol::PORT_OPEN, Some(wiring)) => wiring.open_in_guest = yes,
            _ => {}
        }
    }

    fn run_control(&mut self, queues: &mut Queues<'_>) -> Result<(), QueueError> {
        while let Some(request) = queues.pop(protocol::CONTROL_FROM_GUEST)? {
            if let Ok(message) =
                Control::read_from_bytes(&queues.read(&request, size_of::<Control>())?)
            {
                self.obey(&message);
            }
            queues.complete(request, &[])?;
        }
        while let Some(message) = self.control_to_guest.front() {
            let Some(buffer) = queues.pop(protocol::CONTROL_TO_GUEST)? else { break };
            queues.complete(buffer, message)?;
            self.control_to_guest.pop_front();
        }
        Ok(())
    }
}

impl Device for Console {
    fn identity(&self) -> Identity {
        Identity {
            name: "console",
            virtio_id: VIRTIO_ID_CONSOLE,
            features: protocol::F_MULTIPORT,
            queue_count: 2 * self.ports.len() + 2,
        }
    }

    fn config(&self) -> Vec<u8> {
        let max_ports = self.port_numbers().last().map_or(0, |last| last + 1);
        Config { max_ports: max_ports.into(), ..Config::default() }.as_bytes().to_vec()
    }

    fn reset(&mut self, now: Nanos, lab: &mut Lab) {
        *self = Self::new(lab);
        self.ports.iter().for_each(|wiring| reset_port(wiring.name, now, lab));
    }

    fn run(
        &mut self,
        now: Nanos,
        queues: &mut Queues<'_>,
        lab: &mut Lab,
    ) -> Result<(), QueueError> {
        self.run_control(queues)?;
        for (number, wiring) in self.ports.iter().enumerate() {
            let (port, to_guest) = (wiring.end.port(lab), protocol::queue_to_guest(number));
            while port.has_room() {
                let Some(request) = queues.pop(to_guest + 1)? else { break };
                port.from_guest.extend(queues.read(&request, MAX_BUFFERED_BYTES)?);
                queues.complete(request, &[])?;
            }
        }
        lab.sensors.run(now, lab.guest_clock, &mut lab.journal);
        lab.hvc.run(now, &lab.profile, &mut lab.sensors.hub);
        for (number, wiring) in self.ports.iter().enumerate() {
            let (port, to_guest) = (wiring.end.port(lab), protocol::queue_to_guest(number));
            while wiring.open_in_guest && !port.to_guest.is_empty() {
                let Some(buffer) = queues.pop(to_guest)? else { break };
                let len = buffer.reply_room().min(port.to_guest.len());
                queues.complete(buffer, &port.to_guest.make_contiguous()[..len])?;
                port.note_delivered(len);
            }
        }
        Ok(())
    }

    fn next_deadline(&self, lab: &Lab) -> Option<Nanos> {
        lab.sensors.hub.next_deadline().into_iter().chain(lab.hvc.next_deadline()).min()
    }
}
