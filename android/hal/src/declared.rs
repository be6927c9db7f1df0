//! The system properties.

use std::collections::BTreeMap;
use std::io;
use std::str::FromStr;

use etalon_cdd::declarations::{PROPERTIES_PATH, properties};

use crate::context;

/// What clients read to name a device and to learn that it has booted. No profile changes these.
const IDENTITY: &str = "dev.bootcomplete=1
ro.build.id=ETALON
ro.build.type=userdebug
ro.build.version.codename=REL
ro.hardware=etalon
ro.product.brand=etalon
ro.product.device=etalon
ro.product.locale=en-US
ro.product.manufacturer=Etalon
ro.product.model=Etalon
ro.product.name=etalon
ro.serialno=etalon
sys.boot_completed=1
";

/// What the device says of itself.
pub struct Declared {
    /// Every property, by name.
    pub properties: BTreeMap<String, String>,
    /// The Android release, which decides the formats.
    pub release: u32,
}

impl Declared {
    /// Reads them.
    pub fn load() -> io::Result<Self> {
        let file = context(std::fs::read_to_string(PROPERTIES_PATH), "read the system properties")?;
        let text = IDENTITY.to_owned() + &file;
        let properties =
            properties(&text).into_iter().map(|(name, value)| (name.into(), value.into()));
        let mut declared = Self { properties: properties.collect(), release: 0 };
        let release = declared.needed("ro.build.version.release")?;
        declared.release = release;

        // Android's init, too, makes these from the others.
        let abi = declared.list("ro.product.cpu.abilist").next().unwrap_or_default().to_owned();
        let fingerprint = format!("etalon/etalon/etalon:{release}/ETALON/1:userdebug/test-keys");
        declared.properties.insert("ro.product.cpu.abi".into(), abi);
        declared.properties.insert("ro.build.fingerprint".into(), fingerprint);
        Ok(declared)
    }

    /// Empty if it is not set.
    pub fn text(&self, name: &str) -> &str {
        self.properties.get(name).map_or("", String::as_str)
    }

    /// False if it is not set.
    pub fn flag(&self, name: &str) -> bool {
        self.text(name) == "true"
    }

    /// Nothing if it is not set, or is no such number.
    pub fn number<T: FromStr>(&self, name: &str) -> Option<T> {
        self.text(name).parse().ok()
    }

    /// A number that every device declares.
    pub fn needed<T: FromStr>(&self, name: &str) -> io::Result<T> {
        self.number(name).ok_or_else(|| io::Error::other(format!("{name} is not a number")))
    }

    /// The items between its commas.
    pub fn list(&self, name: &str) -> impl Iterator<Item = &str> {
        self.text(name).split_terminator(',')
    }

    /// Whether `item` is among them.
    pub fn lists(&self, name: &str, item: &str) -> bool {
        self.list(name).any(|listed| listed == item)
    }
}
