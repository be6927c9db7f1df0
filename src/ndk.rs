//! Android's native libraries and their services, which build.rs builds.

macro_rules! built {
    ($folder:literal, $name:literal) => {
        (concat!($folder, "/", $name), include_bytes!(concat!(env!("OUT_DIR"), "/", $name)))
    };
}

/// Each file's path in the guest, and its bytes.
pub(crate) static FILES: [(&str, &[u8]); 4] = [
    built!("/system/lib64", "libaaudio.so"),
    built!("/system/lib64", "libandroid.so"),
    built!("/system/lib64", "liblog.so"),
    built!("/vendor/bin", "etalon-services"),
];
