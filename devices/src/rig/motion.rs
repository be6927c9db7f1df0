//! The turntable, the coils and the chamber: all that the sensors can feel.

use etalon_profile::units::Nanos;
use etalon_sensors::Field;
use serde_json::json;

use super::values::{Vector, between, milliseconds, not_negative, number, vector};
use crate::command_error::Reading;
use crate::lab::Lab;

#[derive(Clone, Debug, clap::Subcommand)]
pub(super) enum Command {
    /// Put the device in a pose, turn it at a rate, or both. With no rate it comes to rest.
    Turn {
        /// Jump to this pose: degrees about the lab's x (east), then y (north), then z (up), from
        /// lying on its back with its top to the north.
        #[arg(long, value_name = "X,Y,Z", value_parser = vector, allow_hyphen_values = true)]
        pose: Option<Vector>,
        /// Turn about the device's own axes, in degrees a second.
        #[arg(long, value_name = "X,Y,Z", value_parser = vector, allow_hyphen_values = true)]
        dps: Option<Vector>,
        /// Stop turning after this long.
        #[arg(long = "for-ms", value_name = "MS", value_parser = milliseconds, requires = "dps")]
        duration: Option<Nanos>,
    },
    /// Accelerate the device, in m/s² along the lab's axes. Gravity comes on top.
    Accelerate(FieldArgs),
    /// Set the magnetic field, in microtesla along the lab's axes.
    Magnet(FieldArgs),
    /// Set the pressure of the air.
    Pressure {
        #[arg(value_parser = not_negative, allow_negative_numbers = true)]
        hpa: f64,
    },
    /// Set the light that falls on the screen.
    Light {
        #[arg(value_parser = not_negative, allow_negative_numbers = true)]
        lux: f64,
    },
    /// Hold something this far from the screen.
    Proximity {
        #[arg(value_parser = not_negative, allow_negative_numbers = true)]
        cm: f64,
    },
    /// Set the temperature of the room.
    Temperature {
        #[arg(value_parser = number, allow_negative_numbers = true)]
        celsius: f64,
    },
    /// Open the hinge this far: 0 is shut and 180 is flat.
    Hinge {
        #[arg(value_parser = |text: &str| between(text, 0.0, 360.0), allow_negative_numbers = true)]
        degrees: f64,
    },
}

#[derive(Clone, Debug, clap::Args)]
pub(super) struct FieldArgs {
    #[arg(value_name = "X,Y,Z", value_parser = vector, allow_hyphen_values = true)]
    vector: Vector,
    /// The vector is all that the device feels, along its own axes, as a recording has it.
    #[arg(long)]
    felt: bool,
}

impl FieldArgs {
    fn field(&self) -> Field {
        if self.felt { Field::Felt(self.vector) } else { Field::InLab(self.vector) }
    }
}

impl Command {
    pub(super) fn execute(&self, now: Nanos, lab: &mut Lab) -> Reading {
        let world = lab.sensors.hub.world_from(now);
        match *self {
            Self::Turn { pose, dps, duration } => {
                if let Some(degrees) = pose {
                    world.place(degrees);
                }
                world.turn(now, dps.unwrap_or_default(), duration);
            }
            Self::Accelerate(ref args) => world.acceleration = args.field(),
            Self::Magnet(ref args) => world.magnetic_field = args.field(),
            Self::Pressure { hpa } => world.pressure_hpa = hpa,
            Self::Light { lux } => world.light_lux = lux,
            Self::Proximity { cm } => world.proximity_cm = cm,
            Self::Temperature { celsius } => world.temperature_c = celsius,
            Self::Hinge { degrees } => world.hinge_deg = degrees,
        }
        Ok(json!({}))
    }
}
