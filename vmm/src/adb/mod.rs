//! A guest that adb clients on the host can reach.

mod beside;
mod device;
mod sockets;
mod steering;

pub use beside::{run_beside, run_beside_image};
pub use device::{AdbDevice, Pace};
