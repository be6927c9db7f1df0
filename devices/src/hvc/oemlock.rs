//! The flags that Cuttlefish's oemlock HAL keeps on the host. Android waits for each answer.

use super::frame::Message;

const ALLOWED_BY_CARRIER: u32 = 0;
const ALLOWED_BY_DEVICE: u32 = 1;
const ALLOWED: u32 = 2;
const LOCKED: u32 = 3;

pub(super) struct OemLock {
    allowed_by_carrier: bool,
    allowed_by_device: bool,
    locked: bool,
}

impl Default for OemLock {
    fn default() -> Self {
        Self { allowed_by_carrier: true, allowed_by_device: true, locked: false }
    }
}

impl OemLock {
    /// An empty payload reads a flag, and one byte writes it. The answer is its value.
    pub(super) fn answer(&mut self, command: u32, payload: &[u8]) -> Option<Message> {
        let flag = match command {
            ALLOWED_BY_CARRIER => &mut self.allowed_by_carrier,
            ALLOWED_BY_DEVICE => &mut self.allowed_by_device,
            ALLOWED => &mut (self.allowed_by_carrier && self.allowed_by_device),
            LOCKED => &mut self.locked,
            _ => return None,
        };
        if let ([value], true) = (payload, command != ALLOWED) {
            *flag = *value != 0;
        }
        Some((command, vec![u8::from(*flag)]))
    }
}
