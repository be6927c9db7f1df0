//! Android's `getprop [NAME [DEFAULT]]`.

use etalon_cdd::declarations::{PROPERTIES_PATH, properties};

use crate::{Failure, context};

pub(crate) fn run(words: &[String]) -> Result<String, Failure> {
    let text = context(std::fs::read_to_string(PROPERTIES_PATH), "read the system properties")?;
    let properties = properties(&text);
    match words {
        [] => Ok(properties.iter().map(|(name, value)| format!("[{name}]: [{value}]\n")).collect()),
        [name, default @ ..] if default.len() <= 1 => {
            let value = properties.get(name.as_str()).copied().filter(|value| !value.is_empty());
            Ok(format!("{}\n", value.or(default.first().map(String::as_str)).unwrap_or_default()))
        }
        _ => Err(Failure::Usage("usage: getprop [NAME [DEFAULT]]".into())),
    }
}
