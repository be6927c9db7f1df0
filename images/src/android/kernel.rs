//! Tells from its first bytes what a kernel is, and whether it can boot here.

use super::ImageError;
use super::region::{Record, Region};

/// Enough for the real-mode part of a bzImage, which holds the version.
const HEAD_BYTES: u64 = 64 << 10;
const ELF_MAGIC: &[u8] = b"\x7fELF";
/// x86 kernels since 2.6.22 take this much.
const USUAL_MAX_CMDLINE_BYTES: usize = 2047;

#[derive(Clone, Debug)]
pub(super) struct Kernel {
    pub(super) bytes: Region,
    pub(super) architecture: Option<&'static str>,
    /// As `uname -r` prints it, where the header says.
    pub(super) release: Option<String>,
    pub(super) max_cmdline_bytes: usize,
    /// How a kernel is compressed that is only that: x86 kernels unpack themselves.
    compression: Option<&'static str>,
}

impl Kernel {
    pub(super) fn identify(bytes: Region) -> Result<Self, ImageError> {
        let head = bytes.head(HEAD_BYTES)?;
        let compressions: [(&[u8], _); 3] =
            [(b"\x1f\x8b", "gzip"), (b"\x02\x21\x4c\x18", "LZ4"), (b"\x04\x22\x4d\x18", "LZ4")];
        let mut kernel = Self {
            architecture: architecture(&head),
            release: None,
            max_cmdline_bytes: USUAL_MAX_CMDLINE_BYTES,
            compression: compressions.iter().find(|it| head.has(0, it.0)).map(|it| it.1),
            bytes,
        };
        if is_bzimage(&head) {
            let setup_sectors = u64::from(head.byte(0x1f1)) + 1;
            // The size is in units of 16 bytes, rounded up.
            let rest = (u64::from(head.le32(0x1f4)) * 16).saturating_sub(15);
            kernel.bytes.slice(setup_sectors * 512, rest, "the kernel's own code")?;
            let version = head.text(usize::from(head.le16(0x20e)) + 0x200, 256);
            kernel.release = version.split(' ').next().map(str::to_owned);
            kernel.max_cmdline_bytes = head.le32(0x238) as usize;
        }
        Ok(kernel)
    }

    /// Android's common kernels are known to read a bootconfig. Distributions' may not.
    pub(super) fn is_androids(&self) -> bool {
        let release = self.release.as_deref().unwrap_or_default();
        ["-android", "-mainline", "-maybe-dirty"].iter().any(|mark| release.contains(mark))
    }

    /// Linux makes eight hvc terminals. Android's kernels, and any built for it, make more.
    pub(super) fn terminal_limit(&self) -> Option<usize> {
        // Android's build gives a bzImage, so a kernel without that header is not one of them.
        let is_distributions = |it: &str| it.ends_with("-amd64") || it.ends_with("-generic");
        self.release.as_deref().is_none_or(is_distributions).then_some(8)
    }

    pub(super) fn check(&self) -> Result<(), ImageError> {
        let why = match (self.architecture, self.compression) {
            (Some("x86_64"), _) => return Ok(()),
            (Some(other), _) => format!("its kernel is for {other}"),
            (None, Some(compression)) => {
                format!("its kernel is compressed with {compression}, as arm64 kernels are")
            }
            (None, None) => "its kernel is neither a bzImage nor an ELF file".into(),
        };
        Err(ImageError::unsupported(self.bytes.name(), why + "; Etalon boots x86_64 kernels only"))
    }
}

fn is_bzimage(head: &Record) -> bool {
    head.has(0x202, b"HdrS")
}

pub(super) fn architecture(head: &Record) -> Option<&'static str> {
    if is_bzimage(head) {
        // Bit 0 of xloadflags announces a 64-bit entry point.
        let is_64_bit = head.le16(0x206) >= 0x20c && head.le16(0x236) & 1 == 1;
        return Some(if is_64_bit { "x86_64" } else { "32-bit x86" });
    }
    match head.le16(18) {
        62 if head.has(0, ELF_MAGIC) => Some("x86_64"),
        183 if head.has(0, ELF_MAGIC) => Some("arm64"),
        _ if head.has(56, b"ARM\x64") => Some("arm64"),
        _ if head.has(56, b"RSC\x05") => Some("riscv64"),
        _ if head.le32(36) == 0x016f_2818 => Some("32-bit arm"),
        _ => None,
    }
}
