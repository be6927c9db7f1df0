//! Why a device cannot do what the rig or its host asks of it.

use etalon_audio::{LONGEST_SPAN_NS, RoomError};
use etalon_display::PanelError;
use etalon_profile::ProfileError;

/// A JSON object with a command's readings.
pub(crate) type Reading = Result<serde_json::Value, CommandError>;

#[derive(Debug, thiserror::Error)]
pub(crate) enum CommandError {
    #[error("too many commands are waiting")]
    Busy,
    #[error("this device has no {0}")]
    NoPart(&'static str),

    #[error("there is no display {number}; the last is {last}")]
    NoDisplay { number: usize, last: usize },
    #[error("the guest has shown no frame on display {0}")]
    NoFrame(usize),
    #[error("display 0 is built in; only with hdmi.present has it a cable")]
    NoCable,
    #[error("this device does not fold: that takes display.foldable and display.cover")]
    NoFold,
    #[error("the panel offers {} Hz, not {hz}; display.other_rates_hz adds rates", offered.join(", "))]
    NoRate { hz: f64, offered: Vec<String> },
    #[error(
        "this engine cannot tell the guest that a display has changed; the lockstep engine can"
    )]
    NoHotplug,
    #[error("{} {} is not on the panel, which is {} by {} pixels", point[0], point[1], size[0], size[1])]
    OffPanel { point: [f64; 2], size: [f64; 2] },
    #[error("the photodiode is not on the panel; use `photodiode place`")]
    NoPhotodiode,
    #[error(transparent)]
    Panel(#[from] PanelError),

    #[error("finger {0} is already down; choose another with --finger")]
    FingerDown(u8),
    #[error("finger {0} is not down")]
    FingerUp(u8),
    #[error("this device has no {name:?}; it has {}", known.join(", "))]
    NoControl { name: String, known: Vec<&'static str> },
    #[error("{0} is an axis and cannot be pressed")]
    NotAButton(String),
    #[error("{0} is a button and has no position")]
    NotAnAxis(String),
    #[error("{0} is still held down")]
    Held(String),
    #[error("{0} was not pressed with --down")]
    NotHeld(String),
    #[error("{name} goes from {least} to 1, not {share}")]
    Travel { name: String, least: f64, share: f64 },

    #[error("the microphone keeps only the last {} ms", LONGEST_SPAN_NS / 1_000_000)]
    TooLongAgo,
    #[error(transparent)]
    Room(#[from] RoomError),

    #[error("give at least one KEY=VALUE")]
    NoSetting,
    #[error("{0} cannot change while the device runs; `etalon ctl set --list` has those that can")]
    FixedKey(String),
    #[error("{0}: this device has no such part, and cannot gain one")]
    NewPart(String),
    #[error("{0}: the guest's driver would need another scale for this")]
    NewScale(String),
    #[error("{}", .0.cause())]
    Profile(#[from] ProfileError),
}
