//! All the sensors of a device, as one HID sensor hub.

use etalon_profile::units::Nanos;
use etalon_profile::{Device, Random, Sensor, SensorKind};

use crate::hid::{self, Settings};
use crate::sampler::Sampler;
use crate::transducer::{read, scatter};
use crate::{Sample, World};

/// Something that the hub did.
#[derive(Debug, PartialEq)]
pub enum Event {
    /// A sensor was switched on, or changed its rate while on.
    Started {
        /// Which.
        kind: SensorKind,
        /// The rate that it really runs at.
        rate_hz: f64,
    },
    /// A sensor was switched off.
    Stopped(SensorKind),
}

struct Slot {
    sampler: Sampler,
    settings: Settings,
}

/// The sensors and the world that they sense. Time never goes back from one call to the next.
pub struct Hub {
    world: World,
    slots: Vec<Slot>,
}

impl Hub {
    /// The hub of a device, with every sensor off.
    pub fn new(device: &Device) -> Self {
        let slot = |sensor: Sensor| Slot {
            settings: Settings::off(hid_interval_ms(sensor.max_rate_hz)),
            sampler: Sampler::new(sensor, device),
        };
        Self { world: World::default(), slots: device.sensors.all().map(slot).collect() }
    }

    /// Whether the device has no sensor.
    pub fn is_empty(&self) -> bool {
        self.slots.is_empty()
    }

    /// The world, to change it from `now` on.
    pub fn world_from(&mut self, now: Nanos) -> &mut World {
        for Slot { sampler, .. } in &mut self.slots {
            sampler.advance(now.saturating_sub(1), &self.world);
            sampler.notice_change(now);
        }
        &mut self.world
    }

    /// Switches every sensor off and drops its samples, as a reset of the hub does.
    pub fn switch_off(&mut self, now: Nanos) {
        for Slot { sampler, settings } in &mut self.slots {
            sampler.advance(now, &self.world);
            sampler.switch(now, false);
            *settings = Settings::off(hid_interval_ms(sampler.sensor.max_rate_hz));
        }
    }

    /// Has the same sensors behave as `device` says from `now` on. Samples that have been taken
    /// stay as they are.
    pub fn retune(&mut self, now: Nanos, device: &Device) {
        self.world_from(now);
        for (slot, sensor) in self.slots.iter_mut().zip(device.sensors.all()) {
            slot.sampler.retune(sensor);
        }
    }

    /// The world as it is.
    pub fn world(&self) -> &World {
        &self.world
    }

    /// Each sensor's rate if it is on, and what it would read at `now`. The noise is drawn from
    /// `random`, so that looking changes no sample.
    pub fn monitor(
        &self,
        now: Nanos,
        random: &mut Random,
    ) -> Vec<(SensorKind, Option<f64>, [f64; 3])> {
        let look = |Slot { sampler, .. }: &Slot| {
            let deviations = sampler.sensor.axis_noise_at(sampler.rate_hz());
            let values =
                read(&sampler.sensor, &self.world, now, |axis| scatter(deviations[axis], random));
            (sampler.sensor.kind, sampler.is_on().then(|| sampler.rate_hz()), values)
        };
        self.slots.iter().map(look).collect()
    }

    /// The HID report descriptor.
    pub fn descriptor(&self) -> Vec<u8> {
        hid::descriptor(self.slots.iter().map(|slot| &slot.sampler.sensor))
    }

    /// Hands over each sample that has reached the guest by `now`, with its input report.
    /// `clock` gives the guest's time for ours.
    pub fn deliver(
        &mut self,
        now: Nanos,
        clock: impl Fn(Nanos) -> Nanos,
        mut receive: impl FnMut(SensorKind, &Sample, &[u8]),
    ) {
        for Slot { sampler, .. } in &mut self.slots {
            sampler.advance(now, &self.world);
            while let Some(sample) = sampler.pop_arrived(now) {
                let report = hid::input_report(&sampler.sensor, &sample, clock(sample.taken));
                receive(sampler.sensor.kind, &sample, &report);
            }
        }
    }

    /// When [`Hub::deliver`] may next have something.
    pub fn next_deadline(&self) -> Option<Nanos> {
        self.slots.iter().filter_map(|slot| slot.sampler.next_arrival()).min()
    }

    /// An input report that is taken on the spot, at `guest_now` on the guest's clock.
    pub fn input_report(&mut self, id: u8, now: Nanos, guest_now: Nanos) -> Option<Vec<u8>> {
        let sampler = &mut find(&mut self.slots, id)?.sampler;
        sampler.advance(now, &self.world);
        let sample = sampler.spot_sample(now, &self.world);
        Some(hid::input_report(&sampler.sensor, &sample, guest_now))
    }

    /// What each sensor reads on the spot, in the unit of its kind.
    pub fn spot_readings(&mut self, now: Nanos) -> Vec<(SensorKind, [f64; 3])> {
        let read = |Slot { sampler, .. }: &mut Slot| {
            sampler.advance(now, &self.world);
            (sampler.sensor.kind, sampler.spot_sample(now, &self.world).values)
        };
        self.slots.iter_mut().map(read).collect()
    }

    /// A feature report, if there is one with this id.
    pub fn feature_report(&mut self, id: u8) -> Option<Vec<u8>> {
        if id == hid::HINGE_IDENTITY_ID {
            return Some(hid::hinge_identity_report());
        }
        find(&mut self.slots, id).map(|slot| slot.settings.report(&slot.sampler.sensor))
    }

    /// Obeys a feature report and says what came of it; `None` if it is not one of the hub's.
    pub fn set_feature_report(&mut self, report: &[u8], now: Nanos) -> Option<Option<Event>> {
        let Slot { sampler, settings } = find(&mut self.slots, *report.first()?)?;
        settings.update(&sampler.sensor, report)?;
        sampler.advance(now, &self.world);

        // The driver sends every field again with each change, the interval among them.
        let before = (sampler.is_on(), sampler.rate_hz());
        if settings.interval_ms != hid_interval_ms(sampler.rate_hz()) {
            sampler.set_rate(sampler.sensor.rate_hz_for(settings.interval_ms));
            settings.interval_ms = hid_interval_ms(sampler.rate_hz());
        }
        sampler.set_batch_timeout(now, Nanos::from(settings.batch_ms) * 1_000_000);
        if settings.is_on() != sampler.is_on() {
            sampler.switch(now, settings.is_on());
        }
        let (kind, rate_hz) = (sampler.sensor.kind, sampler.rate_hz());
        Some(match (before, sampler.is_on()) {
            ((true, _), false) => Some(Event::Stopped(kind)),
            (before, true) if before != (true, rate_hz) => Some(Event::Started { kind, rate_hz }),
            _ => None,
        })
    }
}

fn find(slots: &mut [Slot], id: u8) -> Option<&mut Slot> {
    slots.iter_mut().find(|slot| hid::report_id(slot.sampler.sensor.kind) == id)
}

/// The interval that the hub shows for a rate. Linux would show 0 as a rate of 0.
fn hid_interval_ms(rate_hz: f64) -> u32 {
    Sensor::interval_ms(rate_hz).max(1)
}
