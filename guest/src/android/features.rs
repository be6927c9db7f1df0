//! `pm list features` and `pm has-feature`.

use super::{Declared, Reply, not_provided, number};
use crate::probe::declared::features;

pub(super) fn run(declared: &Declared, words: &[&str]) -> Reply {
    match *words {
        ["list", "features"] => {
            let gles: u32 = declared.needed("ro.opengles.version")?;
            let line = |(name, version): (String, u32)| match version {
                0 => format!("feature:{name}\n"),
                _ => format!("feature:{name}={version}\n"),
            };
            let flags: String = features()?.into_iter().map(line).collect();
            Ok(format!("feature:reqGlEsVersion={gles:#x}\n{flags}"))
        }
        ["has-feature", name] => has_feature(name, 0),
        ["has-feature", name, version] => has_feature(name, number(version)?),
        _ => Err(not_provided("pm", words, "pm list features and pm has-feature; it runs no APKs")),
    }
}

fn has_feature(name: &str, least_version: u32) -> Reply {
    if features()?.get(name).is_some_and(|version| *version >= least_version) {
        return Ok("true\n".into());
    }
    println!("false");
    std::process::exit(1)
}
