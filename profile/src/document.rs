//! Reads profile files, and the chain that they extend, into assignments that know their line.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use toml::de::{DeTable, DeValue};

use crate::error::Place;
use crate::pieces::Piece;
use crate::text::{self, nearest};
use crate::{FORMAT, Key, PRESETS, ProfileError, Value, keys};

const MAX_EXTENDS_DEPTH: usize = 16;
/// Longer than any section's name, which each key in it repeats.
const MAX_SECTION_BYTES: usize = 200;

/// One `key = value`, not yet checked against the schema.
pub(crate) struct Assignment {
    pub(crate) key: String,
    pub(crate) value: Value,
    pub(crate) place: Place,
}

/// Collects assignments, those of the most distant ancestor first.
#[derive(Default)]
pub(crate) struct Loader {
    pub(crate) assignments: Vec<Assignment>,
    open_files: Vec<PathBuf>,
}

impl Loader {
    /// Reads a preset, or else a file relative to `folder`. `named_at` is where the name stood.
    pub(crate) fn read_named(
        &mut self,
        name: &Path,
        folder: &Path,
        named_at: Place,
    ) -> Result<(), ProfileError> {
        if let Some(preset) = PRESETS.iter().find(|preset| name.as_os_str() == preset.name) {
            return self.read_text(
                preset.text.into(),
                format!("preset {}", preset.name).into(),
                folder,
            );
        }
        let path = folder.join(name);
        let refuse = |message: String| match named_at {
            Place::Line(..) => ProfileError::of_key(
                named_at.clone(),
                "extends",
                format!("{}: {message}", path.display()),
            ),
            _ => ProfileError::at(named_at.clone(), message),
        };
        if matches!(path.try_exists(), Ok(false)) {
            return Err(refuse(no_such_profile(name)));
        }
        let identity = path.canonicalize().unwrap_or_else(|_| path.clone());
        if self.open_files.contains(&identity) {
            return Err(refuse("the profiles extend each other in a cycle".into()));
        }
        if self.open_files.len() == MAX_EXTENDS_DEPTH {
            return Err(refuse(format!("more than {MAX_EXTENDS_DEPTH} files extend one another")));
        }
        let text = text::read(&path).map_err(|error| refuse(error.to_string()))?;
        self.open_files.push(identity);
        self.read_text(text, path.display().to_string().into(), path.parent().unwrap_or(folder))
    }

    pub(crate) fn read_text(
        &mut self,
        text: String,
        source: Arc<str>,
        folder: &Path,
    ) -> Result<(), ProfileError> {
        if text.trim_start().starts_with("<?xml") {
            let message = "this is XML; `etalon import` makes a profile of a devices.xml";
            return Err(ProfileError::at(Place::Source(source), message));
        }
        let mut own = assignments(&text, &source)?;
        drop(text);
        let mut take =
            |key: &str| own.iter().position(|it| it.key == key).map(|index| own.remove(index));

        check_format(take("format"), &source)?;
        let extends = take("extends");
        // The first unknown key ends the reading, so what follows it need not be kept.
        let unknown = own.iter().position(|it| Key::find(&it.key).is_none());
        own.truncate(unknown.map_or(usize::MAX, |index| index + 1));
        own.shrink_to_fit();
        match extends {
            Some(Assignment { value: Value::Text(name), place, .. }) => {
                self.read_named(Path::new(&name), folder, place)?;
            }
            Some(Assignment { value, place, .. }) => {
                let message = format!("{value} is not the name of a preset or a file");
                return Err(ProfileError::of_key(place, "extends", message));
            }
            None => {}
        }
        self.assignments.extend(own);
        Ok(())
    }
}

/// In the file's order.
fn assignments(text: &str, source: &Arc<str>) -> Result<Vec<Assignment>, ProfileError> {
    let at_line = |line: usize| Place::Line(source.clone(), line);
    let piece =
        Piece::whole(text).map_err(|why| ProfileError::at(at_line(why.line), why.to_string()))?;
    let table = DeTable::parse(piece.text()).map_err(|error| {
        let number = piece.line_at(error.span().map_or(0, |span| span.start));
        let line: String = text.lines().nth(number - 1).unwrap_or("").chars().take(120).collect();
        ProfileError::at(at_line(number), format!("{} in `{}`", error.message(), line.trim()))
    })?;
    let mut found = Vec::new();
    flatten("", table.get_ref(), &|offset| at_line(piece.line_at(offset)), &mut found)?;
    found.sort_by_key(|(offset, _)| *offset);
    Ok(found.into_iter().map(|(_, assignment)| assignment).collect())
}

fn no_such_profile(name: &Path) -> String {
    let names = PRESETS.iter().map(|preset| preset.name);
    let list = names.clone().collect::<Vec<_>>().join(", ");
    let meant = nearest(&name.to_string_lossy(), names).filter(|_| name.extension().is_none());
    let hint = meant.map(|meant| format!("did you mean {meant}? ")).unwrap_or_default();
    format!("no such preset or file; {hint}(presets: {list})")
}

fn check_format(format: Option<Assignment>, source: &Arc<str>) -> Result<(), ProfileError> {
    match format {
        Some(Assignment { value: Value::Integer(FORMAT), .. }) => Ok(()),
        Some(Assignment { value, place, .. }) => {
            let message = format!("this release reads format {FORMAT}, not {value}");
            Err(ProfileError::of_key(place, "format", message))
        }
        None => {
            let message = format!("missing; a profile starts with `format = {FORMAT}`");
            Err(ProfileError::of_key(Place::Source(source.clone()), "format", message))
        }
    }
}

fn flatten(
    prefix: &str,
    table: &DeTable<'_>,
    place_of: &dyn Fn(usize) -> Place,
    out: &mut Vec<(usize, Assignment)>,
) -> Result<(), ProfileError> {
    for (name, value) in table {
        let key = format!("{prefix}{}", name.get_ref());
        let offset = name.span().start;
        let section = format!("{key}.");
        match value.get_ref() {
            // An empty table that is no section falls through, to be reported as an unknown key.
            DeValue::Table(inner)
                if Key::find(&key).is_none()
                    && key.len() <= MAX_SECTION_BYTES
                    && (!inner.is_empty()
                        || keys().iter().any(|known| known.name.starts_with(&section))) =>
            {
                flatten(&section, inner, place_of, out)?;
            }
            value => {
                let value = Value::from_toml(value)
                    .map_err(|why| ProfileError::of_key(place_of(offset), &key, why))?;
                out.push((offset, Assignment { key, value, place: place_of(offset) }));
            }
        }
    }
    Ok(())
}
