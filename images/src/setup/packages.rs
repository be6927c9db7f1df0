//! The Debian packages that set-up needs.

use std::path::{Path, PathBuf};

use crate::host::find_program;

pub(super) const BUSYBOX_PACKAGE: &str = "busybox-static";

/// Each package, and a program that shows it is there.
const BUILD_TOOLS: [(&str, &str); 7] = [
    ("bc", "bc"),
    ("binutils", "strip"),
    ("bison", "bison"),
    ("flex", "flex"),
    ("gcc", "gcc"),
    ("make", "make"),
    ("xz-utils", "xz"),
];
/// Where Debian, and other distributions, keep the C library that the kernel is linked with.
const STATIC_LIBC: [&str; 3] =
    ["/usr/lib/x86_64-linux-gnu/libc.a", "/usr/lib64/libc.a", "/usr/lib/libc.a"];

/// The Debian packages that building the guest needs and this host lacks.
pub fn missing_packages() -> Vec<&'static str> {
    let absent = BUILD_TOOLS.iter().filter(|(_, program)| find_program(program).is_none());
    let mut missing: Vec<_> = absent.map(|&(package, _)| package).collect();
    if !STATIC_LIBC.iter().any(|path| Path::new(path).exists()) {
        missing.push("libc6-dev");
    }
    if static_busybox().is_none() {
        missing.push(BUSYBOX_PACKAGE);
    }
    missing.sort_unstable();
    missing
}

/// The path and contents of busybox. The package `busybox` has one too, but linked dynamically.
pub(super) fn static_busybox() -> Option<(PathBuf, Vec<u8>)> {
    let path = find_program("busybox")?;
    let bytes = std::fs::read(&path).ok()?;
    let is_static = goblin::elf::Elf::parse(&bytes).ok()?.interpreter.is_none();
    is_static.then_some((path, bytes))
}
