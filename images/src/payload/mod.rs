//! Shows a guest a host program, with all that it needs to run there and nothing else.

mod bionic;
mod copy;
mod elf;
mod error;
#[cfg(any(test, feature = "fuzzing"))]
pub(crate) mod fuzzing;
mod language;
mod loader_cache;
mod picker;
mod python;
mod script;
mod share;
mod tree;
mod view;

pub use copy::Payload;
pub use error::PayloadError;
pub use share::Share;
pub use tree::SharedFile;
pub use view::is_source;
