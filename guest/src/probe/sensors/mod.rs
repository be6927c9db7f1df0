//! Measures the sensors: the rig moves the device, and IIO shows what they report.

mod bench;
mod continuous;
mod errors;
mod on_change;
mod scale;
mod statistics;

use std::io;

use etalon_cdd::{Facts, Section, fact};

use self::bench::{Bench, KINDS};
use super::Wanted;
use super::iio::Device;
use crate::context;

pub(super) fn measure(wanted: &Wanted, facts: &mut Facts) -> io::Result<()> {
    if !wanted.any_of(&[Section::EachSensor, Section::Sensors]) {
        return Ok(());
    }
    let mut outcome = Ok(());
    for kind in &KINDS {
        let device = Device::find(kind.driver)?;
        facts.put_for(kind.sensor, fact::SENSOR_PRESENT, device.is_some());
        let Some(device) = device else { continue };
        let mut bench = Bench::new(kind, &device, wanted, facts);
        if !bench.is_asked_about() {
            continue;
        }
        let timing = if kind.is_continuous { continuous::measure } else { on_change::measure };
        let measured = timing(&mut bench)
            .and_then(|()| scale::measure(&mut bench))
            .and_then(|()| errors::measure(&mut bench));
        // One broken sensor leaves the others worth measuring.
        outcome = outcome.and(context(measured, &format!("measure the {}", kind.sensor.as_str())));
        bench.put_to_rest()?;
    }
    outcome
}
