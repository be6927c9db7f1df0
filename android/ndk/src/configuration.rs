//! `android/configuration.h`.

use core::ffi::c_void;

use etalon_android_protocol::Open;
use etalon_android_protocol::display::Configuration as Device;
use rustix_futex_sync::Mutex;

use crate::handles::{Handle, Handles, Out, put};
use crate::log::complain;
use crate::services;

/// When a resource's value suits a device's. A resource with 0 suits any.
#[derive(Clone, Copy)]
enum Suits {
    Equal,
    NoGreater,
    Always,
}

/// Each field, with its accessors, its bit in a difference and its rule.
macro_rules! fields {
    ($($field:ident: $(($get:ident, $set:ident))? $bit:literal $suits:ident,)*) => {
        #[derive(Clone, Copy, Default)]
        struct Configuration {
            $($field: i32,)*
        }

        impl Configuration {
            fn fields(self) -> impl Iterator<Item = (i32, i32, Suits)> {
                [$((self.$field, $bit, Suits::$suits)),*].into_iter()
            }
        }

        $($(
            #[unsafe(no_mangle)]
            extern "C" fn $get(handle: Handle) -> i32 {
                read(handle).$field
            }

            #[unsafe(no_mangle)]
            extern "C" fn $set(handle: Handle, value: i32) {
                change(handle, |it| it.$field = value);
            }
        )?)*
    };
}

fields! {
    mcc: (AConfiguration_getMcc, AConfiguration_setMcc) 0x1 Equal,
    mnc: (AConfiguration_getMnc, AConfiguration_setMnc) 0x2 Equal,
    language: 0x4 Equal,
    country: 0x4 Equal,
    touchscreen: (AConfiguration_getTouchscreen, AConfiguration_setTouchscreen) 0x8 Equal,
    keyboard: (AConfiguration_getKeyboard, AConfiguration_setKeyboard) 0x10 Equal,
    keys_hidden: (AConfiguration_getKeysHidden, AConfiguration_setKeysHidden) 0x20 Equal,
    nav_hidden: (AConfiguration_getNavHidden, AConfiguration_setNavHidden) 0x20 Equal,
    navigation: (AConfiguration_getNavigation, AConfiguration_setNavigation) 0x40 Equal,
    orientation: (AConfiguration_getOrientation, AConfiguration_setOrientation) 0x80 Equal,
    density: (AConfiguration_getDensity, AConfiguration_setDensity) 0x100 Always,
    width_dp: (AConfiguration_getScreenWidthDp, AConfiguration_setScreenWidthDp) 0x200 NoGreater,
    height_dp: (AConfiguration_getScreenHeightDp, AConfiguration_setScreenHeightDp) 0x200 NoGreater,
    sdk: (AConfiguration_getSdkVersion, AConfiguration_setSdkVersion) 0x400 NoGreater,
    size: (AConfiguration_getScreenSize, AConfiguration_setScreenSize) 0x800 NoGreater,
    long: (AConfiguration_getScreenLong, AConfiguration_setScreenLong) 0x800 Equal,
    ui_mode: (AConfiguration_getUiModeType, AConfiguration_setUiModeType) 0x1000 Equal,
    night: (AConfiguration_getUiModeNight, AConfiguration_setUiModeNight) 0x1000 Equal,
    smallest_dp: (AConfiguration_getSmallestScreenWidthDp, AConfiguration_setSmallestScreenWidthDp) 0x2000 NoGreater,
    direction: (AConfiguration_getLayoutDirection, AConfiguration_setLayoutDirection) 0x4000 Equal,
    round: (AConfiguration_getScreenRound, AConfiguration_setScreenRound) 0x8000 Equal,
    gender: (AConfiguration_getGrammaticalGender, AConfiguration_setGrammaticalGender) 0x20000 Equal,
}

static CONFIGURATIONS: Handles<Mutex<Configuration>> = Handles::new();

fn read(handle: Handle) -> Configuration {
    CONFIGURATIONS.get(handle).map(|it| *it.lock()).unwrap_or_default()
}

fn change(handle: Handle, change: impl FnOnce(&mut Configuration)) {
    if let Some(configuration) = CONFIGURATIONS.get(handle) {
        change(&mut configuration.lock());
    }
}

