//! The rig's commands, as `etalon rig` and scenarios word them.

use std::cell::RefCell;

use clap::{CommandFactory, FromArgMatches, Parser, Subcommand};
use etalon_profile::Setting;
use etalon_profile::units::Nanos;

use super::values::milliseconds;
use super::{acoustics, displays, hands, motion, optics};
use crate::command_error::Reading;
use crate::lab::Lab;

/// Measures and handles the device from outside, as a lab would.
#[derive(Parser)]
#[command(name = "etalon rig", bin_name = "etalon rig", no_binary_name = true)]
pub(super) struct Request {
    /// Print one JSON object in place of NAME=VALUE lines.
    #[arg(long, global = true)]
    pub(super) json: bool,
    /// Return at once, and do it this much later. The answer then has only its time.
    #[arg(long = "after-ms", global = true, value_name = "MS", value_parser = milliseconds)]
    pub(super) after: Option<Nanos>,
    #[command(subcommand)]
    pub(super) command: Command,
}

impl Request {
    /// Keeps its parser, as building one takes far longer than using it and a trace has many rows.
    pub(super) fn from_words(words: &[String]) -> Result<Self, clap::Error> {
        thread_local!(static PARSER: RefCell<clap::Command> = RefCell::new(Request::command()));
        PARSER.with_borrow_mut(|parser| {
            let matches = parser.try_get_matches_from_mut(words)?;
            Self::from_arg_matches(&matches).map_err(|error| error.format(parser))
        })
    }
}

#[derive(Clone, Debug, Subcommand)]
pub(super) enum Command {
    #[command(flatten)]
    Optics(optics::Command),
    #[command(flatten)]
    Motion(motion::Command),
    #[command(flatten)]
    Hands(hands::Command),
    #[command(flatten)]
    Acoustics(acoustics::Command),
    /// Plug, unplug, fold or switch the displays.
    #[command(subcommand)]
    Display(displays::Command),
    /// No words give it, so the guest cannot change its own device.
    #[command(skip)]
    Change(Vec<Setting>),
}

impl Command {
    pub(super) fn execute(&self, now: Nanos, lab: &mut Lab) -> Reading {
        match self {
            Self::Change(settings) => crate::change::apply(now, settings, lab),
            Self::Hands(command) => command.execute(now, lab),
            Self::Acoustics(command) => command.execute(now, lab),
            Self::Display(command) => command.execute(now, lab),
            Self::Optics(command) => command.execute(now, lab),
            Self::Motion(command) => command.execute(now, lab),
        }
    }
}
