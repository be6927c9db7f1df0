//! The programs that a session runs: one in the guest, or one on the host beside it.

mod artifacts;
mod guest;
mod host;
mod stdin;
mod terminal;
mod warden;

pub(crate) use guest::GuestProgram;
pub use terminal::host_terminal;
