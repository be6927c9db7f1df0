//! The console's extra ports, which the guest knows as hvc0 and up, and what is at their far end.

mod frame;
mod oemlock;
mod sensors;
#[cfg(test)]
mod tests;

use std::sync::LazyLock;

use etalon_profile::Profile;
use etalon_profile::units::Nanos;
use etalon_sensors::Hub;

use crate::port::Port;
use oemlock::OemLock;
use sensors::SensorFeed;

/// With the board's own two ports, these fill QEMU's console.
pub(crate) const MAX_PORTS: usize = 28;

/// For each port, its name if it is not a terminal and if it is.
static NAMES: LazyLock<Vec<[String; 2]>> = LazyLock::new(|| {
    (0..MAX_PORTS).map(|number| ["port", "hvc"].map(|kind| format!("{kind}{number}"))).collect()
});

/// Whether the console's port of this name is a terminal.
pub fn is_terminal(port_name: &str) -> bool {
    port_name.starts_with("hvc")
}

/// Takes what the guest writes. It must not block for long.
pub type HvcLog = Box<dyn FnMut(&[u8]) + Send>;

/// What is at the host's end of a port.
#[non_exhaustive]
pub enum HvcPeer {
    /// Nothing: what the guest writes is dropped.
    Sink,
    /// A log.
    Log(HvcLog),
    /// Answers Cuttlefish's oemlock HAL.
    OemLock,
    /// Answers Cuttlefish's sensors HAL from the profile's sensors.
    Sensors {
        /// The port that the readings go to.
        events_port: usize,
    },
}

/// One extra port.
pub struct Hvc {
    /// What answers it.
    pub peer: HvcPeer,
    /// Whether it is a terminal. If not, the guest finds it only by its name, `portN`.
    pub is_terminal: bool,
}

/// All the extra ports.
#[derive(Default)]
pub(crate) struct HvcPorts {
    pub(crate) wiring: Vec<Hvc>,
    pub(crate) ports: Vec<Port>,
    oemlock: OemLock,
    sensors: SensorFeed,
}

impl HvcPorts {
    pub(crate) fn new(wiring: Vec<Hvc>) -> Self {
        let ports = wiring.iter().map(|_| Port::default()).collect();
        Self { wiring, ports, ..Self::default() }
    }

    pub(crate) fn next_deadline(&self) -> Option<Nanos> {
        self.sensors.next_deadline()
    }

    pub(crate) fn names(&self) -> impl Iterator<Item = &'static str> {
        let names = NAMES.iter().zip(&self.wiring);
        names.map(|(names, hvc)| names[usize::from(hvc.is_terminal)].as_str())
    }

    /// The guest starts afresh. The locks keep their state, as a real device's do.
    pub(crate) fn reset(&mut self, name: &str) {
        let peer = self.names().zip(&self.wiring).find(|it| it.0 == name).map(|it| &it.1.peer);
        if matches!(peer, Some(HvcPeer::Sensors { .. })) {
            self.sensors = SensorFeed::default();
        }
    }

    /// Serves what the guest has written, and sends the readings that are due.
    pub(crate) fn run(&mut self, now: Nanos, profile: &Profile, hub: &mut Hub) {
        let Self { wiring, ports, oemlock, sensors } = self;
        for (Hvc { peer, .. }, port) in wiring.iter_mut().zip(ports.iter_mut()) {
            if port.from_guest.is_empty() {
                continue;
            }
            match peer {
                HvcPeer::Sink => port.from_guest.clear(),
                HvcPeer::Log(log) => log(&std::mem::take(&mut port.from_guest)),
                HvcPeer::OemLock => {
                    frame::serve(port, |command, data| oemlock.answer(command, data))
                }
                HvcPeer::Sensors { events_port } => {
                    frame::serve(port, |_, data| sensors.answer(data, *events_port, now, profile));
                }
            }
        }
        sensors.send_readings(now, hub, ports);
    }
}
