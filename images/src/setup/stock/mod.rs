//! Gets Debian's kernel into the cache.

mod modules;

use std::fs;
use std::io;
use std::path::{Path, PathBuf};
use std::process::Command;

use super::error::{At, SetupError};
use super::runner::Runner;
use super::{apt, workspace};
use crate::StockKernel;
use crate::cache::{Cache, Check};
use crate::host::find_program;
pub(crate) use modules::DRIVERS;

/// Downloads Debian's kernel unless the cache has it, passing `progress` a line at a time.
pub fn setup_stock_kernel(
    cache: &Cache,
    progress: &mut dyn FnMut(&str),
) -> Result<StockKernel, SetupError> {
    if let Ok(kernel) = StockKernel::find(cache, Check::Checksum) {
        return Ok(kernel);
    }
    let tools = [("xz-utils", "xz"), ("zstd", "zstd")].into_iter();
    let missing: Vec<_> = tools.filter(|it| find_program(it.1).is_none()).map(|it| it.0).collect();
    if !missing.is_empty() {
        return Err(SetupError::MissingPackages(missing));
    }
    let lock = super::lock(cache, progress)?;
    // Another set-up may have done the work by the time the lock is ours.
    if StockKernel::find(cache, Check::Checksum).is_err() {
        let mut runner = Runner::new(lock, cache.path().join("setup.log"), progress)?;
        let work = workspace::fresh(cache.path().join("debian-kernel"))?;
        let outcome = install(&mut runner, cache, &work);
        outcome.and(workspace::remove(&work))?;
    }
    Ok(StockKernel::find(cache, Check::Quick)?)
}

fn install(runner: &mut Runner, cache: &Cache, work: &Path) -> Result<(), SetupError> {
    let (version, packages) = apt::download_stock_kernel(runner, work)?;
    let root = work.join("root");
    for package in packages {
        let mut open = Command::new("dpkg-deb");
        runner.run("opening a package", open.arg("-x").arg(package).arg(&root))?;
    }
    let first_present = |names: [String; 2]| {
        let found = names.iter().map(|name| root.join(name)).find(|path| path.exists());
        found.ok_or_else(|| SetupError::NoStockKernel(format!("its packages lack /{}", names[0])))
    };
    let folder = first_present(["usr/lib", "lib"].map(|lib| format!("{lib}/modules/{version}")))?;
    let image = first_present([
        format!("usr/lib/modules/{version}/vmlinuz"),
        format!("boot/vmlinuz-{version}"),
    ])?;
    let bz_image = fs::read(&image).at(&image)?;
    runner.say("unpacking the kernel and its modules");
    let elf = expand_kernel(&bz_image, work).at(&image)?;
    let contents = [bz_image, elf, modules::archive(&folder)?];
    for (entry, bytes) in StockKernel::entries(cache).iter().zip(contents) {
        entry.store(&bytes, &[&version]).at(cache.path())?;
    }
    Ok(())
}

fn expand_kernel(bz_image: &[u8], work: &Path) -> io::Result<Vec<u8>> {
    let payload = payload(bz_image).ok_or_else(|| io::Error::other("it is not a bzImage"))?;
    let packed: PathBuf = work.join("payload");
    fs::write(&packed, payload)?;
    expand(&packed)
}

/// The compressed kernel, found as the x86 boot protocol says, without the size that follows it.
fn payload(bz_image: &[u8]) -> Option<&[u8]> {
    let word = |at: usize| Some(u32::from_le_bytes(*bz_image.get(at..)?.first_chunk()?) as usize);
    bz_image.get(0x202..0x206).filter(|magic| magic == b"HdrS")?;
    let start = 512 * (usize::from(bz_image[0x1f1]) + 1) + word(0x248)?;
    bz_image.get(start..start + word(0x24c)?.checked_sub(4)?)
}

/// What a file holds, be it plain or compressed as Debian compresses kernels and modules.
fn expand(file: &Path) -> io::Result<Vec<u8>> {
    let bytes = fs::read(file)?;
    let tool = match bytes.as_slice() {
        [0x7f, b'E', b'L', b'F', ..] => return Ok(bytes),
        [0xfd, b'7', b'z', b'X', b'Z', ..] => "xz",
        [0x28, 0xb5, 0x2f, 0xfd, ..] => "zstd",
        _ => return Err(io::Error::other("it is compressed with neither xz nor zstd")),
    };
    let output = Command::new(tool).arg("-dc").stdin(fs::File::open(file)?).output()?;
    if !output.status.success() {
        return Err(io::Error::other(String::from_utf8_lossy(&output.stderr).trim().to_owned()));
    }
    Ok(output.stdout)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_payload_is_where_the_boot_header_says_and_a_cut_image_has_none() {
        let mut image = vec![0; 1024];
        image[0x1f1] = 1;
        image[0x202..0x206].copy_from_slice(b"HdrS");
        (image[0x248], image[0x24c]) = (2, 10);
        image.extend(b"..kernelsize");
        assert_eq!(payload(&image), Some(b"kernel".as_slice()));
        assert_eq!(payload(&image[..1027]), None);
        assert_eq!(payload(b"\x7fELF"), None);
    }
}
