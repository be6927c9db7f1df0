//! Finds a device by its name or its id.

use super::field::{one_line, quoted};
use super::{ImportError, Source};
use crate::text::nearest;

/// What a device is called. Where a file gives no id, the name serves as one.
pub(super) struct Identity {
    pub(super) name: String,
    pub(super) id: String,
}

impl Identity {
    fn label(&self) -> String {
        let Self { name, id } = self;
        one_line(&if name == id { name.clone() } else { format!("{name}  (id: {id})") })
    }
}

/// Which to try first. It matters: "Nexus 7" is the name of one device and the id of another.
#[derive(Clone, Copy)]
pub(super) enum Prefer {
    Name,
    Id,
}

/// The position of the device that `--device` asks for, or of the only one.
pub(super) fn choose(
    source: &Source,
    devices: &[Identity],
    wanted: Option<&str>,
) -> Result<usize, ImportError> {
    let message = match wanted {
        None if devices.len() == 1 => return Ok(0),
        None => format!("there are {} devices; choose one with --device", devices.len()),
        Some(wanted) => {
            if let Some(position) = find(source, devices, wanted, Prefer::Name)? {
                return Ok(position);
            }
            let known = devices.iter().flat_map(|it| [it.name.as_str(), it.id.as_str()]);
            let meant = quoted(nearest(wanted, known).unwrap_or_default());
            format!("no device is called {}; did you mean {meant}? The file has", quoted(wanted))
        }
    };
    Err(choice(source, message, devices.iter()))
}

/// The position of the device so called: exactly if there is one, else ignoring letter case.
pub(super) fn find(
    source: &Source,
    devices: &[Identity],
    wanted: &str,
    prefer: Prefer,
) -> Result<Option<usize>, ImportError> {
    let wanted = wanted.trim();
    let lower = wanted.to_lowercase();
    for (exact, preferred) in [(true, true), (true, false), (false, true), (false, false)] {
        let by_name = matches!(prefer, Prefer::Name) == preferred;
        let fits = |&position: &usize| {
            let called = if by_name { &devices[position].name } else { &devices[position].id };
            if exact { called == wanted } else { called.to_lowercase() == lower }
        };
        match (0..devices.len()).filter(fits).collect::<Vec<_>>().as_slice() {
            [] => {}
            [position] => return Ok(Some(*position)),
            several => {
                let message =
                    format!("{} fits several devices; use an id that only one has", quoted(wanted));
                return Err(choice(source, message, several.iter().map(|&at| &devices[at])));
            }
        }
    }
    Ok(None)
}

/// A note, if what chose one device by name is another's id.
pub(super) fn namesake(
    devices: &[Identity],
    chosen: usize,
    wanted: Option<&str>,
) -> Option<String> {
    let wanted = wanted?.trim();
    let (_, other) = (0..)
        .zip(devices)
        .find(|(position, other)| *position != chosen && other.id.eq_ignore_ascii_case(wanted))?;
    Some(format!(
        "{} is also the id of {}; give that name to import it instead",
        quoted(wanted),
        quoted(&other.name)
    ))
}

fn choice<'a>(
    source: &Source,
    message: String,
    devices: impl Iterator<Item = &'a Identity>,
) -> ImportError {
    let choices = devices.map(Identity::label).collect();
    ImportError::Choice { file: source.path.clone(), message, choices }
}