fn code(letters: [u8; 2]) -> i32 {
    u16::from_le_bytes(letters).into()
}

fn letters(code: i32) -> [u8; 2] {
    let [first, second, ..] = code.to_le_bytes();
    [first, second]
}

impl From<Device> for Configuration {
    fn from(device: Device) -> Self {
        // The NDK numbers each list of words from 1.
        let place = |word: &str, words: &[&str]| {
            (1..).zip(words).find(|(_, it)| **it == word).map_or(0, |(number, _)| number)
        };
        let no_or_yes = |is: bool| 1 + i32::from(is);
        let number = |count: usize| count.try_into().unwrap_or(0);
        Self {
            language: code(*b"en"),
            country: code(*b"US"),
            touchscreen: place(&device.touchscreen, &["notouch", "stylus", "finger"]),
            keyboard: place(&device.keyboard, &["nokeys", "qwerty", "12key"]),
            keys_hidden: no_or_yes(false),
            nav_hidden: no_or_yes(device.navigation == "nonav"),
            navigation: place(&device.navigation, &["nonav", "dpad", "trackball", "wheel"]),
            orientation: no_or_yes(device.is_landscape),
            density: number(device.density),
            width_dp: number(device.width_dp),
            height_dp: number(device.height_dp),
            sdk: number(device.sdk as usize),
            size: place(&device.size_class, &["small", "normal", "large", "xlarge"]),
            long: no_or_yes(device.is_long),
            ui_mode: place(
                &device.ui_mode,
                &["", "desk", "car", "television", "appliance", "watch"],
            ),
            night: no_or_yes(false),
            smallest_dp: number(device.width_dp.min(device.height_dp)),
            direction: no_or_yes(false),
            round: no_or_yes(device.is_round),
            ..Self::default()
        }
    }
}

#[unsafe(no_mangle)]
extern "C" fn AConfiguration_new() -> Handle {
    CONFIGURATIONS.add(Mutex::default())
}

#[unsafe(no_mangle)]
extern "C" fn AConfiguration_delete(handle: Handle) {
    CONFIGURATIONS.remove(handle);
}

/// Only an app has an asset manager, so any pointer stands for the device's, null too.
#[unsafe(no_mangle)]
extern "C" fn AConfiguration_fromAssetManager(handle: Handle, _: *const c_void) {
    match services::ask::<Device>(&Open::Configuration) {
        Ok(device) => change(handle, |it| *it = device.into()),
        Err(refusal) => complain("AConfiguration_fromAssetManager", refusal.why),
    }
}

#[unsafe(no_mangle)]
extern "C" fn AConfiguration_copy(to: Handle, from: Handle) {
    let from = read(from);
    change(to, |it| *it = from);
}

#[unsafe(no_mangle)]
extern "C" fn AConfiguration_getLanguage(handle: Handle, language: Out<'_, [u8; 2]>) {
    put(language, letters(read(handle).language));
}

#[unsafe(no_mangle)]
extern "C" fn AConfiguration_setLanguage(handle: Handle, language: Option<&[u8; 2]>) {
    change(handle, |it| it.language = language.copied().map_or(0, code));
}

#[unsafe(no_mangle)]
extern "C" fn AConfiguration_getCountry(handle: Handle, country: Out<'_, [u8; 2]>) {
    put(country, letters(read(handle).country));
}

#[unsafe(no_mangle)]
extern "C" fn AConfiguration_setCountry(handle: Handle, country: Option<&[u8; 2]>) {
    change(handle, |it| it.country = country.copied().map_or(0, code));
}

#[unsafe(no_mangle)]
extern "C" fn AConfiguration_diff(first: Handle, second: Handle) -> i32 {
    let pairs = read(first).fields().zip(read(second).fields());
    pairs.filter(|(first, second)| first.0 != second.0).fold(0, |bits, (first, _)| bits | first.1)
}

#[unsafe(no_mangle)]
extern "C" fn AConfiguration_match(base: Handle, requested: Handle) -> i32 {
    let mut pairs = read(base).fields().zip(read(requested).fields());
    let suits = pairs.all(|((base, _, suits), (requested, ..))| match suits {
        Suits::Equal => base == 0 || base == requested,
        Suits::NoGreater => base <= requested,
        Suits::Always => true,
    });
    suits.into()
}
