//! The events of Linux's uhid (`include/uapi/linux/uhid.h`), framed for the sensor port.

use zerocopy::little_endian::{U16, U32};
use zerocopy::{FromBytes, Immutable, KnownLayout};

pub(super) const GET_REPORT: u32 = 9;
const GET_REPORT_REPLY: u32 = 10;
const CREATE: u32 = 11;
const INPUT: u32 = 12;
pub(super) const SET_REPORT: u32 = 13;
const SET_REPORT_REPLY: u32 = 14;

pub(super) const FEATURE_REPORT: u8 = 0;
pub(super) const INPUT_REPORT: u8 = 2;

const BUS_VIRTUAL: u16 = 6;
const EIO: u16 = 5;

/// The start of an event from the kernel. Only the two report requests have the later fields.
#[derive(FromBytes, KnownLayout, Immutable)]
#[repr(C)]
pub(super) struct Request {
    pub(super) event: U32,
    pub(super) id: U32,
    pub(super) report_id: u8,
    pub(super) report_type: u8,
    pub(super) len: U16,
}

pub(super) fn create(name: &str, descriptor: &[u8]) -> Vec<u8> {
    // The name, and then the physical path and the serial number, which are empty.
    let mut names = name.as_bytes().to_vec();
    names.resize(128 + 64 + 64, 0);
    let vendor_product_version_country = [0; 16];
    let bus = BUS_VIRTUAL.to_le_bytes();
    frame(CREATE, &[&names, &len_of(descriptor), &bus, &vendor_product_version_country, descriptor])
}

pub(super) fn input(report: &[u8]) -> Vec<u8> {
    frame(INPUT, &[&len_of(report), report])
}

pub(super) fn get_report_reply(id: u32, report: Option<&[u8]>) -> Vec<u8> {
    let data = report.unwrap_or_default();
    frame(GET_REPORT_REPLY, &[&id.to_le_bytes(), &status(report.is_some()), &len_of(data), data])
}

pub(super) fn set_report_reply(id: u32, obeyed: bool) -> Vec<u8> {
    frame(SET_REPORT_REPLY, &[&id.to_le_bytes(), &status(obeyed)])
}

fn status(good: bool) -> [u8; 2] {
    if good { 0 } else { EIO }.to_le_bytes()
}

/// The longest thing that the hub sends is its descriptor, of about a kilobyte.
fn len_of(bytes: &[u8]) -> [u8; 2] {
    u16::try_from(bytes.len()).unwrap_or(u16::MAX).to_le_bytes()
}

fn frame(event: u32, parts: &[&[u8]]) -> Vec<u8> {
    let mut frame = Vec::with_capacity(32);
    frame.extend([0; 2]);
    frame.extend(event.to_le_bytes());
    parts.iter().for_each(|part| frame.extend(*part));
    let len = len_of(&frame[2..]);
    frame[..2].copy_from_slice(&len);
    frame
}
