//! `getprop [NAME [DEFAULT]]`.

use super::{Declared, Reply};
use crate::Failure;

pub(super) fn run(declared: &Declared, words: &[&str]) -> Reply {
    let line = |(name, value): (&String, &String)| format!("[{name}]: [{value}]\n");
    match *words {
        [] => Ok(declared.properties.iter().map(line).collect()),
        [name, default] if declared.text(name).is_empty() => Ok(format!("{default}\n")),
        [name] | [name, _] if !name.starts_with('-') => Ok(format!("{}\n", declared.text(name))),
        _ => Err(Failure::Usage("usage: getprop [NAME [DEFAULT]]".into())),
    }
}
