//! What a wrong case leaves beside the report: the checker's whole output and its artifacts.

use std::fs;
use std::io;
use std::path::{Path, PathBuf};

use crate::score::CaseResult;

const FOLDER: &str = "artifacts";
const MAX_NAME_CHARACTERS: usize = 120;
pub(crate) const OUTPUTS: [&str; 2] = ["stdout.txt", "stderr.txt"];

/// A case's folder, from the report's.
pub(crate) fn folder_of(index: usize, case: &str) -> PathBuf {
    let plain = |it: char| if it.is_ascii_alphanumeric() || ".-".contains(it) { it } else { '_' };
    let name: String = case.chars().take(MAX_NAME_CHARACTERS).map(plain).collect();
    Path::new(FOLDER).join(format!("{index}-{name}"))
}

/// Takes away what an earlier run has left of a case.
pub(crate) fn clear(folder: &Path) -> io::Result<()> {
    match fs::remove_dir_all(folder) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(()),
        removed => removed,
    }
}

/// Takes away the folder of all cases, if no case has left anything.
pub(super) fn tidy(report: &Path) {
    let _ = fs::remove_dir(report.join(FOLDER));
}

impl CaseResult {
    /// Its files below a report's folder, each from the case's own folder, in order.
    pub(super) fn evidence(&self, report: &Path) -> Vec<PathBuf> {
        let root = report.join(folder_of(self.index, &self.case));
        let (mut folders, mut files) =
            (Vec::from_iter(self.is_mistake().then(PathBuf::new)), Vec::new());
        while let Some(folder) = folders.pop() {
            for entry in fs::read_dir(root.join(&folder)).into_iter().flatten().flatten() {
                match entry.file_type() {
                    Ok(kind) if kind.is_dir() => folders.push(folder.join(entry.file_name())),
                    Ok(kind) if kind.is_file() => files.push(folder.join(entry.file_name())),
                    _ => {}
                }
            }
        }
        files.sort();
        files
    }

    /// Brings its files along from the report that it was read from, if that lay elsewhere.
    pub(super) fn copy_evidence(&self, report: &Path) -> io::Result<()> {
        let is_elsewhere =
            |origin: &&Path| origin.canonicalize().ok() != report.canonicalize().ok();
        let Some(origin) = self.origin.as_deref().filter(is_elsewhere) else { return Ok(()) };
        let [from, to] = [origin, report].map(|it| it.join(folder_of(self.index, &self.case)));
        clear(&to)?;
        for file in self.evidence(origin) {
            to.join(&file).parent().map_or(Ok(()), fs::create_dir_all)?;
            fs::copy(from.join(&file), to.join(&file))?;
        }
        Ok(())
    }
}
