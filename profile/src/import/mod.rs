//! Makes profiles of Android SDK device definitions (`devices.xml`) and AVDs (`config.ini`).
//!
//! Neither format describes a whole panel, so every stand-in for a missing figure gets a note.

mod avd;
mod controls;
mod description;
mod error;
mod field;
mod ini;
mod kind;
mod render;
mod sdk;
mod select;
mod sensors;
mod xml;

use std::path::{Path, PathBuf};

pub use error::ImportError;

use crate::text;
use avd::Avd;
use description::Description;
use field::one_line;
use select::{Identity, Prefer};

/// What to import from a file, and with what help.
#[derive(Clone, Debug, Default)]
pub struct Options {
    /// The name or id of the device. A file of several devices needs it.
    pub device: Option<String>,
    /// `devices.xml` files in which to look up an AVD's `hw.device.name`, for its pixel pitch.
    pub definitions: Vec<PathBuf>,
}

/// An imported device.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Imported {
    /// A valid profile. It repeats the notes as comments.
    pub toml: String,
    /// What the file lacks or contradicts, and what was done about it. Each is one line.
    pub notes: Vec<String>,
}

/// Imports one device from a `devices.xml`, a `config.ini` or an `.avd` folder.
pub fn import(file: &Path, options: &Options) -> Result<Imported, ImportError> {
    let source = Source::read(file)?;
    let wanted = options.device.as_deref();
    let description = if source.is_xml() {
        let document = xml::parse(&source)?;
        let devices = sdk::devices(&source, &document)?;
        let identities: Vec<Identity> = devices.iter().map(sdk::identity).collect();
        let chosen = select::choose(&source, &identities, wanted)?;
        let mut description = sdk::describe(&devices[chosen])?;
        description.notes.extend(select::namesake(&identities, chosen, wanted));
        if !options.definitions.is_empty() {
            description.note("--definitions is for AVDs and was not read");
        }
        description
    } else {
        let avd = Avd::parse(&source)?;
        select::choose(&source, &[avd.identity()?], wanted)?;
        avd.describe(look_up(avd.definition_id.as_deref(), &options.definitions)?)?
    };
    render::profile(description).map_err(|error| {
        source.error(format!("no valid profile follows from this device: {}", error.cause()))
    })
}

/// The names of the devices in a file, in its order.
pub fn device_names(file: &Path) -> Result<Vec<String>, ImportError> {
    let source = Source::read(file)?;
    if !source.is_xml() {
        return Ok(vec![Avd::parse(&source)?.identity()?.name]);
    }
    let document = xml::parse(&source)?;
    Ok(sdk::devices(&source, &document)?.iter().map(|it| sdk::identity(it).name).collect())
}

/// The first definition with this id. Every file is read, so that a bad one never goes unseen.
fn look_up(id: Option<&str>, files: &[PathBuf]) -> Result<Option<Description>, ImportError> {
    let mut found = None;
    for file in files {
        let source = Source::read(file)?;
        if !source.is_xml() {
            return Err(source.error("--definitions takes a devices.xml, and this is not XML"));
        }
        let document = xml::parse(&source)?;
        let devices = sdk::devices(&source, &document)?;
        if let (None, Some(id)) = (&found, id) {
            let identities: Vec<Identity> = devices.iter().map(sdk::identity).collect();
            let position = select::find(&source, &identities, id, Prefer::Id)?;
            found = position.map(|position| sdk::describe(&devices[position])).transpose()?;
        }
    }
    Ok(found)
}

/// A file's text, and the path that its errors name.
struct Source {
    path: PathBuf,
    text: String,
}

impl Source {
    fn read(path: &Path) -> Result<Self, ImportError> {
        let path = if path.is_dir() { path.join("config.ini") } else { path.to_owned() };
        match text::read(&path) {
            Ok(text) => Ok(Self { path, text }),
            Err(cause) => Err(ImportError::Unreadable { file: path, cause }),
        }
    }

    fn is_xml(&self) -> bool {
        self.text.trim_start().starts_with('<')
    }

    fn error(&self, message: impl AsRef<str>) -> ImportError {
        let message = one_line(message.as_ref());
        ImportError::Invalid { file: self.path.clone(), line: None, message }
    }

    fn line_at(&self, offset: usize) -> usize {
        self.text[..offset].matches('\n').count() + 1
    }

    fn error_at(&self, offset: usize, message: impl AsRef<str>) -> ImportError {
        let message = one_line(message.as_ref());
        ImportError::Invalid { file: self.path.clone(), line: Some(self.line_at(offset)), message }
    }
}
