//! Moves one numeric fact to a value that somebody asks for.

use etalon_profile::{Profile, Setting};

use super::controls::{Control, control_of};
use super::trial::Trial;
use crate::{Catalogue, Fact};

/// A fact cannot be moved as asked.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum MoveError {
    /// No fact has the name.
    #[error("there is no fact `{name}`; did you mean {nearest}?")]
    Unknown {
        /// What was asked for.
        name: String,
        /// The movable fact with the nearest name.
        nearest: &'static str,
    },
    /// It is no number, or nothing turns it by degrees.
    #[error("{0} is not a quantity that cases move by itself; sweep one that it follows from")]
    Fixed(&'static str),
    /// The device lacks the part, or no profile admits the value.
    #[error("{fact} cannot be {value} on this device: {why}")]
    OutOfReach {
        /// The fact's name.
        fact: &'static str,
        /// What was asked for.
        value: f64,
        /// What stands in the way.
        why: String,
    },
}

fn is_movable(fact: &'static Fact) -> bool {
    fact.is_numeric() && matches!(control_of(fact), Some(Control::Dial(_) | Control::Options(_)))
}

/// The numeric facts that [`settings_for`] can move.
pub fn movable_facts() -> impl Iterator<Item = &'static Fact> {
    Fact::all().iter().filter(|fact| is_movable(fact))
}

/// The one of [`movable_facts`] that is called `name`.
pub fn movable_fact(name: &str) -> Result<&'static Fact, MoveError> {
    let fact = Fact::find(name).ok_or_else(|| {
        let nearest = movable_facts().min_by_key(|it| strsim::osa_distance(name, &it.name));
        MoveError::Unknown { name: name.into(), nearest: nearest.map_or("", |it| &it.name) }
    })?;
    if is_movable(fact) { Ok(fact) } else { Err(MoveError::Fixed(&fact.name)) }
}

/// The settings that bring the fact called `name` to about `value` on `base`, and the true value
/// that they give it. Hardware has steps and floors, so the two may differ.
pub fn settings_for(
    catalogue: &Catalogue,
    base: &Profile,
    name: &str,
    value: f64,
) -> Result<(Vec<Setting>, f64), MoveError> {
    let fact = movable_fact(name)?;
    let refuse = |why: String| MoveError::OutOfReach { fact: &fact.name, value, why };
    if !value.is_finite() {
        return Err(refuse("that is no number".into()));
    }
    let lacking = || refuse("it lacks a part that this needs".into());
    let reach = |settings: Vec<Setting>| {
        let moved = base.with(&settings).map_err(|error| refuse(error.cause()))?;
        let reached = Trial::new(moved, &[], catalogue).facts.number(name);
        Ok((settings, reached.ok_or_else(lacking)?))
    };
    match control_of(fact) {
        Some(Control::Dial(dial)) => reach(dial.settings(base, value)),
        Some(Control::Options(options)) => {
            let reached = options(base).into_iter().chain([Vec::new()]).flat_map(reach);
            let nearest =
                reached.min_by(|a, b| (a.1 - value).abs().total_cmp(&(b.1 - value).abs()));
            nearest.ok_or_else(lacking)
        }
        _ => Err(MoveError::Fixed(&fact.name)),
    }
}
