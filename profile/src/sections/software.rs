//! What only the software stack states.

use crate::Name;
use crate::error::Conflict;
use crate::schema::EMPTY;

choice! {
    /// The values of Android's `Configuration.keyboard`.
    Keyboard {
        /// No hardware keyboard.
        NoKeys = "nokeys",
        /// A full keyboard.
        Qwerty = "qwerty",
        /// A telephone keypad.
        TwelveKey = "12key",
    }
}

section! {
    /// A device declares the feature flags that its hardware earns, changed by these lists.
    Features {
        /// Feature flags that it declares besides those that follow from its hardware.
        add: Vec<Name> = EMPTY,
        /// Feature flags that it does not declare, whatever its hardware.
        remove: Vec<Name> = EMPTY,
    }
}

impl Features {
    pub(crate) fn check(&self) -> Result<(), Conflict> {
        match self.add.iter().find(|name| self.remove.contains(name)) {
            Some(name) => Err(Conflict::new(
                &["features.add", "features.remove"],
                format!("{} is in both features.add and features.remove", name.as_str()),
            )),
            None => Ok(()),
        }
    }
}

section! {
    /// What the graphics stack declares. Etalon has no GPU.
    Graphics {
        /// The longest side of a buffer that the GPU can compose.
        max_buffer_px: u32 [1, 65536] = 16384,
    }
}

section! {
    /// What the rest of the software declares.
    Software {
        /// The API level that the device first shipped with.
        first_api_level: u32 [1, 100] = 35,
        /// Its media performance class, as an API level (30 is R, 35 is V); 0 is none.
        performance_class: u32 [0, 100] = 0,
        /// The hardware keyboard that it reports.
        keyboard: Keyboard = "nokeys",
        /// Whether it has the Window Manager Extensions library that its release calls for.
        window_extensions: bool = false,
        /// Whether it tells apps where its fold is and how far it is open.
        reports_fold: bool = false,
    }
}
