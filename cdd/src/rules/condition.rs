//! Conditions on facts, and whether they hold.

use std::cell::Cell;
use std::cmp::Ordering;
use std::sync::Arc;
use std::time::Duration;

use crate::facts::FactId;
use crate::{Fact, Facts, Timing, Value};

/// Ordered so that a conjunction is the least of its parts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Holds {
    No,
    Unknown,
    Disputed,
    Yes,
}

impl Holds {
    fn not(self) -> Self {
        match self {
            Self::Yes => Self::No,
            Self::No => Self::Yes,
            open => open,
        }
    }
}

impl From<bool> for Holds {
    fn from(holds: bool) -> Self {
        if holds { Self::Yes } else { Self::No }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Precision {
    /// Values are taken as they are.
    Exact,
    /// A value within its uncertainty of a bound could be on either side.
    Measured,
    /// Any interval may also be off by this much; without a bound, only static facts are known.
    HostClock(Option<Duration>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Comparison {
    Below,
    AtMost,
    Equal,
    AtLeast,
    Above,
}

impl Comparison {
    pub(crate) fn admits(self, ordering: Ordering) -> bool {
        match self {
            Self::Below => ordering.is_lt(),
            Self::AtMost => ordering.is_le(),
            Self::Equal => ordering.is_eq(),
            Self::AtLeast => ordering.is_ge(),
            Self::Above => ordering.is_gt(),
        }
    }
}

#[derive(Debug)]
pub(crate) enum Operand {
    Constant(Value),
    Fact(FactId),
}

impl Operand {
    pub(crate) fn value<'a>(&'a self, facts: &'a Facts) -> Option<&'a Value> {
        match self {
            Self::Constant(value) => Some(value),
            Self::Fact(id) => facts.by_id(*id),
        }
    }
}

/// What is asked of one fact.
#[derive(Debug)]
pub(crate) enum Test {
    /// The flag is set.
    Set,
    Compare(Comparison, Operand),
    /// The value is one of these.
    In(Vec<Value>),
    /// The list has all of these.
    Has(Vec<Value>),
}

#[derive(Debug)]
pub(crate) enum Condition {
    Fact(FactId, Test),
    Not(Arc<Condition>),
    /// True when empty.
    All(Vec<Arc<Condition>>),
    /// False when empty.
    Any(Vec<Arc<Condition>>),
    If(Arc<Condition>, Arc<Condition>),
    /// Two readings of the text, and why there are two. It is settled only where they agree.
    Readings(String, [Arc<Condition>; 2]),
    /// Other requirements all hold: each one's id, and the condition that it is met.
    Meets(Vec<(String, Arc<Condition>)>),
}

/// One way to read the text, as far as it has been chosen.
struct Reading<'a> {
    facts: &'a Facts,
    precision: Precision,
    /// The side that is taken in each dispute so far, by what the dispute is about.
    chosen: Vec<(&'a str, usize)>,
    /// A dispute that matters here, and in which no side is taken yet.
    open: Cell<Option<&'a str>>,
}

impl<'a> Reading<'a> {
    /// Tries both sides of each open dispute. One dispute is read one way throughout, so a device
    /// that fails here by one reading and there by the other fails by both.
    fn settle(&mut self, condition: &'a Condition) -> Holds {
        let holds = self.holds(condition);
        let (Holds::Disputed, Some(dispute)) = (holds, self.open.take()) else { return holds };
        let mut taking = |side| {
            self.chosen.push((dispute, side));
            let holds = self.settle(condition);
            self.chosen.pop();
            holds
        };
        match taking(0) {
            first @ (Holds::Yes | Holds::No) if taking(1) == first => first,
            _ => Holds::Disputed,
        }
    }

    fn holds(&self, condition: &'a Condition) -> Holds {
        let holds = |part: &'a Arc<Condition>| self.holds(part);
        match condition {
            Condition::Fact(id, test) => {
                test_fact(*id, test, self.facts, self.precision).unwrap_or(Holds::Unknown)
            }
            Condition::Not(inner) => holds(inner).not(),
            Condition::All(parts) => all(parts.iter().map(holds)),
            Condition::Meets(rules) => all(rules.iter().map(|(_, rule)| holds(rule))),
            Condition::Any(parts) => all(parts.iter().map(|part| holds(part).not())).not(),
            Condition::If(premise, conclusion) => match holds(premise) {
                Holds::No => Holds::Yes,
                premise => premise.min(holds(conclusion).not()).not(),
            },
            Condition::Readings(dispute, sides) => {
                if let Some(&(_, side)) = self.chosen.iter().find(|it| it.0 == dispute) {
                    return holds(&sides[side]);
                }
                match sides.each_ref().map(holds) {
                    [first, second] if first == second => first,
                    [Holds::Unknown, _] | [_, Holds::Unknown] => Holds::Unknown,
                    _ => {
                        self.open.set(Some(dispute));
                        Holds::Disputed
                    }
                }
            }
        }
    }
}

impl Condition {
    pub(crate) fn holds(&self, facts: &Facts, precision: Precision) -> Holds {
        Reading { facts, precision, chosen: Vec::new(), open: Cell::new(None) }.settle(self)
    }

    pub(crate) fn parts(&self) -> Vec<&Arc<Self>> {
        match self {
            Self::Fact(..) => Vec::new(),
            Self::Not(inner) => vec![inner],
            Self::All(parts) | Self::Any(parts) => parts.iter().collect(),
            Self::If(premise, conclusion) => vec![premise, conclusion],
            Self::Readings(_, readings) => readings.iter().collect(),
            Self::Meets(rules) => rules.iter().map(|(_, rule)| rule).collect(),
        }
    }

    /// Adds each fact that it names, once.
    pub(crate) fn collect_facts(&self, facts: &mut Vec<&'static Fact>) {
        if let Self::Fact(id, test) = self {
            let other =
                if let Test::Compare(_, Operand::Fact(it)) = test { Some(it) } else { None };
            for id in [id].into_iter().chain(other) {
                if facts.iter().all(|known| known.id != *id) {
                    facts.push(id.fact());
                }
            }
        }
        self.parts().into_iter().for_each(|part| part.collect_facts(facts));
    }
}

fn all(parts: impl Iterator<Item = Holds>) -> Holds {
    let mut least = Holds::Yes;
    for holds in parts {
        least = least.min(holds);
        if least == Holds::No {
            break;
        }
    }
    least
}

/// A measurement this many standard errors from a bound is taken to be on its side of it.
const SURE_ERRORS: f64 = 3.0;
/// A truth this many from it is then all but certain to be measured so.
const FAIR_ERRORS: f64 = 8.0;

fn test_fact(id: FactId, test: &Test, facts: &Facts, precision: Precision) -> Option<Holds> {
    let value = facts.by_id(id)?;
    if let Precision::HostClock(tolerance) = precision {
        return withstands(id, test, facts, tolerance)?
            .then(|| test_fact(id, test, facts, Precision::Exact))?;
    }
    Some(match test {
        Test::Set => (*value == Value::Flag(true)).into(),
        Test::In(members) => members.contains(value).into(),
        Test::Has(members) => {
            let items = value.as_list()?;
            members.iter().all(|member| items.contains(member)).into()
        }
        Test::Compare(comparison, operand) => match (value, operand.value(facts)?) {
            (&Value::Number(number), &Value::Number(bound)) => {
                let (distance, error) = ((number - bound).abs(), facts.standard_error(id));
                if facts.is_measured && distance < SURE_ERRORS * error {
                    return None;
                }
                if precision == Precision::Measured
                    && distance < id.fact().uncertainty(bound).max(FAIR_ERRORS * error)
                {
                    return Some(Holds::Disputed);
                }
                comparison.admits(number.partial_cmp(&bound)?).into()
            }
            (value, other) => (value == other).into(),
        },
    })
}

/// Whether a test comes out the same whatever the clock does within its tolerance.
fn withstands(id: FactId, test: &Test, facts: &Facts, tolerance: Option<Duration>) -> Option<bool> {
    let other = if let Test::Compare(_, Operand::Fact(other)) = test { Some(*other) } else { None };
    let any_is = |timing| other.iter().chain([&id]).any(|it| it.fact().timing() == timing);
    if !any_is(Timing::Timed) {
        return Some(tolerance.is_some() || !any_is(Timing::Live));
    }
    let range =
        |id: FactId| Some(id.fact().measured_range(facts.by_id(id)?.as_number()?, tolerance?));
    let [least, most] = range(id)?;
    let [least_bound, most_bound] = match test {
        Test::Compare(_, Operand::Fact(other)) => range(*other)?,
        Test::Compare(_, Operand::Constant(bound)) => [bound.as_number()?; 2],
        _ => return None,
    };
    Some(most < least_bound || least > most_bound)
}
