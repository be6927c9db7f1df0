//! Reports on disk.

use std::fs::{self, Permissions};
use std::io::{self, BufWriter, Write};
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};

use etalon_profile::text;
use serde::Deserialize;

use super::html::Page;
use super::junit::Junit;
use super::{FORMAT, Report, ReportError};
use crate::checkpoint;

impl Report {
    /// Writes `report.json`, `report.xml` and `report.html`. A shard's are `report-I-of-N`, so
    /// that shards can share a folder.
    pub fn save(&self, folder: &Path) -> Result<(), ReportError> {
        fs::create_dir_all(folder)
            .map_err(|error| ReportError::Unwritable(folder.to_owned(), error))?;
        let stem = self
            .shard
            .map_or("report".into(), |shard| format!("report-{}-of-{}", shard.index, shard.count));
        let path = |extension: &str| folder.join(format!("{stem}.{extension}"));
        replace(&path("json"), |file| {
            Ok(serde_json::to_writer_pretty(&mut *file, self)?).and_then(|()| writeln!(file))
        })?;
        replace(&path("xml"), |file| write!(file, "{}", Junit(self)))?;
        replace(&path("html"), |file| write!(file, "{}", Page(self)))
    }

    /// Reads a report's JSON, or the reports in a folder and the folders directly in it. Where a
    /// folder has shards, a whole report beside them is taken to be their merger and is left out.
    pub fn load(path: &Path) -> Result<Vec<Self>, ReportError> {
        let refuse =
            |why: String| ReportError::Unreadable { place: path.display().to_string(), why };
        if !path.is_dir() {
            return Ok(vec![read(path).map_err(refuse)?]);
        }
        let own = entries(path).map_err(|error| refuse(error.to_string()))?;
        let nested: Vec<PathBuf> =
            own.iter().filter_map(|folder| entries(folder).ok()).flatten().collect();
        let is_report = |file: &PathBuf| {
            file.file_name()
                .and_then(|name| name.to_str())
                .is_some_and(|name| name.starts_with("report") && name.ends_with(".json"))
        };
        let is_checkpoint = |file: &PathBuf| file.file_name().is_some_and(checkpoint::is_named_so);
        let newest = own.iter().filter(|file| is_report(file) || is_checkpoint(file));
        let newest = newest.max_by_key(|file| fs::metadata(file).and_then(|it| it.modified()).ok());
        if newest.is_some_and(is_checkpoint) {
            return Err(refuse("its last run is unfinished; run that again to resume it".into()));
        }
        let mut reports = Vec::new();
        for file in own.into_iter().chain(nested).filter(is_report) {
            reports.extend(Self::load(&file)?);
        }
        if reports.iter().any(|report| report.shard.is_some()) {
            reports.retain(|report| report.shard.is_some());
        }
        if reports.is_empty() {
            return Err(refuse(
                "it holds no finished report; if a run was interrupted, run it again to resume"
                    .into(),
            ));
        }
        Ok(reports)
    }
}

fn entries(folder: &Path) -> io::Result<Vec<PathBuf>> {
    let mut paths: Vec<PathBuf> =
        fs::read_dir(folder)?.map(|entry| Ok(entry?.path())).collect::<io::Result<_>>()?;
    paths.sort();
    Ok(paths)
}

fn read(path: &Path) -> Result<Report, String> {
    #[derive(Deserialize)]
    struct Version {
        format: u32,
    }
    let text = read_text(path)?;
    let not_a_report =
        |error: serde_json::Error| format!("not a report of `etalon validate`: {error}");
    // Each string costs up to 80 bytes, and a real report has one in a dozen bytes or more.
    if text.matches('"').count() - text.matches("\\\"").count() > 2 * (text.len() / 8 + 100_000) {
        return Err("not a report of `etalon validate`: it holds too many strings".into());
    }
    match serde_json::from_str(&text).map_err(not_a_report)? {
        Version { format: FORMAT } => serde_json::from_str(&text).map_err(not_a_report),
        Version { format } => {
            Err(format!("this release reads reports of format {FORMAT}, not {format}"))
        }
    }
}

/// A report can be larger than other text files, and a shell may have saved it as UTF-16.
fn read_text(path: &Path) -> Result<String, String> {
    const MAX_MIB: u64 = 1024;
    let bytes = text::read_bytes(path, MAX_MIB);
    bytes.and_then(|bytes| text::decode(&bytes)).map_err(|error| error.to_string())
}

/// Writes a file whole or not at all.
pub(super) fn replace(
    path: &Path,
    write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> Result<(), ReportError> {
    let attempt = || {
        let folder =
            path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
        let file = tempfile::Builder::new()
            .permissions(Permissions::from_mode(0o666))
            .tempfile_in(folder)?;
        let mut file = BufWriter::new(file);
        write(&mut file)?;
        file.into_inner()?.persist(path)?;
        Ok(())
    };
    attempt().map_err(|error| ReportError::Unwritable(path.to_owned(), error))
}
