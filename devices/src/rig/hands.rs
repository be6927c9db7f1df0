//! The rig's fingers, which touch the screen and work the controls.

use clap::{Args, Subcommand, value_parser};
use etalon_profile::units::Nanos;
use serde_json::json;

use super::values::milliseconds;
use crate::command_error::{CommandError, Reading};
use crate::input::{Controls, Inputs, MAX_FINGERS, Point, TouchSensor, Unit};
use crate::lab::Lab;

#[derive(Clone, Debug, Subcommand)]
pub(super) enum Command {
    /// Touch a pixel, and lift.
    Tap {
        #[command(flatten)]
        at: Pixel,
        #[command(flatten)]
        hold: Hold,
        #[command(flatten)]
        finger: WhichFinger,
    },
    /// Touch a pixel, move straight to another, and lift.
    Swipe {
        #[command(flatten)]
        from: Pixel,
        /// The column that it ends in.
        to_x: f64,
        /// The row that it ends in.
        to_y: f64,
        #[command(flatten)]
        travel: Travel,
        #[command(flatten)]
        finger: WhichFinger,
    },
    /// Land, move or lift one finger of several.
    Finger {
        #[command(subcommand)]
        action: FingerAction,
        #[command(flatten)]
        finger: WhichFinger,
    },
    /// Press a button, or a key of the keyboard or the D-pad.
    Key(Press),
    /// Press a button of the gamepad.
    Gamepad(Press),
    /// Hold a stick, a trigger or the hat of the gamepad in a position.
    Axis {
        /// Such as left_x, right_trigger or hat_y.
        name: String,
        /// From -1 to 1; 0 is at rest.
        #[arg(allow_negative_numbers = true)]
        position: f64,
    },
    /// Press a button of the headset.
    Headset(Press),
    /// Turn the rotary encoder.
    Rotary {
        /// How many detents; negative is the other way.
        #[arg(allow_negative_numbers = true)]
        detents: i32,
    },
    /// Roll the trackball.
    #[command(allow_negative_numbers = true)]
    Trackball {
        /// Steps to the right.
        right: i32,
        /// Steps down.
        down: i32,
    },
}

#[derive(Clone, Debug, Subcommand)]
pub(super) enum FingerAction {
    /// Touch a pixel, and stay.
    Down(Pixel),
    /// Move straight to a pixel.
    Move {
        #[command(flatten)]
        to: Pixel,
        #[command(flatten)]
        travel: Travel,
    },
    /// Lift.
    Up,
}

#[derive(Clone, Debug, Args)]
pub(super) struct Pixel {
    /// The column, from the left. It may have a fraction.
    x: f64,
    /// The row, from the top.
    y: f64,
}

impl Pixel {
    fn point(&self) -> Point {
        [self.x, self.y]
    }
}

#[derive(Clone, Debug, Args)]
pub(super) struct WhichFinger {
    /// Which finger.
    #[arg(long = "finger", global = true, value_name = "N", default_value_t = 0)]
    #[arg(value_parser = value_parser!(u8).range(..i64::from(MAX_FINGERS)))]
    number: u8,
}

#[derive(Clone, Debug, Args)]
pub(super) struct Hold {
    /// How long it stays down.
    #[arg(long = "hold-ms", value_name = "MS", default_value = "50", value_parser = milliseconds)]
    duration: Nanos,
}

#[derive(Clone, Debug, Args)]
pub(super) struct Travel {
    /// How long the movement takes.
    #[arg(long = "over-ms", value_name = "MS", default_value = "300", value_parser = milliseconds)]
    duration: Nanos,
}

#[derive(Clone, Debug, Args)]
pub(super) struct Press {
    /// Its name. A wrong one is answered with those that there are.
    name: String,
    #[command(flatten)]
    hold: Hold,
    /// Keep it down until `--up`.
    #[arg(long, conflicts_with_all = ["duration", "up"])]
    down: bool,
    /// Let it go.
    #[arg(long, conflicts_with = "duration")]
    up: bool,
}

impl Command {
    pub(super) fn execute(&self, now: Nanos, lab: &mut Lab) -> Reading {
        let inputs = &mut lab.inputs;
        match self {
            Self::Tap { at, hold, finger } => {
                let touch = touch(inputs)?;
                touch.land(now, finger.number, at.point())?;
                touch.lift(now, finger.number, hold.duration)
            }
            Self::Swipe { from, to_x, to_y, travel, finger } => {
                let (touch, to) = (touch(inputs)?, [*to_x, *to_y]);
                touch.check(to)?;
                touch.land(now, finger.number, from.point())?;
                touch.slide(now, finger.number, to, travel.duration)?;
                touch.lift(now, finger.number, travel.duration)
            }
            Self::Finger { action, finger } => action.execute(now, finger.number, touch(inputs)?),
            Self::Key(press) => {
                let navigation = inputs.controls_mut(Unit::Navigation);
                let on_ball = press.name == "click" && navigation.is_some_and(|it| it.has("click"));
                let unit = if on_ball { Unit::Navigation } else { Unit::Keys };
                press.execute(now, controls(inputs, unit, "keys")?)
            }
            Self::Gamepad(press) => press.execute(now, controls(inputs, Unit::Gamepad, "gamepad")?),
            Self::Axis { name, position } => {
                controls(inputs, Unit::Gamepad, "gamepad")?.deflect(now, name, *position)
            }
            Self::Headset(press) => press.execute(now, controls(inputs, Unit::Headset, "headset")?),
            Self::Rotary { detents } => {
                controls(inputs, Unit::Navigation, "wheel")?.spin(now, "wheel", &[*detents])
            }
            Self::Trackball { right, down } => {
                let ball = controls(inputs, Unit::Navigation, "trackball")?;
                ball.spin(now, "trackball", &[*right, *down])
            }
        }?;
        Ok(json!({}))
    }
}

impl FingerAction {
    fn execute(&self, now: Nanos, number: u8, touch: &mut TouchSensor) -> Result<(), CommandError> {
        match self {
            Self::Down(at) => touch.land(now, number, at.point()),
            Self::Move { to, travel } => touch.slide(now, number, to.point(), travel.duration),
            Self::Up => touch.lift(now, number, 0),
        }
    }
}

impl Press {
    fn execute(&self, now: Nanos, controls: &mut Controls) -> Result<(), CommandError> {
        match (self.down, self.up) {
            (true, _) => controls.hold_down(now, &self.name),
            (_, true) => controls.release(now, &self.name),
            _ => controls.press(now, &self.name, self.hold.duration),
        }
    }
}

fn touch(inputs: &mut Inputs) -> Result<&mut TouchSensor, CommandError> {
    inputs.exposed_touch().ok_or(CommandError::NoPart("touchscreen or pad"))
}

fn controls<'a>(
    inputs: &'a mut Inputs,
    unit: Unit,
    what: &'static str,
) -> Result<&'a mut Controls, CommandError> {
    inputs.controls_mut(unit).ok_or(CommandError::NoPart(what))
}
