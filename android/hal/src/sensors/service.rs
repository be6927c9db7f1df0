//! Event queues and direct channels.

use std::io;
use std::os::fd::{AsFd, OwnedFd};

use etalon_android_protocol::sensors::{
    DirectCommand, DirectKind, EVENT_BYTES, Mode, QueueCommand, Sensor,
};
use etalon_android_protocol::{Cause, Connection, Refusal, SharedMemory};

use super::hub::Hub;
use super::iio::Pace;
use super::sink::Sink;

/// Those of the rate levels from 1 up: 50, 200 and 800 Hz.
const DIRECT_PERIODS_US: [u32; 3] = [20_000, 5000, 1250];

/// A client's place at the hub. Dropping it switches its sensors off.
struct Member<'a> {
    hub: &'static Hub,
    id: u64,
    sensors: &'a [Sensor],
}

impl Drop for Member<'_> {
    fn drop(&mut self) {
        self.hub.leave(self.id).unwrap_or_else(|error| crate::complain(&error));
    }
}

impl<'a> Member<'a> {
    fn new(sink: Sink, sensors: &'a [Sensor]) -> io::Result<Self> {
        Hub::get().map(|hub| Self { hub, id: hub.join(sink), sensors })
    }

    fn sensor(&self, number: i32) -> Result<&Sensor, Refusal> {
        let sensor = self.sensors.iter().find(|sensor| sensor.number == number);
        sensor.ok_or_else(|| Cause::BadValue.because(format!("there is no sensor {number}")))
    }

    fn obey(&self, command: QueueCommand) -> Result<(), Refusal> {
        let (number, pace) = match command {
            QueueCommand::Disable(number) => return Ok(self.hub.disable(self.id, Some(number))?),
            QueueCommand::Enable { sensor, period_us, latency_us } => {
                (sensor, Pace { period_us, latency_us })
            }
            QueueCommand::SetPeriod { sensor, period_us } => {
                let pace = self.hub.pace_of(self.id, sensor);
                let pace = pace.ok_or(Cause::InvalidOperation.because("the sensor is not enabled"));
                (sensor, Pace { period_us, ..pace? })
            }
        };
        let sensor = self.sensor(number)?;
        let is_batched = sensor.mode != Mode::OneShot;
        let latency_us = if is_batched { pace.latency_us } else { 0 };
        self.hub.enable(self.id, sensor, Pace { latency_us, ..pace })
    }

    fn report(&self, kind: DirectKind, command: DirectCommand) -> Result<i32, Refusal> {
        let (Some(number), Some(level)) = (command.sensor, command.level.checked_sub(1)) else {
            return Ok(self.hub.disable(self.id, command.sensor).map(|()| 0)?);
        };
        let sensor = self.sensor(number)?;
        if !sensor.reports_into(kind) || command.level > sensor.direct_level {
            let why = format!("{} has no such direct report", sensor.string_type);
            return Err(Cause::InvalidOperation.because(why));
        }
        let pace = Pace { period_us: DIRECT_PERIODS_US[usize::from(level)], latency_us: 0 };
        self.hub.enable(self.id, sensor, pace).map(|()| number)
    }
}

/// Serves one event queue until its client goes.
pub(crate) fn serve_queue(client: &Connection, sensors: &[Sensor]) -> io::Result<()> {
    let (sink, events) = Sink::queue()?;
    let member = Member::new(sink, sensors)?;
    client.answer(Ok(()), Some(events.as_fd()))?;
    loop {
        client.answer(member.obey(client.receive()?.0), None)?;
    }
}

/// Serves one direct channel until its client goes.
pub(crate) fn serve_direct(
    client: &Connection,
    sensors: &[Sensor],
    kind: DirectKind,
    (file, bytes): (Option<OwnedFd>, usize),
) -> io::Result<()> {
    let refuse = |cause: Cause, why| Ok(client.answer::<()>(Err(cause.because(why)), None)?);
    let memory = file.and_then(|file| SharedMemory::map(file, bytes).ok());
    let Some(memory) = memory.filter(|_| bytes >= EVENT_BYTES) else {
        return refuse(Cause::BadValue, "the memory is not writable shared memory of that size");
    };
    if !sensors.iter().any(|sensor| sensor.reports_into(kind)) {
        return refuse(Cause::InvalidOperation, "no sensor reports into this kind of memory");
    }
    memory.words().iter().for_each(|word| word.store(0, std::sync::atomic::Ordering::Relaxed));
    let member = Member::new(Sink::Direct(memory, 0), sensors)?;
    client.answer(Ok(()), None)?;
    loop {
        client.answer(member.report(kind, client.receive()?.0), None)?;
    }
}
