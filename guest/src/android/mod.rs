//! Android's shell tools, imitated. They answer from the drivers and the declarations.

mod getprop;

use crate::Failure;

pub(crate) fn is_tool(name: &str) -> bool {
    etalon_link::ANDROID_TOOLS.split(' ').any(|tool| tool == name)
}

pub(crate) fn run(name: &str, words: &[String]) -> Result<String, Failure> {
    match name {
        "getprop" => getprop::run(words),
        _ => Err(Failure::Usage(format!("{name} is not provided by Etalon's reference guest"))),
    }
}
