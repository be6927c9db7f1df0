//! Builds what runs inside the guest, which `etalon` carries inside itself.
//!
//! These need builds of their own. The executables are static, and must not share the host's crate
//! features, which would let the probe reach a profile. Android's libraries have no standard library.

use std::error::Error;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

const TARGET: &str = "x86_64-unknown-linux-gnu";

/// Each library, and the functions that it exports besides [`IN_BIONICS_LIBC`].
const LIBRARIES: [(&str, &str); 3] = [
    ("libaaudio.so", "AAudio*;"),
    ("libandroid.so", "A[B-Z]*; AAsset*;"),
    ("liblog.so", "__android_log_*;"),
];
/// glibc lacks these, so whichever library a program links with has them.
const IN_BIONICS_LIBC: &str = "__system_property_*; android_get_*;";

type Outcome<T = ()> = Result<T, Box<dyn Error>>;

fn main() -> Outcome {
    for path in ["android", "guest", "link", "cdd", "Cargo.lock", "Cargo.toml"] {
        println!("cargo::rerun-if-changed={path}");
    }
    // OUT_DIR is TARGET_DIR/PROFILE/build/PACKAGE/out. One folder serves every profile, and clippy.
    let out_dir = PathBuf::from(env::var("OUT_DIR")?);
    let target_dir = out_dir.ancestors().nth(4).unwrap_or(&out_dir).join("guest-build");
    let cargo = |words: &str, profile: &str, flags: &str| -> Outcome<PathBuf> {
        run(Command::new(env::var("CARGO")?)
            .args(words.split(' '))
            .args(["--profile", profile, "--target", TARGET, "--target-dir"])
            .arg(&target_dir)
            .env("CARGO_ENCODED_RUSTFLAGS", flags)
            .env_remove("CARGO_BUILD_BUILD_DIR")
            .env_remove("RUSTC_WORKSPACE_WRAPPER"))?;
        Ok(target_dir.join(TARGET).join(profile))
    };

    let is_static = "-Ctarget-feature=+crt-static\x1f-Crelocation-model=static";
    let built = cargo("build -p etalon-guest -p etalon-android-hal", "guest", is_static)?;
    for name in ["etalon-guest", "etalon-services"] {
        fs::copy(built.join(name), out_dir.join(name))?;
    }
    let built = cargo("rustc -p etalon-android-ndk --crate-type staticlib", "ndk", "")?;
    link_libraries(&built.join("libetalon_android_ndk.a"), &out_dir)
}

fn link_libraries(archive: &Path, out_dir: &Path) -> Outcome {
    let link = |name: &str| {
        let mut cc = Command::new("cc");
        cc.current_dir(out_dir).args(["-shared", "-nostdlib", "-s", "-o", name]);
        cc.arg(format!("-Wl,-soname,{name},--gc-sections,--no-as-needed,-z,nodelete,-z,now"));
        cc
    };
    // An empty C library, so that they ask for none of glibc's symbol versions, which bionic lacks.
    run(link("libc.so.6").args(["-xc", "/dev/null"]))?;
    for (name, exports) in LIBRARIES {
        let script = format!("{{ global: {exports} {IN_BIONICS_LIBC} local: *; }};");
        fs::write(out_dir.join("exports"), script)?;
        run(link(name)
            .args(["-Wl,--version-script=exports,-Bsymbolic,--whole-archive"])
            .arg(archive)
            .args(["-Wl,--no-whole-archive", "libc.so.6"]))?;
    }
    Ok(())
}

fn run(command: &mut Command) -> Outcome {
    if command.status()?.success() {
        return Ok(());
    }
    Err(format!("{command:?} failed; building the guest needs gcc and libc6-dev").into())
}
