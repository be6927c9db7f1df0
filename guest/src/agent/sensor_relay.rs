//! Joins the sensor port to /dev/uhid. It adds nothing: the hub is on the host, and Linux's own
//! drivers make IIO devices of it.

use std::fs::{self, File};
use std::io::{self, IoSlice, Read, Write};
use std::path::Path;
use std::thread;
use std::time::Duration;

use etalon_link::{SENSOR_PORT, UHID_REQUEST_BYTES};

use super::{modules, system};
use crate::context;

/// Starts the relay, and returns once the guest has `count` IIO devices.
pub(super) fn start(count: usize) -> io::Result<()> {
    if count == 0 {
        return Ok(());
    }
    modules::load_for("sensors")?;
    let port = system::open_port(SENSOR_PORT)?;
    let uhid = context(File::options().read(true).write(true).open("/dev/uhid"), "open /dev/uhid")?;
    let (to_host, from_kernel) = (port.try_clone()?, uhid.try_clone()?);
    thread::spawn(move || pass_requests(from_kernel, to_host));
    thread::spawn(move || pass_events(port, uhid));
    for _ in 0..10_000 {
        thread::sleep(Duration::from_millis(1));
        if names_in("/sys/bus/iio/devices", "iio:device")?.len() >= count {
            return Ok(());
        }
        rebind_custom_sensors()?;
    }
    Err(io::Error::other("the sensors did not appear"))
}

fn names_in(folder: impl AsRef<Path>, prefix: &str) -> io::Result<Vec<String>> {
    let names = fs::read_dir(folder)?.flatten().filter_map(|it| it.file_name().into_string().ok());
    Ok(names.filter(|name| name.starts_with(prefix)).collect())
}

/// The custom sensor driver knows a hinge by a report, which it cannot read while the hub is still
/// being probed. As a module it would be loaded later; built in, it needs a second try.
fn rebind_custom_sensors() -> io::Result<()> {
    let driver = Path::new("/sys/bus/platform/drivers/hid_sensor_custom");
    for device in names_in(driver, "HID-SENSOR-")? {
        fs::write(driver.join("unbind"), &device)?;
        fs::write(driver.join("bind"), &device)?;
    }
    Ok(())
}

fn pass_requests(mut uhid: File, mut port: File) -> io::Result<()> {
    let mut request = [0; UHID_REQUEST_BYTES];
    loop {
        // Each read takes one event, and drops what does not fit.
        uhid.read_exact(&mut request)?;
        port.write_all(&request)?;
    }
}

fn pass_events(mut port: File, mut uhid: File) -> io::Result<()> {
    let mut buffer = vec![0; 2 + usize::from(u16::MAX)];
    let mut filled = 0;
    loop {
        match port.read(&mut buffer[filled..])? {
            0 => return Ok(()),
            len => filled += len,
        }
        let mut rest = &buffer[..filled];
        let mut events = Vec::new();
        while let Some((event, later)) = split_frame(rest) {
            events.push(IoSlice::new(event));
            rest = later;
        }
        // Linux makes each slice a write of its own, so a batch takes one system call.
        let mut unwritten = events.as_mut_slice();
        while !unwritten.is_empty() {
            let written = uhid.write_vectored(unwritten)?;
            IoSlice::advance_slices(&mut unwritten, written);
        }
        let used = filled - rest.len();
        buffer.copy_within(used..filled, 0);
        filled -= used;
    }
}

fn split_frame(bytes: &[u8]) -> Option<(&[u8], &[u8])> {
    let (len, rest) = bytes.split_first_chunk()?;
    rest.split_at_checked(u16::from_le_bytes(*len).into())
}
