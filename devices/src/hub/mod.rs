//! The sensor hub's end of its console port. The guest's agent joins the other end to /dev/uhid.

mod uhid;

use etalon_link::UHID_REQUEST_BYTES;
use etalon_profile::Profile;
use etalon_profile::units::Nanos;
use etalon_sensors::{Event, Hub};
use serde_json::json;
use zerocopy::FromBytes;

use crate::journal::{GuestClock, Journal};
use crate::port::Port;

/// The hub and its wire to the guest.
pub(crate) struct SensorHub {
    pub(crate) hub: Hub,
    pub(crate) port: Port,
}

impl SensorHub {
    pub(crate) fn new(profile: &Profile) -> Self {
        let mut sensors = Self { hub: Hub::new(profile), port: Port::default() };
        if !sensors.hub.is_empty() {
            let create = uhid::create("Etalon sensor hub", &sensors.hub.descriptor());
            sensors.port = Port::with_greeting(create);
        }
        sensors
    }

    /// Answers the driver's requests, and sends the samples that are due.
    pub(crate) fn run(&mut self, now: Nanos, clock: GuestClock, journal: &mut Journal) {
        let received = &mut self.port.from_guest;
        let whole = received.len() - received.len() % UHID_REQUEST_BYTES;
        let requests: Vec<u8> = received.drain(..whole).collect();
        for request in requests.chunks(UHID_REQUEST_BYTES) {
            if let Some(reply) = self.answer(request, now, clock, journal) {
                // What a guest that has stopped reading has no room for is lost, as on a real bus.
                let _ = self.port.send(&reply);
            }
        }
        self.hub.deliver(
            now,
            |time| clock.at(time),
            |kind, sample, report| {
                let sent = self.port.send(&uhid::input(report)).is_ok();
                journal.record(clock.at(now), kind.as_str(), || {
                    let taken = clock.at(sample.taken);
                    json!({
                        "event": if sent { "sample" } else { "overflow" },
                        "taken_ns": taken,
                        "timestamp_ns": sample.stamp_error_ns.saturating_add_unsigned(taken),
                        "values": sample.values[..kind.axis_count()],
                    })
                });
            },
        );
    }

    fn answer(
        &mut self,
        request: &[u8],
        now: Nanos,
        clock: GuestClock,
        journal: &mut Journal,
    ) -> Option<Vec<u8>> {
        let (request, data) = uhid::Request::ref_from_prefix(request).ok()?;
        let (hub, guest_now) = (&mut self.hub, clock.at(now));
        match request.event.get() {
            uhid::GET_REPORT => {
                let report = match request.report_type {
                    uhid::FEATURE_REPORT => hub.feature_report(request.report_id),
                    uhid::INPUT_REPORT => hub.input_report(request.report_id, now, guest_now),
                    _ => None,
                };
                Some(uhid::get_report_reply(request.id.get(), report.as_deref()))
            }
            uhid::SET_REPORT => {
                let outcome = data
                    .get(..request.len.get().into())
                    .filter(|_| request.report_type == uhid::FEATURE_REPORT)
                    .and_then(|report| hub.set_feature_report(report, now));
                match outcome {
                    Some(Some(Event::Started { kind, rate_hz })) => {
                        let details = || json!({ "event": "start", "rate_hz": rate_hz });
                        journal.record(guest_now, kind.as_str(), details);
                    }
                    Some(Some(Event::Stopped(kind))) => {
                        journal.record(guest_now, kind.as_str(), || json!({ "event": "stop" }));
                    }
                    _ => {}
                }
                Some(uhid::set_report_reply(request.id.get(), outcome.is_some()))
            }
            _ => None,
        }
    }
}
