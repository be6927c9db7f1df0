//! Turns wherever the kernel source is into a tree that make can build from.

use std::fs::{self, File};
use std::io::Read;
use std::path::{Path, PathBuf};
use std::process::Command;

use super::error::{At, SetupError};
use super::runner::Runner;
use super::version::Version;
use super::{apt, workspace};

const NOT_SOURCE: &str = "it is not a Linux source tree, a tarball of one or a linux-source .deb";

pub(super) enum Source {
    Mirror,
    Tree(PathBuf, Version),
    /// A tarball or a Debian package, and its size in bytes.
    Packed(PathBuf, u64),
}

impl Source {
    /// Refuses at once what can be seen to be wrong without unpacking it.
    pub(super) fn new(named: Option<&Path>) -> Result<Source, SetupError> {
        let Some(named) = named else { return Ok(Source::Mirror) };
        let unreadable = |e: std::io::Error| SetupError::BadSource(named.to_owned(), e.to_string());
        let path = fs::canonicalize(named).map_err(unreadable)?;
        let metadata = path.metadata().map_err(unreadable)?;
        if metadata.is_file() {
            return Ok(Source::Packed(path, metadata.len()));
        }
        let version = usable_version(&path, named)?;
        Ok(Source::Tree(path, version))
    }

    /// One line that tells this source from another.
    pub(super) fn origin(&self) -> String {
        match self {
            Source::Mirror => "mirror".to_owned(),
            Source::Tree(path, version) => format!("{path:?} {version}"),
            Source::Packed(path, bytes) => format!("{path:?} {bytes}"),
        }
    }

    pub(super) fn tree(
        &self,
        runner: &mut Runner,
        work: &Path,
    ) -> Result<(PathBuf, Version), SetupError> {
        let tree = work.join("source");
        let named = match self {
            Source::Tree(path, version) if workspace::suits_kbuild(path) => {
                return Ok((path.clone(), *version));
            }
            Source::Tree(path, _) | Source::Packed(path, _) => path,
            Source::Mirror => &tree,
        };
        if !tree.exists() {
            let partial = workspace::fresh(work.join("source.partial"))?;
            match self {
                Source::Tree(path, _) => {
                    let mut copy = Command::new("cp");
                    copy.args(["-RT", "--preserve=timestamps"]).arg(path).arg(&partial);
                    runner
                        .run("copying the kernel source to a path that make accepts", &mut copy)?;
                    // A copy of a read-only tree could not be deleted.
                    super::runner::ask(Command::new("chmod").args(["-R", "u+w"]).arg(&partial))?;
                }
                Source::Packed(path, _) => unpack(runner, path, &partial)?,
                Source::Mirror => {
                    let package = apt::download(runner, work)?;
                    unpack(runner, &package, &partial)?;
                }
            }
            let mut tops = std::iter::once(partial.clone()).chain(workspace::entries(&partial));
            let top = tops.find(|top| Version::of_tree(top).is_some()).unwrap_or(partial);
            if let Err(error) = usable_version(&top, named) {
                workspace::discard(work)?;
                return Err(error);
            }
            fs::rename(top, &tree).at(&tree)?;
        }
        let version = usable_version(&tree, named)?;
        Ok((tree, version))
    }
}

fn usable_version(tree: &Path, named: &Path) -> Result<Version, SetupError> {
    let refuse = |reason| SetupError::BadSource(named.to_owned(), reason);
    let version = Version::of_tree(tree).ok_or_else(|| refuse(NOT_SOURCE.to_owned()))?;
    version.check().map_err(refuse)?;
    Ok(version)
}

fn unpack(runner: &mut Runner, packed: &Path, into: &Path) -> Result<(), SetupError> {
    let refuse = |reason: String| SetupError::BadSource(packed.to_owned(), reason);
    let corrupt = |error| match error {
        SetupError::Step { .. } => refuse(error.to_string()),
        other => other,
    };
    let mut tarball = packed.to_owned();
    if starts_with(packed, b"!<arch>\n")? {
        let contents = workspace::fresh(into.with_file_name("package"))?;
        let mut open = Command::new("dpkg-deb");
        runner
            .run("opening the package", open.arg("-x").arg(packed).arg(&contents))
            .map_err(corrupt)?;
        let is_tarball = |file: &PathBuf| {
            let name = file.file_name().unwrap_or_default().to_string_lossy();
            name.starts_with("linux-source-") && name.contains(".tar")
        };
        let found = workspace::entries(&contents.join("usr/src")).find(is_tarball);
        tarball = found.ok_or_else(|| refuse(NOT_SOURCE.to_owned()))?;
    }
    let mut tar = Command::new("tar");
    tar.args(["--extract", "--no-same-owner", "--file"]).arg(tarball).arg("-C").arg(into);
    runner.run("unpacking the kernel source", tar.env("XZ_OPT", "-T0")).map_err(corrupt)
}

fn starts_with(file: &Path, magic: &[u8]) -> Result<bool, SetupError> {
    let mut start = Vec::new();
    File::open(file).and_then(|f| f.take(magic.len() as u64).read_to_end(&mut start)).at(file)?;
    Ok(start == magic)
}
