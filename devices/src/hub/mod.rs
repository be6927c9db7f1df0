//! The sensor hub's end of its console port. The guest's agent joins the other end to /dev/uhid.

mod uhid;

use etalon_link::UHID_REQUEST_BYTES;
use etalon_profile::Profile;
use etalon_profile::units::Nanos;
use etalon_sensors::{Event, Hub};
use serde_json::json;
use zerocopy::FromBytes;

use crate::console::Port;
use crate::lab::Lab;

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

    /// What a guest that has stopped reading has no room for is lost, as on a real bus.
    fn send(&mut self, frame: &[u8]) {
        let _ = self.port.send(frame);
    }
}

/// Answers the driver's requests, and sends the samples that are due.
pub(crate) fn run(now: Nanos, lab: &mut Lab) {
    let received = &mut lab.sensors.port.from_guest;
    let whole = received.len() - received.len() % UHID_REQUEST_BYTES;
    let requests: Vec<u8> = received.drain(..whole).collect();
    for request in requests.chunks(UHID_REQUEST_BYTES) {
        if let Some(reply) = answer(request, now, lab) {
            lab.sensors.send(&reply);
        }
    }

    let Lab { sensors: SensorHub { hub, port }, guest_clock, journal, .. } = lab;
    hub.deliver(
        now,
        |time| guest_clock.at(time),
        |kind, sample, report| {
            let sent = port.send(&uhid::input(report)).is_ok();
            journal.record(guest_clock.at(now), kind.as_str(), || {
                let taken = guest_clock.at(sample.taken);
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

fn answer(request: &[u8], now: Nanos, lab: &mut Lab) -> Option<Vec<u8>> {
    let (request, data) = uhid::Request::ref_from_prefix(request).ok()?;
    let hub = &mut lab.sensors.hub;
    match request.event.get() {
        uhid::GET_REPORT => {
            let report = match request.report_type {
                uhid::FEATURE_REPORT => hub.feature_report(request.report_id),
                uhid::INPUT_REPORT => {
                    hub.input_report(request.report_id, now, lab.guest_clock.at(now))
                }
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
                    lab.record(
                        now,
                        kind.as_str(),
                        || json!({ "event": "start", "rate_hz": rate_hz }),
                    );
                }
                Some(Some(Event::Stopped(kind))) => {
                    lab.record(now, kind.as_str(), || json!({ "event": "stop" }));
                }
                _ => {}
            }
            Some(uhid::set_report_reply(request.id.get(), outcome.is_some()))
        }
        _ => None,
    }
}
