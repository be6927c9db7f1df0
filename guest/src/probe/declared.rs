//! Reads what the device declares.

use std::collections::BTreeMap;
use std::{fs, io};

use etalon_cdd::Facts;
use etalon_cdd::declarations::{
    PERMISSIONS_FOLDER, PROPERTIES_PATH, properties, read_features, read_properties,
};

use super::Wanted;
use crate::context;

pub(super) fn read(_: &Wanted, facts: &mut Facts) -> io::Result<()> {
    let text = context(fs::read_to_string(PROPERTIES_PATH), "read the system properties")?;
    read_properties(&properties(&text), facts);
    read_features(&features()?, facts);
    Ok(())
}

/// Each feature flag, with its version or 0.
pub(crate) fn features() -> io::Result<BTreeMap<String, u32>> {
    let mut features = BTreeMap::new();
    for entry in context(fs::read_dir(PERMISSIONS_FOLDER), "read the feature files")? {
        let text = fs::read_to_string(entry?.path())?;
        let document = roxmltree::Document::parse(&text).map_err(io::Error::other)?;
        let elements = document.descendants().filter(|node| node.has_tag_name("feature"));
        for element in elements {
            let Some(name) = element.attribute("name") else { continue };
            let version = element.attribute("version").map_or(Ok(0), str::parse);
            features.insert(name.to_owned(), version.map_err(io::Error::other)?);
        }
    }
    Ok(features)
}
