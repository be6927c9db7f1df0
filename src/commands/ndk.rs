use std::path::{Path, PathBuf};
use std::process::ExitCode;

use etalon_images::ndk::FOLDER;

use crate::failure::Failure;
use crate::ndk::FILES;

#[derive(clap::Args)]
pub(crate) struct Args {
    /// The folder for libaaudio.so, libandroid.so and liblog.so. Give it to the linker with -L.
    folder: PathBuf,
}

pub(crate) fn run(Args { folder }: &Args) -> Result<ExitCode, Failure> {
    let mut libraries = FILES
        .iter()
        .filter_map(|(path, bytes)| Some((Path::new(path).strip_prefix(FOLDER).ok()?, bytes)));
    std::fs::create_dir_all(folder)
        .and_then(|()| {
            libraries.try_for_each(|(name, bytes)| std::fs::write(folder.join(name), bytes))
        })
        .map_err(|error| Failure::usage(format!("{}: {error}", folder.display())))?;
    Ok(ExitCode::SUCCESS)
}
