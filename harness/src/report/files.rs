//! Reports on disk.

use std::fs;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use etalon_profile::text;
use serde::Deserialize;

use super::html::Page;
use super::junit::Junit;
use super::{FORMAT, Report, ReportError, evidence};
use crate::checkpoint;
use crate::output::write_file;
use crate::shard::Shard;

impl Report {
    /// `report.json`, `report.xml` and `report.html`. A shard's are `report-I-of-N`, so that shards
    /// can share a folder.
    pub fn file_names(shard: Option<Shard>) -> [String; 3] {
        let part = shard.map(|it| format!("-{}-of-{}", it.index, it.count)).unwrap_or_default();
        ["json", "xml", "html"].map(|extension| format!("report{part}.{extension}"))
    }

    /// Writes its files, and brings along the artifacts of results that were read from elsewhere.
    pub fn save(&self, folder: &Path) -> Result<(), ReportError> {
        fs::create_dir_all(folder)
            .and_then(|()| self.results.iter().try_for_each(|result| result.copy_evidence(folder)))
            .map_err(|error| ReportError::Unwritable(folder.to_owned(), error))?;
        if self.shard.is_none() {
            evidence::tidy(folder);
        }
        let [json, xml, html] = Self::file_names(self.shard).map(|name| folder.join(name));
        replace(&json, |file| {
            Ok(serde_json::to_writer_pretty(&mut *file, self)?).and_then(|()| writeln!(file))
        })?;
        replace(&xml, |file| write!(file, "{}", Junit(self)))?;
        replace(&html, |file| write!(file, "{}", Page(self, folder)))
    }

    /// Reads a report's JSON, or the reports in a folder and the folders directly in it. Where a
    /// folder has shards, a whole report beside them is taken to be their merger and is left out.
    pub fn load(path: &Path) -> Result<Vec<Self>, ReportError> {
        let refuse =
            |why: String| ReportError::Unreadable { place: path.display().to_string(), why };
        if !path.is_dir() {
            let mut report = read(path).map_err(refuse)?;
            let folder = path.parent().map(|folder| Path::new(".").join(folder));
            report.results.iter_mut().for_each(|result| result.origin.clone_from(&folder));
            return Ok(vec![report]);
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

pub(super) fn replace(
    path: &Path,
    write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> Result<(), ReportError> {
    write_file(path, write).map_err(|error| ReportError::Unwritable(path.to_owned(), error))
}
