//! The PC's devices on I/O ports: serial, the clock, power-off and reset.

use std::fs::File;
use std::io;
use std::time::{SystemTime, UNIX_EPOCH};

use vm_superio::serial::NoEvents;
use vm_superio::{Serial, Trigger};
use vmm_sys_util::eventfd::EventFd;

use super::rtc::Rtc;
use crate::hosted::Stop;

pub(super) const SERIAL: u16 = 0x3f8;
const SERIAL_LAST: u16 = SERIAL + 7;
pub(super) const SERIAL_IRQ: u32 = 4;
const RTC_INDEX: u16 = 0x70;
const RTC_DATA: u16 = 0x71;
/// Of the keyboard controller there is only the command that `reboot=k` sends.
const KEYBOARD_COMMAND: u16 = 0x64;
const KEYBOARD_RESET: u8 = 0xfe;
pub(super) const RESET: u16 = 0xcf9;
pub(super) const RESET_CPU: u8 = 1 << 2;

// ACPI's PM1 registers, of two bytes each.
pub(super) const PM_STATUS: u16 = 0x600;
const PM_STATUS_HIGH: u16 = 0x601;
const PM_ENABLE: u16 = 0x602;
const PM_ENABLE_HIGH: u16 = 0x603;
pub(super) const PM_CONTROL: u16 = 0x604;
const PM_CONTROL_HIGH: u16 = 0x605;
const IN_ACPI_MODE: u8 = 1;
const SLEEP_NOW: u8 = 1 << 5;
pub(super) const SLEEP_TYPE_OFF: u8 = 5;

struct IrqLine(EventFd);

impl Trigger for IrqLine {
    type E = io::Error;

    fn trigger(&self) -> io::Result<()> {
        self.0.write(1)
    }
}

/// An access of several bytes reaches consecutive ports.
pub(super) struct Ports {
    serial: Serial<IrqLine, NoEvents, File>,
    rtc: Rtc,
    pm_enable: [u8; 2],
}

impl Ports {
    pub(super) fn new(serial_irq: EventFd, console: File) -> Self {
        let serial = Serial::new(IrqLine(serial_irq), console);
        Self { serial, rtc: Rtc::new(), pm_enable: [0; 2] }
    }

    pub(super) fn read(&mut self, first: u16, data: &mut [u8]) {
        data.fill(0xff);
        for (port, byte) in (first..=u16::MAX).zip(data) {
            *byte = match port {
                SERIAL..=SERIAL_LAST => self.serial.read(serial_register(port)),
                RTC_DATA => self.rtc.read(host_seconds()),
                PM_ENABLE | PM_ENABLE_HIGH => self.pm_enable[usize::from(port - PM_ENABLE)],
                PM_CONTROL => IN_ACPI_MODE,
                PM_STATUS | PM_STATUS_HIGH | PM_CONTROL_HIGH | KEYBOARD_COMMAND | RESET => 0,
                _ => continue,
            };
        }
    }

    pub(super) fn write(&mut self, first: u16, data: &[u8]) -> Option<Stop> {
        for (port, &byte) in (first..=u16::MAX).zip(data) {
            match port {
                // As on a real line, what nobody takes is lost.
                SERIAL..=SERIAL_LAST => drop(self.serial.write(serial_register(port), byte)),
                RTC_INDEX => self.rtc.select(byte),
                RTC_DATA => self.rtc.write(byte, host_seconds()),
                PM_ENABLE | PM_ENABLE_HIGH => self.pm_enable[usize::from(port - PM_ENABLE)] = byte,
                PM_CONTROL_HIGH if byte & SLEEP_NOW != 0 && byte >> 2 & 7 == SLEEP_TYPE_OFF => {
                    return Some(Stop::PowerOff);
                }
                RESET if byte & RESET_CPU != 0 => return Some(Stop::Reset),
                KEYBOARD_COMMAND if byte == KEYBOARD_RESET => return Some(Stop::Reset),
                _ => {}
            }
        }
        None
    }
}

fn serial_register(port: u16) -> u8 {
    (port - SERIAL).to_le_bytes()[0]
}

fn host_seconds() -> i64 {
    let since_1970 = SystemTime::now().duration_since(UNIX_EPOCH).unwrap_or_default();
    since_1970.as_secs().try_into().unwrap_or_default()
}
