//! What only the software stack states.

use crate::error::Conflict;
use crate::schema::EMPTY;
use crate::{Name, Navigation};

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

choice! {
    /// The application binary interfaces of the NDK.
    Abi {
        /// 64-bit x86.
        X86_64 = "x86_64",
        /// 32-bit x86.
        X86 = "x86",
        /// 64-bit Arm.
        Arm64 = "arm64-v8a",
        /// 32-bit Arm.
        Arm = "armeabi-v7a",
        /// 64-bit RISC-V.
        Riscv64 = "riscv64",
    }
}

choice! {
    /// The values of Android's `Configuration.touchscreen`.
    Touchscreen {
        /// No touchscreen.
        NoTouch = "notouch",
        /// A touchscreen.
        Finger = "finger",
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
        check_disjoint(["features.add", "features.remove"], [&self.add, &self.remove])
    }
}

pub(super) fn check_disjoint(keys: [&str; 2], lists: [&[Name]; 2]) -> Result<(), Conflict> {
    match lists[0].iter().find(|name| lists[1].contains(name)) {
        Some(name) => Err(Conflict::new(
            &keys,
            format!("{} is in both {} and {}", name.as_str(), keys[0], keys[1]),
        )),
        None => Ok(()),
    }
}

section! {
    /// What the rest of the software declares.
    Software {
        /// The API level that the device first shipped with.
        first_api_level: u32 [1, 100] = 35,
        /// Its media performance class, as an API level (30 is R, 35 is V); 0 is none.
        performance_class: u32 [0, 100] = 0,
        /// The ABIs that it declares, preferred first. The guest runs x86-64 whatever they are.
        abis: Vec<Abi> = ["x86_64", "x86"],
        /// Whether it has the `DisplayManager` service.
        display_service: bool = true,
        /// The seats of a vehicle in which different users can use it at once.
        occupant_zones: u32 [1, 16] = 1,
        /// Whether it has VR mode, which earns it the feature flags of VR.
        vr_mode: bool = false,
        /// Whether it has a sustained performance mode.
        sustained_performance: bool = true,
        /// Whether it tells apps its skin temperature.
        skin_temperature: bool = true,
        /// The hardware keyboard that it reports; if not given, the one it has.
        keyboard: Option<Keyboard>,
        /// The non-touch navigation that it reports; if not given, the one it has.
        navigation: Option<Navigation>,
        /// The touchscreen that it reports; if not given, the one it has.
        touchscreen: Option<Touchscreen>,
        /// Whether it has the Window Manager Extensions library that its release calls for.
        window_extensions: bool = false,
        /// Whether it tells apps where its fold is and how far it is open.
        reports_fold: bool = false,
    }
}

impl Software {
    pub(crate) fn check(&self) -> Result<(), Conflict> {
        if self.abis.is_empty() {
            return Err(Conflict::new(&["software.abis"], "a device has at least one ABI"));
        }
        Ok(())
    }
}
