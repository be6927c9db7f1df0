use std::path::PathBuf;
use std::process::ExitCode;

use etalon_images::{Cache, SetupOptions};

use crate::failure::Failure;
use crate::machine_options::Engine;
use crate::output;

#[derive(clap::Args)]
pub(crate) struct Args {
    /// A Linux source tree, tarball or .deb to build, in place of the apt mirror's.
    #[arg(long, value_name = "PATH")]
    kernel_source: Option<PathBuf>,
    /// Get only what this engine needs. With lockstep, Debian's kernel is not downloaded.
    #[arg(long, value_name = "E")]
    engine: Option<Engine>,
}

pub(crate) fn run(Args { kernel_source, engine }: Args) -> Result<ExitCode, Failure> {
    let cache = Cache::locate()?;
    let guest = etalon_images::setup(&cache, &SetupOptions { kernel_source }, &mut |line| {
        tracing::info!("{line}")
    })?;
    output::print(format!(
        "The guest is ready: Linux {} in {}\n",
        guest.kernel_version(),
        cache.path().display()
    ))?;
    if !matches!(engine, Some(Engine::Lockstep)) {
        let stock =
            etalon_images::setup_stock_kernel(&cache, &mut |line| tracing::info!("{line}"))?;
        output::print(format!(
            "The kvm and qemu engines have Debian's Linux {}\n",
            stock.version()
        ))?;
    }
    Ok(ExitCode::SUCCESS)
}
