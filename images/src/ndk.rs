//! Where the guest has Android's native libraries.

/// The libraries that Etalon provides. A program that needs one does not bring it from the host.
pub const LIBRARIES: [&str; 3] = ["libaaudio.so", "libandroid.so", "liblog.so"];

/// Their folder, in which Android's linker looks too.
pub const FOLDER: &str = "/system/lib64";
