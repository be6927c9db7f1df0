//! Builds the guest's executable, which `etalon` carries inside itself.
//!
//! It needs a build of its own: it is static, and must not share the host's crate features, which
//! would let the probe reach a profile.

use std::env;
use std::error::Error;
use std::path::PathBuf;
use std::process::Command;

const TARGET: &str = "x86_64-unknown-linux-gnu";

fn main() -> Result<(), Box<dyn Error>> {
    for path in ["guest", "link", "cdd", "Cargo.lock"] {
        println!("cargo::rerun-if-changed={path}");
    }
    // OUT_DIR is TARGET_DIR/PROFILE/build/PACKAGE/out. One folder serves every profile, and clippy.
    let out_dir = PathBuf::from(env::var("OUT_DIR")?);
    let target_dir = out_dir.ancestors().nth(4).unwrap_or(&out_dir).join("guest-build");
    let status = Command::new(env::var("CARGO")?)
        .args([
            "build",
            "--package",
            "etalon-guest",
            "--profile",
            "guest",
            "--target",
            TARGET,
            "--target-dir",
        ])
        .arg(&target_dir)
        .env("CARGO_ENCODED_RUSTFLAGS", "-Ctarget-feature=+crt-static\x1f-Crelocation-model=static")
        .env_remove("CARGO_BUILD_BUILD_DIR")
        .env_remove("RUSTC_WORKSPACE_WRAPPER")
        .status()?;
    if !status.success() {
        return Err("the guest's executable did not build; linking it needs libc6-dev".into());
    }
    std::fs::copy(
        target_dir.join(TARGET).join("guest/etalon-guest"),
        out_dir.join("etalon-guest"),
    )?;
    Ok(())
}
