//! Keeps the files that a program has left in `$ETALON_ARTIFACTS`.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use etalon_vmm::{EngineError, Session};

/// A guest could otherwise fill the host's disk.
const MAX_BYTES: usize = 1 << 30;
const MAX_FILES: usize = 10_000;

/// Ends the session and saves its artifacts in `folder`, which is made if there are any. One that
/// would replace a path for which `is_taken` holds gets `.artifact` added to its name.
pub fn save_artifacts(
    session: Session,
    folder: &Path,
    is_taken: &dyn Fn(&Path) -> bool,
) -> Result<(), EngineError> {
    let (mut open, mut files, mut bytes): (Option<(PathBuf, Option<File>)>, _, _) = (None, 0, 0);
    session.take_artifacts(&mut |name, part| {
        bytes += part.len();
        if open.as_ref().is_none_or(|(last, _)| last != name) {
            files += 1;
            let file =
                (files <= MAX_FILES && bytes <= MAX_BYTES).then(|| create(folder, name, is_taken));
            open = Some((name.into(), file.transpose()?.flatten()));
        }
        match &mut open {
            Some((_, Some(file))) if bytes <= MAX_BYTES => file.write_all(part),
            _ => Ok(()),
        }
    })?;
    if files > MAX_FILES || bytes > MAX_BYTES {
        tracing::warn!(
            "{} has only the first {MAX_FILES} artifacts, and {} MiB of them",
            folder.display(),
            MAX_BYTES >> 20
        );
    }
    Ok(())
}

/// The guest chose the name, so no link is followed, and a name that cannot be had costs only that
/// file.
fn create(
    folder: &Path,
    name: &Path,
    is_taken: &dyn Fn(&Path) -> bool,
) -> io::Result<Option<File>> {
    fs::create_dir_all(folder)?;
    let mut path = folder.to_owned();
    let mut attempt = || {
        for part in name.parent().into_iter().flatten() {
            path.push(part);
            if !path.symlink_metadata().is_ok_and(|found| found.is_dir()) {
                fs::create_dir(&path)?;
            }
        }
        path.push(name.file_name().unwrap_or_default());
        let wanted = path.clone();
        while is_taken(&path) || path.symlink_metadata().is_ok_and(|found| !found.is_file()) {
            path.as_mut_os_string().push(".artifact");
        }
        if path != wanted {
            tracing::warn!("{wanted:?} is left as it is, and the artifact is {path:?}");
        }
        let _ = fs::remove_file(&path);
        File::create_new(&path)
    };
    match attempt() {
        Err(error)
            if !matches!(
                error.kind(),
                io::ErrorKind::StorageFull | io::ErrorKind::QuotaExceeded
            ) =>
        {
            tracing::warn!("cannot keep the artifact {name:?} in {}: {error}", folder.display());
            Ok(None)
        }
        created => created.map(Some),
    }
}
