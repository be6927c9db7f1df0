//! `getevent`: describes the input devices, or prints their events as they come.

use std::io::{self, Write};

use rustix::event::{PollFd, PollFlags, poll};

use super::input_device::{Event, InputDevice};
use super::{Reply, labels, not_provided, number, take_option, unbundle};
use crate::Failure;
use crate::probe::evdev::{EV_ABS, EV_KEY};

const USAGE: &str = "getevent [-p] [-i] [-l] [-t] [-n] [-q] [-c COUNT] [DEVICE]";

pub(super) fn run(all_words: &[&str]) -> Reply {
    let unbundled = unbundle(all_words);
    let mut words: Vec<&str> = unbundled.iter().map(String::as_str).collect();
    let count: Option<usize> = take_option(&mut words, "-c")?.map(number).transpose()?;
    let (flags, paths): (Vec<&str>, Vec<&str>) = words.iter().partition(|it| it.starts_with('-'));
    if paths.len() > 1 || flags.iter().any(|it| !["-p", "-i", "-l", "-t", "-n", "-q"].contains(it))
    {
        return Err(not_provided("getevent", all_words, USAGE));
    }
    let has = |flag: &str| flags.contains(&flag);
    let mut devices = InputDevice::all()?;
    if let Some(path) = paths.first() {
        devices.retain(|device| device.path() == *path);
        if devices.is_empty() {
            return Err(Failure::Usage(format!("could not open {path}, No such input device")));
        }
    }
    let mut out = io::stdout();
    let describes = has("-p") || has("-i");
    for (place, device) in (1..).zip(&devices) {
        if describes || (paths.is_empty() && !has("-q")) {
            writeln!(out, "add device {place}: {}", device.path())?;
            out.write_all(identity(device, has("-i"))?.as_bytes())?;
        }
        if describes {
            out.write_all(capabilities(device, has("-l"))?.as_bytes())?;
        }
    }
    let mut left = match count {
        None if describes => 0,
        None | Some(0) => usize::MAX,
        Some(count) => count,
    };
    while left > 0 {
        let mut polled: Vec<_> =
            devices.iter().map(|device| PollFd::new(&device.evdev, PollFlags::IN)).collect();
        rustix::io::retry_on_intr(|| poll(&mut polled, None)).map_err(io::Error::from)?;
        let ready = devices.iter().zip(&polled).filter(|(_, fd)| !fd.revents().is_empty());
        for (device, _) in ready.take(left) {
            let ([seconds, micros], event) = device.receive()?;
            let time =
                if has("-t") { format!("[{seconds:8}.{micros:06}] ") } else { String::new() };
            let source = if paths.is_empty() { device.path() + ": " } else { String::new() };
            let end = if has("-n") { "" } else { "\n" };
            write!(out, "{time}{source}{}{end}", event_text(event, has("-l")))?;
            out.flush()?;
            left -= 1;
        }
    }
    Ok(String::new())
}

fn identity(device: &InputDevice, in_full: bool) -> io::Result<String> {
    let name = format!("  name:     \"{}\"\n", device.attribute("name")?);
    if !in_full {
        return Ok(name);
    }
    let [bus, vendor, product, version] = device.identity()?;
    let (location, id) = (device.attribute("phys")?, device.attribute("uniq")?);
    let [patch, minor, major, _] = device.evdev.ioctl(rustix::ioctl::Direction::Read, 1, [0; 4])?;
    Ok(format!(
        "  bus:      {bus}\n  vendor    {vendor}\n  product   {product}\n  version   {version}\n\
         {name}  location: \"{location}\"\n  id:       \"{id}\"\n  \
         version:  {major}.{minor}.{patch}\n"
    ))
}

fn capabilities(device: &InputDevice, labelled: bool) -> io::Result<String> {
    const KEYS_HELD: u8 = 0x18;
    let held = device.evdev.bits(KEYS_HELD)?;
    let mut text = String::from("  events:\n");
    for (kind, title) in (1..).zip(["KEY", "REL", "ABS", "MSC", "SW "]) {
        let mut items = Vec::new();
        for code in device.evdev.codes(kind)? {
            let mark = if kind == EV_KEY && held.contains(&code) { '*' } else { ' ' };
            let label = labels::of_code(kind, code).filter(|_| labelled);
            let marked = format!("{:.20}{mark}", label.unwrap_or_else(|| format!("{code:04x}")));
            let mut item = format!(" {marked:width$}", width = if labelled { 21 } else { 0 });
            if kind == EV_ABS {
                let [value, min, max, fuzz, flat, resolution] = device.axis(code)?;
                item += &format!(
                    " : value {value}, min {min}, max {max}, fuzz {fuzz}, flat {flat}, \
                     resolution {resolution}"
                );
            }
            items.push(item);
        }
        let per_line = match kind {
            EV_ABS => 1,
            _ if labelled => 4,
            _ => 8,
        };
        for (line, items) in items.chunks(per_line).enumerate() {
            let heading =
                if line == 0 { format!("    {title} ({kind:04x}):") } else { String::new() };
            text += &format!("{heading:15}{}\n", items.concat());
        }
    }
    text += "  input props:\n";
    let properties = device.evdev.properties()?;
    for &property in &properties {
        let label = labels::of_property(property).unwrap_or_else(|| format!("{property:04x}"));
        text += &format!("    {label}\n");
    }
    Ok(text + if properties.is_empty() { "    <none>\n" } else { "" })
}

fn event_text((kind, code, value): Event, labelled: bool) -> String {
    let numbers = [format!("{kind:04x}"), format!("{code:04x}"), format!("{value:08x}")];
    if !labelled {
        return numbers.join(" ");
    }
    let action = (0..).zip(["UP", "DOWN", "REPEAT"]).find(|it| (kind, value) == (EV_KEY, it.0));
    let [kind_number, code_number, value_number] = numbers;
    format!(
        "{:12.12} {:20.20} {:20.20}",
        labels::of_kind(kind).unwrap_or(kind_number),
        labels::of_code(kind, code).unwrap_or(code_number),
        action.map_or(value_number, |(_, word)| word.to_owned()),
    )
}
