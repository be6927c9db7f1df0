//! Says what a file is, and whether it can boot.

use std::collections::BTreeMap;
use std::path::Path;

use serde::Serialize;

use super::format::Format;
use super::image::Parts;
use super::{ImageError, avb, sparse};

/// What a file is. Fields that its kind does not have are left out of its JSON.
#[derive(Debug, Default, Serialize)]
pub struct Inspection {
    format: u32,
    kind: &'static str,
    /// Whether it can boot with nothing else given.
    bootable: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    reason: Option<String>,
    #[serde(flatten)]
    details: Details,
}

#[derive(Debug, Serialize)]
#[serde(untagged)]
enum Detail {
    Number(u64),
    Text(String),
    Sizes(BTreeMap<String, u64>),
    Texts(BTreeMap<String, String>),
    Fragments(Vec<Fragment>),
}

#[derive(Debug, Serialize)]
struct Fragment {
    name: String,
    size: u32,
}

type Details = BTreeMap<&'static str, Detail>;

/// Describes a file or a folder. One that is sound but cannot boot is no error.
pub fn inspect(path: &Path) -> Result<Inspection, ImageError> {
    let format = Format::of(path)?;
    let (kind, mut details) = describe(&format)?;
    let mut parts = Parts::default();
    let verdict = parts.add(&path.display().to_string(), format).and_then(|()| {
        parts.read_bundle()?;
        let version = parts.android_version();
        details.extend(version.map(|it| ("android_version", Detail::Number(it.into()))));
        if let Some(kernel) = parts.kernel()? {
            details.extend(kernel.architecture.map(|it| ("architecture", Detail::Text(it.into()))));
            details.extend(kernel.release.map(|it| ("kernel_release", Detail::Text(it))));
        }
        parts.image()?.check_ramdisk()?;
        // A zip's large images are checked when they are unpacked.
        if let Some(bundle) = parts.bundle.as_mut().filter(|bundle| !bundle.is_zip()) {
            for stem in ["super", "userdata"] {
                bundle.read(stem)?.map(sparse::contents).transpose()?;
            }
        }
        Ok(())
    });
    let reason = match verdict {
        Ok(()) => None,
        Err(ImageError::Unsupported { why, .. }) => Some(why),
        Err(error) => return Err(error),
    };
    Ok(Inspection { format: 1, kind, bootable: reason.is_none(), reason, details })
}

fn describe(format: &Format) -> Result<(&'static str, Details), ImageError> {
    use Detail::{Number, Text};
    let (kind, details) = match format {
        Format::Boot(image) => {
            let mut details = vec![
                ("header_version", Number(image.header_version.into())),
                ("page_size", Number(image.page_size.into())),
                ("kernel_size", Number(image.kernel.len())),
                ("ramdisk_size", Number(image.ramdisk.len())),
                ("cmdline", Text(image.cmdline.clone())),
            ];
            let dotted = |[major, minor, patch]: [u32; 3]| format!("{major}.{minor}.{patch}");
            details.extend(image.os_version.map(|it| ("os_version", Text(dotted(it)))));
            (if image.kernel.is_empty() { "init_boot" } else { "boot" }, details)
        }
        Format::VendorBoot(image) => {
            let fragments =
                image.fragments.iter().cloned().map(|(name, size)| Fragment { name, size });
            let details = vec![
                ("header_version", Number(image.header_version.into())),
                ("page_size", Number(image.page_size.into())),
                ("ramdisk_size", Number(image.ramdisk.len())),
                ("cmdline", Text(image.cmdline.clone())),
                ("bootconfig", Text(image.bootconfig.clone())),
                ("fragments", Detail::Fragments(fragments.collect())),
            ];
            ("vendor_boot", details)
        }
        Format::Bundle(bundle) => {
            let kind = if bundle.is_zip() { "zip" } else { "folder" };
            (kind, vec![("images", Detail::Sizes(bundle.sizes.clone()))])
        }
        Format::Iso(iso) => ("iso", vec![("label", Text(iso.label.clone()))]),
        Format::Kernel(kernel) => ("kernel", vec![("kernel_size", Number(kernel.bytes.len()))]),
        Format::Sparse(file) => {
            ("sparse", vec![("expanded_size", Number(sparse::expand(file)?.size()))])
        }
        Format::Vbmeta(file) => {
            ("vbmeta", vec![("properties", Detail::Texts(avb::properties(file)?))])
        }
    };
    Ok((kind, details.into_iter().collect()))
}

/// A line for each field. The file's own text is escaped, so that it cannot drive a terminal.
impl std::fmt::Display for Inspection {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let mut row = |name: &str, lines: Vec<String>| {
            let names = std::iter::once(name).chain(std::iter::repeat(""));
            names.zip(lines).try_for_each(|(name, line)| {
                let escape = |it: char| match it.is_control() {
                    true => it.escape_default().to_string(),
                    false => it.to_string(),
                };
                writeln!(out, "{name:16} {}", line.chars().map(escape).collect::<String>())
            })
        };
        row("kind", vec![self.kind.into()])?;
        for (name, detail) in &self.details {
            let sized = |name: &str, size: u64| format!("{name} ({size} bytes)");
            let lines = match detail {
                Detail::Number(number) => vec![number.to_string()],
                Detail::Text(text) => text.lines().map(str::to_owned).collect(),
                Detail::Sizes(all) => all.iter().map(|(name, size)| sized(name, *size)).collect(),
                Detail::Texts(all) => all.iter().map(|(key, it)| format!("{key}={it}")).collect(),
                Detail::Fragments(all) => {
                    all.iter().map(|it| sized(&format!("{:?}", it.name), it.size.into())).collect()
                }
            };
            row(name, lines)?;
        }
        row("bootable", vec![self.reason.as_ref().map_or("yes".into(), |why| format!("no: {why}"))])
    }
}
