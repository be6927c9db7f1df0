//! The wire format of virtio-input, and the codes of Linux's `input-event-codes.h`.

pub(super) const EVENT_QUEUE: usize = 0;
pub(super) const STATUS_QUEUE: usize = 1;

pub(super) const EV_SYN: u16 = 0;
pub(super) const EV_KEY: u16 = 1;
pub(super) const EV_REL: u16 = 2;
pub(super) const EV_ABS: u16 = 3;
pub(super) const EV_MSC: u16 = 4;

pub(super) const BTN_TOUCH: u16 = 0x14a;
pub(super) const ABS_X: u16 = 0;
pub(super) const ABS_Y: u16 = 1;
pub(super) const ABS_MT_SLOT: u16 = 0x2f;
pub(super) const ABS_MT_POSITION_X: u16 = 0x35;
pub(super) const ABS_MT_POSITION_Y: u16 = 0x36;
pub(super) const ABS_MT_TRACKING_ID: u16 = 0x39;
pub(super) const MSC_TIMESTAMP: u16 = 5;

pub(super) const PROP_POINTER: u16 = 0;
pub(super) const PROP_DIRECT: u16 = 1;
pub(super) const PROP_SEMI_MT: u16 = 3;

const SELECT_NAME: u8 = 0x01;
const SELECT_PROPERTIES: u8 = 0x10;
const SELECT_EVENT_CODES: u8 = 0x11;
const SELECT_AXIS: u8 = 0x12;

/// `struct virtio_input_event`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Event {
    pub(super) kind: u16,
    pub(super) code: u16,
    pub(super) value: i32,
}

impl Event {
    /// `SYN_REPORT`.
    pub(super) const END_OF_REPORT: Self = Self::new(EV_SYN, 0, 0);

    pub(super) const fn new(kind: u16, code: u16, value: i32) -> Self {
        Self { kind, code, value }
    }

    pub(super) fn to_bytes(self) -> Vec<u8> {
        [&self.kind.to_le_bytes()[..], &self.code.to_le_bytes(), &self.value.to_le_bytes()].concat()
    }
}

/// An absolute axis.
#[derive(Clone, Copy)]
pub(super) struct Axis {
    pub(super) code: u16,
    pub(super) min: i32,
    pub(super) max: i32,
}

/// What a device tells the driver that it can report.
#[derive(Default)]
pub(super) struct Capabilities {
    pub(super) properties: Vec<u16>,
    /// The kind and code of each event that is not an axis.
    pub(super) codes: Vec<(u16, u16)>,
    pub(super) axes: Vec<Axis>,
}

impl Capabilities {
    /// `struct virtio_input_config`, after the driver has written `select` and `subsel`.
    pub(super) fn config(&self, name: &str, [select, subsel]: [u8; 2]) -> Vec<u8> {
        let which = u16::from(subsel);
        let data = match (select, which) {
            (SELECT_NAME, 0) => format!("Etalon {name}").into_bytes(),
            (SELECT_PROPERTIES, 0) => bitmap(self.properties.iter().copied()),
            (SELECT_EVENT_CODES, EV_ABS) => bitmap(self.axes.iter().map(|axis| axis.code)),
            (SELECT_EVENT_CODES, _) => {
                bitmap(self.codes.iter().filter(|(kind, _)| *kind == which).map(|(_, code)| *code))
            }
            // No fuzz, or Linux would smooth the values. No resolution, as that would give away
            // the panel's true size.
            (SELECT_AXIS, _) => (self.axes.iter().filter(|axis| axis.code == which))
                .flat_map(|axis| [axis.min, axis.max, 0, 0, 0])
                .flat_map(i32::to_le_bytes)
                .collect(),
            _ => Vec::new(),
        };
        let size = u8::try_from(data.len()).unwrap_or(0);
        [&[select, subsel, size, 0, 0, 0, 0, 0], data.as_slice()].concat()
    }
}

fn bitmap(bits: impl Iterator<Item = u16>) -> Vec<u8> {
    let mut bytes = Vec::new();
    for bit in bits.map(usize::from) {
        bytes.resize(bytes.len().max(bit / 8 + 1), 0);
        bytes[bit / 8] |= 1 << (bit % 8);
    }
    bytes
}
