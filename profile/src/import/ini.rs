//! The `key=value` lines of an AVD's `config.ini`.

use super::field::{Field, quoted};
use super::{ImportError, Source};

/// Real files have about a hundred.
const MAX_ENTRIES: usize = 100_000;
const NEITHER_FORMAT: &str = "this is neither a devices.xml nor an AVD's config.ini";

pub(super) struct Ini<'a> {
    source: &'a Source,
    /// Offset, key and value.
    entries: Vec<(usize, &'a str, &'a str)>,
}

impl<'a> Ini<'a> {
    pub(super) fn parse(source: &'a Source) -> Result<Self, ImportError> {
        let mut entries = Vec::new();
        let mut stray = None;
        let starts = [0].into_iter().chain(source.text.match_indices('\n').map(|(at, _)| at + 1));
        for (offset, line) in starts.zip(source.text.lines().map(str::trim)) {
            if line.is_empty() || line.starts_with(['#', ';', '[']) {
                continue;
            }
            if entries.len() == MAX_ENTRIES {
                return Err(
                    source.error(format!("{NEITHER_FORMAT}: it has over {MAX_ENTRIES} keys"))
                );
            }
            match line.split_once('=') {
                Some((key, value)) => entries.push((offset, key.trim(), unquoted(value.trim()))),
                None => stray = stray.or(Some((offset, line))),
            }
        }
        let ini = Self { source, entries };
        // Without this, any text would import as the emulator's default device.
        if !["hw.", "abi.type", "image.sysdir.", "tag.id"].iter().any(|it| ini.has_prefix(it)) {
            return Err(source.error(match ini.get("path")? {
                Some(path) => format!("this only points to an AVD; import {}", quoted(&path.text)),
                None if source.text.trim().is_empty() => "the file is empty".into(),
                None => format!("{NEITHER_FORMAT}: it has no line such as `hw.lcd.width=1080`"),
            }));
        }
        match stray {
            Some((offset, line)) => {
                Err(source.error_at(offset, format!("{} is not key=value", quoted(line))))
            }
            None => Ok(ini),
        }
    }

    fn has_prefix(&self, prefix: &str) -> bool {
        self.entries.iter().any(|(_, key, _)| key.to_lowercase().starts_with(prefix))
    }

    /// The key in any letter case. An empty value counts as none.
    pub(super) fn get(&self, name: &str) -> Result<Option<Field<'a>>, ImportError> {
        let given = self.entries.iter().filter(|(_, key, _)| key.eq_ignore_ascii_case(name));
        Field::agreed(given.map(|&(offset, _, text)| Field {
            source: self.source,
            offset,
            label: name.to_owned(),
            text: text.to_owned(),
        }))
    }

    pub(super) fn read<T>(
        &self,
        name: &str,
        convert: impl FnOnce(&Field<'a>) -> Result<T, ImportError>,
    ) -> Result<Option<T>, ImportError> {
        self.get(name)?.as_ref().map(convert).transpose()
    }

    pub(super) fn text(&self, name: &str) -> Result<Option<String>, ImportError> {
        Ok(self.get(name)?.map(|field| field.text))
    }
}

fn unquoted(value: &str) -> &str {
    value.strip_prefix('"').and_then(|rest| rest.strip_suffix('"')).unwrap_or(value)
}
