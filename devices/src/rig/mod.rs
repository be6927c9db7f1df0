//! The rig: the lab's instruments and actuators, driven by `etalon rig` in the guest.
//!
//! An instrument tells only what its real counterpart could measure from outside the device.

mod optics;

use clap::{Parser, Subcommand};
use etalon_link::RigReply;
use etalon_profile::units::Nanos;
use serde_json::Value;

use crate::lab::Lab;

/// Measures and handles the device from outside, as a lab would.
#[derive(Parser)]
#[command(name = "etalon rig", bin_name = "etalon rig", no_binary_name = true)]
struct Request {
    /// Print one JSON object in place of NAME=VALUE lines.
    #[arg(long, global = true)]
    json: bool,
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Measure the lit area of the panel, and its cutouts, in millimetres.
    Ruler,
    /// Measure the panel's primaries and white, and count the levels of each channel.
    Colorimeter,
}

/// Carries out one command at `now`.
pub(crate) fn execute(words: &[String], _now: Nanos, lab: &mut Lab) -> RigReply {
    let request = match Request::try_parse_from(words) {
        Ok(request) => request,
        Err(error) if error.use_stderr() => return RigReply::Refused(error.to_string()),
        Err(help) => return RigReply::Done(help.to_string()),
    };
    let reading = match request.command {
        Command::Ruler => optics::ruler(&lab.profile.display),
        Command::Colorimeter => optics::colorimeter(&lab.profile.display),
    };
    let mut text = String::new();
    if request.json {
        text = format!("{reading}\n");
    } else {
        write_assignments("", &reading, &mut text);
    }
    RigReply::Done(text)
}

/// Flattens a reading into lines that a shell can `eval`. A list gives its length, then its items
/// numbered from 0.
fn write_assignments(name: &str, value: &Value, out: &mut String) {
    let child =
        |part: &str| if name.is_empty() { part.to_owned() } else { format!("{name}_{part}") };
    match value {
        Value::Object(fields) => {
            for (part, value) in fields {
                write_assignments(&child(part), value, out);
            }
        }
        Value::Array(items) => {
            out.push_str(&format!("{name}={}\n", items.len()));
            for (index, item) in items.iter().enumerate() {
                write_assignments(&child(&index.to_string()), item, out);
            }
        }
        Value::String(word) => out.push_str(&format!("{name}={word}\n")),
        _ => out.push_str(&format!("{name}={value}\n")),
    }
}
