//! Writes the files that the user has named.

use std::fs::{File, Permissions};
use std::io::{self, BufWriter, Write};
use std::os::unix::fs::{MetadataExt, PermissionsExt};
use std::path::Path;

/// Writes a file whole or not at all. What replacing would destroy is written through instead: a
/// link of either kind, a device or a pipe.
pub fn write_file(
    path: &Path,
    write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> io::Result<()> {
    let found = path.symlink_metadata().ok();
    let folder = path.parent().filter(|it| !it.as_os_str().is_empty()).unwrap_or(Path::new("."));
    let is_plain = found.as_ref().is_none_or(|file| file.is_file() && file.nlink() == 1);
    let mut builder = tempfile::Builder::new();
    // The user may be allowed to write the file and not its folder.
    let scratch = match is_plain
        .then(|| builder.permissions(Permissions::from_mode(0o666)).tempfile_in(folder))
    {
        Some(Err(error)) if error.kind() == io::ErrorKind::PermissionDenied => None,
        scratch => scratch.transpose()?,
    };
    let fill = |file: &File| {
        let mut file = BufWriter::new(file);
        write(&mut file).and_then(|()| file.flush())
    };
    let Some(scratch) = scratch else { return fill(&open_output(path)?) };
    found.map_or(Ok(()), |file| scratch.as_file().set_permissions(file.permissions()))?;
    fill(scratch.as_file())?;
    scratch.persist(path)?;
    Ok(())
}

/// Opens a file to write it from its start. Our own standard output or error, by whatever name, is
/// instead added to.
pub fn open_output(path: &Path) -> io::Result<File> {
    let identity = |file: std::fs::Metadata| (file.dev(), file.ino());
    let wanted = path.metadata().map(identity).ok();
    for stream in [rustix::stdio::stdout(), rustix::stdio::stderr()] {
        let stream = File::from(stream.try_clone_to_owned()?);
        if wanted.is_some() && stream.metadata().map(identity).ok() == wanted {
            return Ok(stream);
        }
    }
    File::create(path)
}
