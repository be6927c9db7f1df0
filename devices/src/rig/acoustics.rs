//! The lab's sound source, its microphone and its plugs.

use etalon_audio::{Accessory, Clip, Ear, LONGEST_SPAN_NS};
use etalon_profile::AudioPath;
use etalon_profile::units::Nanos;
use serde_json::json;

use super::values::{between, milliseconds};
use crate::command_error::{CommandError, Reading};
use crate::lab::Lab;

/// The level of a clip's signal of RMS 1: the same as the speaker's.
pub(super) const CLIP_DB_SPL: f64 = 100.0;

#[derive(Clone, Copy, Debug, clap::ValueEnum)]
pub(super) enum Port {
    Jack,
    Usb,
}

#[derive(Clone, Copy, Debug, clap::ValueEnum)]
pub(super) enum Plug {
    Headphones,
    Headset,
    Loopback,
}

#[derive(Clone, Copy, Debug, clap::ValueEnum)]
pub(super) enum Place {
    Speaker,
    Left,
    Right,
}

#[derive(Clone, Debug, clap::Subcommand)]
pub(super) enum Command {
    /// Sound a sine at the device's microphone. It returns at once; tones add up.
    Tone {
        /// Its frequency.
        #[arg(value_parser = |text: &str| between(text, 1.0, 96_000.0))]
        hz: f64,
        /// Its level at the microphone.
        #[arg(long, default_value = "94", value_parser = |text: &str| between(text, 0.0, 130.0))]
        db_spl: f64,
        /// How long it lasts.
        #[arg(long = "ms", value_name = "MS", default_value = "1000", value_parser = milliseconds)]
        length: Nanos,
    },
    /// Sound an impulse at the device's microphone.
    Click {
        /// How much louder than usual, for a microphone that is deaf or noisy.
        #[arg(long, default_value = "0", value_parser = |text: &str| between(text, 0.0, 60.0))]
        gain_db: f64,
    },
    /// Tell when the device began to sound in the time just past, how loud and at what frequency.
    Listen {
        /// How far back to look.
        #[arg(long = "ms", value_name = "MS", default_value = "1000", value_parser = milliseconds)]
        length: Nanos,
        /// At the speaker, or in an earpiece of what is plugged in.
        #[arg(long, default_value = "speaker")]
        at: Place,
        /// The port of that earpiece.
        #[arg(long, default_value = "jack")]
        port: Port,
    },
    /// Plug something into an audio port.
    Plug {
        /// A loopback plug wires the output to the input.
        what: Plug,
        /// Where.
        #[arg(long, default_value = "jack")]
        port: Port,
        /// The time from its first contact until it is fully in.
        #[arg(long = "seat-ms", value_name = "MS", default_value = "0", value_parser = milliseconds)]
        seating: Nanos,
    },
    /// Pull out what is in an audio port.
    Unplug {
        /// Where.
        #[arg(long, default_value = "jack")]
        port: Port,
    },
    /// Only the host can give the source a file to play.
    #[command(skip)]
    Play(Clip),
}

impl From<Port> for AudioPath {
    fn from(port: Port) -> Self {
        match port {
            Port::Jack => Self::Jack,
            Port::Usb => Self::Usb,
        }
    }
}

impl Command {
    pub(super) fn execute(&self, now: Nanos, lab: &mut Lab) -> Reading {
        match *self {
            Self::Listen { length, at, port } => return listen(now, length, at, port.into(), lab),
            Self::Tone { hz, db_spl, length } => lab.room.tone(now, hz, db_spl, length),
            Self::Click { gain_db } => lab.room.play(now, &Clip::click(), CLIP_DB_SPL + gain_db),
            Self::Play(ref clip) => lab.room.play(now, clip, CLIP_DB_SPL),
            Self::Unplug { port } => lab.room.unplug(port.into()),
            Self::Plug { what, port, seating } => {
                let accessory = match what {
                    Plug::Headphones => Accessory::Headphones,
                    Plug::Headset => Accessory::Headset,
                    Plug::Loopback => Accessory::Loopback,
                };
                lab.room.plug(port.into(), accessory, now + seating)
            }
        }?;
        Ok(json!({}))
    }
}

fn listen(now: Nanos, length: Nanos, at: Place, port: AudioPath, lab: &Lab) -> Reading {
    if length > LONGEST_SPAN_NS {
        return Err(CommandError::TooLongAgo);
    }
    let ear = match at {
        Place::Speaker => Ear::Speaker,
        Place::Left => Ear::Left(port),
        Place::Right => Ear::Right(port),
    };
    let Some(heard) = lab.room.listen(ear, now.saturating_sub(length), now) else {
        return Ok(json!({ "heard": false }));
    };
    let hundredths = |value: f64| (value * 100.0).round() / 100.0;
    Ok(json!({
        "heard": true,
        "onset_ns": lab.guest_clock.at(heard.onset),
        "db_spl": hundredths(heard.db_spl),
        "hz": heard.hz.map(hundredths),
    }))
}
