//! The report descriptor (HID 1.11, section 6.2.2).

use etalon_profile::{Sensor, SensorKind};

use super::format::Format;
use super::{HINGE_IDENTITY_ID, IDENTITY_CHARACTERS, report_id};

// Item prefixes, without their size.
const INPUT: u8 = 0x80;
const FEATURE: u8 = 0xb0;
const COLLECTION: u8 = 0xa0;
const END_COLLECTION: u8 = 0xc0;
const USAGE_PAGE: u8 = 0x04;
const LOGICAL_MINIMUM: u8 = 0x14;
const LOGICAL_MAXIMUM: u8 = 0x24;
const UNIT_EXPONENT: u8 = 0x54;
const UNIT: u8 = 0x64;
const REPORT_SIZE: u8 = 0x74;
const REPORT_ID: u8 = 0x84;
const REPORT_COUNT: u8 = 0x94;
const USAGE: u8 = 0x08;

const PHYSICAL: u8 = 0;
const APPLICATION: u8 = 1;
const LOGICAL: u8 = 2;
const ARRAY: u8 = 0;
const VARIABLE: u8 = 2;

const SENSOR_PAGE: u8 = 0x20;
const SENSOR_COLLECTION: u16 = 0x01;
const MANUFACTURER: u16 = 0x305;
const SERIAL_NUMBER: u16 = 0x307;
const REPORT_INTERVAL: u16 = 0x30e;
const ABSOLUTE_SENSITIVITY: u16 = 0x30f;
const RELATIVE_SENSITIVITY: u16 = 0x311;
const REPORTING_STATE: u16 = 0x316;
const POWER_STATE: u16 = 0x319;
const REPORT_LATENCY: u16 = 0x31b;
const TIMESTAMP: u16 = 0x529;
const FIRST_REPORTING_STATE: u16 = 0x840;
const FIRST_POWER_STATE: u16 = 0x850;

pub(crate) fn descriptor<'a>(sensors: impl Iterator<Item = &'a Sensor>) -> Vec<u8> {
    let mut items = Items::default();
    items.byte(USAGE_PAGE, SENSOR_PAGE);
    items.collection(SENSOR_COLLECTION, APPLICATION, |items| {
        sensors.for_each(|sensor| items.sensor(sensor));
    });
    items.0
}

#[derive(Default)]
struct Items(Vec<u8>);

impl Items {
    fn sensor(&mut self, sensor: &Sensor) {
        let format = Format::of(sensor);
        self.collection(format.usage, PHYSICAL, |items| {
            items.byte(REPORT_ID, report_id(sensor.kind));
            items.unit(0, 0);
            items.selector(REPORTING_STATE, FIRST_REPORTING_STATE, 2);
            items.selector(POWER_STATE, FIRST_POWER_STATE, 6);
            items.limits(0, i32::MAX);
            items.field(FEATURE, REPORT_INTERVAL, 32, 1);
            items.limits(0, u16::MAX.into());
            items.field(FEATURE, ABSOLUTE_SENSITIVITY, 16, 1);
            items.field(FEATURE, RELATIVE_SENSITIVITY, 16, 1);
            if sensor.fifo_events > 0 {
                items.limits(0, i32::MAX);
                items.field(FEATURE, REPORT_LATENCY, 32, 1);
            }

            items.limits(i32::MIN, i32::MAX);
            items.unit(format.unit, format.exponent);
            format.fields.iter().for_each(|usage| items.field(INPUT, *usage, 32, 1));
            // Nanoseconds, in two halves: Linux takes no wider field.
            items.unit(0, -9);
            items.field(INPUT, TIMESTAMP, 32, 2);

            if sensor.kind == SensorKind::Hinge {
                items.byte(REPORT_ID, HINGE_IDENTITY_ID);
                items.unit(0, 0);
                items.limits(0, u16::MAX.into());
                items.field(FEATURE, SERIAL_NUMBER, 16, IDENTITY_CHARACTERS);
                items.field(FEATURE, MANUFACTURER, 16, IDENTITY_CHARACTERS);
            }
        });
    }

    /// A byte that picks one of `count` usages.
    fn selector(&mut self, usage: u16, first: u16, count: u16) {
        self.limits(1, count.into());
        self.byte(REPORT_SIZE, 8);
        self.byte(REPORT_COUNT, 1);
        self.collection(usage, LOGICAL, |items| {
            (first..first + count).for_each(|usage| items.usage(usage));
            items.byte(FEATURE, ARRAY);
        });
    }

    fn field(&mut self, report: u8, usage: u16, bits: u8, count: u8) {
        self.usage(usage);
        self.byte(REPORT_SIZE, bits);
        self.byte(REPORT_COUNT, count);
        self.byte(report, VARIABLE);
    }

    fn collection(&mut self, usage: u16, kind: u8, contents: impl FnOnce(&mut Self)) {
        self.usage(usage);
        self.byte(COLLECTION, kind);
        contents(self);
        self.0.push(END_COLLECTION);
    }

    fn limits(&mut self, minimum: i32, maximum: i32) {
        self.long(LOGICAL_MINIMUM, minimum.to_le_bytes());
        self.long(LOGICAL_MAXIMUM, maximum.to_le_bytes());
    }

    fn unit(&mut self, unit: u32, exponent: i8) {
        self.long(UNIT, unit.to_le_bytes());
        self.byte(UNIT_EXPONENT, exponent.to_le_bytes()[0]);
    }

    fn usage(&mut self, usage: u16) {
        self.0.push(USAGE | 2);
        self.0.extend(usage.to_le_bytes());
    }

    fn byte(&mut self, prefix: u8, data: u8) {
        self.0.extend([prefix | 1, data]);
    }

    fn long(&mut self, prefix: u8, data: [u8; 4]) {
        self.0.push(prefix | 3);
        self.0.extend(data);
    }
}
