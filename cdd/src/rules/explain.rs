//! Says in words which values decided a condition.

use super::{Comparison, Condition, Holds, Operand, Precision, Test};
use crate::{Fact, Facts, Value};

/// What decided a condition.
#[derive(Default)]
struct Account {
    statements: Vec<String>,
    facts: Vec<&'static Fact>,
}

impl Account {
    fn of(condition: &Condition, facts: &Facts) -> Self {
        let mut account = Self::default();
        collect(condition, facts, &mut account);
        account
    }

    fn push(&mut self, statement: String) {
        if !self.statements.contains(&statement) {
            self.statements.push(statement);
        }
    }
}

pub(super) fn explain(condition: &Condition, facts: &Facts) -> String {
    Account::of(condition, facts).statements.join("; ")
}

pub(super) fn decisive_facts(condition: &Condition, facts: &Facts) -> Vec<&'static Fact> {
    Account::of(condition, facts).facts
}

fn collect(condition: &Condition, facts: &Facts, out: &mut Account) {
    let holds = |part: &Condition| part.holds(facts, Precision::Exact);
    let outcome = holds(condition);
    let is_list = matches!(condition, Condition::All(_) | Condition::Any(_) | Condition::Meets(_));
    let parts = || condition.parts().into_iter().map(|part| holds(part));
    // Where no part has the outcome by itself, disputed parts have it together.
    let is_joint =
        is_list && parts().all(|it| it != outcome) && parts().any(|it| it == Holds::Disputed);
    let outcome = if is_joint { Holds::Disputed } else { outcome };
    if let Condition::Fact(..) = condition {
        condition.collect_facts(&mut out.facts);
    }
    match condition {
        Condition::Fact(id, test) => out.push(match facts.by_id(*id) {
            Some(value) if outcome != Holds::Unknown => {
                state(id.fact(), value, test, outcome == Holds::Yes, facts)
            }
            _ => format!("{} is not known", id.fact().label),
        }),
        Condition::Not(inner) => collect(inner, facts, out),
        Condition::All(parts) => {
            let mut decisive: Vec<_> = parts.iter().filter(|part| holds(part) == outcome).collect();
            // A clause whose premise is false says little, if another has something to say.
            let idle = |part: &Condition| matches!(part, Condition::If(premise, _) if holds(premise) == Holds::No);
            if !decisive.iter().all(|part| idle(part)) {
                decisive.retain(|part| !idle(part));
            }
            decisive.into_iter().for_each(|part| collect(part, facts, out));
        }
        Condition::Any(parts) => {
            let decisive = parts.iter().filter(|part| holds(part) == outcome);
            let count = if outcome == Holds::Yes { 1 } else { parts.len() };
            decisive.take(count).for_each(|part| collect(part, facts, out));
        }
        Condition::If(premise, conclusion) => {
            collect(premise, facts, out);
            if holds(premise) != Holds::No {
                collect(conclusion, facts, out);
            }
        }
        Condition::Readings(why, [strict, lenient]) => {
            collect(if outcome == Holds::No { lenient } else { strict }, facts, out);
            if outcome == Holds::Disputed {
                out.push(why.clone());
            }
        }
        Condition::Meets(_) if outcome == Holds::Yes => {
            out.push("all that it refers to holds".into());
        }
        Condition::Meets(rules) => {
            let decisive = rules.iter().filter(|(_, rule)| holds(rule) == outcome);
            for (id, rule) in decisive {
                let Account { statements, facts } = Account::of(rule.parts()[1], facts);
                let why = statements.join("; ");
                out.facts.extend(facts);
                // The name of a `let` means nothing to a reader of the CDD.
                out.push(if id.contains('/') { format!("{id}: {why}") } else { why });
            }
        }
    }
    if is_joint {
        out.push("every reading comes to the same".into());
    }
}

/// A true sentence about the fact, whichever way the test went.
fn state(fact: &Fact, value: &Value, test: &Test, holds: bool, facts: &Facts) -> String {
    let label = &fact.label;
    let join = |values: Vec<&Value>| {
        values.into_iter().map(Value::to_string).collect::<Vec<_>>().join(", ")
    };
    match (test, value) {
        (Test::Set, _) => format!("{label}: {}", if holds { "yes" } else { "no" }),
        (Test::In(_), Value::Number(number)) => {
            format!(
                "{label} {} is {}a listed value",
                with_unit(number.to_string(), fact),
                if holds { "" } else { "not " }
            )
        }
        (Test::Has(members), _) if holds && members.len() > 3 => {
            format!("{label} has all {} required", members.len())
        }
        (Test::Has(members), _) if holds => {
            format!("{label} has {}", join(members.iter().collect()))
        }
        (Test::Has(members), _) => {
            let items = value.as_list().unwrap_or_default();
            format!(
                "{label} lacks {}",
                join(members.iter().filter(|member| !items.contains(member)).collect())
            )
        }
        (Test::Compare(comparison, operand), _) => {
            let bound = operand.value(facts).unwrap_or(value);
            let (shown, bound_shown) = match (value, bound, operand) {
                (Value::Number(number), Value::Number(bound), _) => (
                    with_unit(digits_apart(*number, *bound), fact),
                    with_unit(bound.to_string(), fact),
                ),
                (_, _, Operand::Constant(_)) => return format!("{label} is {value}"),
                _ => (value.to_string(), bound.to_string()),
            };
            let relation = relation(*comparison, holds);
            match operand {
                Operand::Constant(_) if value == bound => format!("{label} is {shown}"),
                Operand::Constant(_) => format!("{label} {shown} {relation} {bound_shown}"),
                Operand::Fact(other) => {
                    format!("{label} {shown} {relation} the {}, {bound_shown}", other.fact().label)
                }
            }
        }
        (Test::In(_), _) => format!("{label} is {value}"),
    }
}

fn relation(comparison: Comparison, holds: bool) -> &'static str {
    match (comparison, holds) {
        (Comparison::Below, true) | (Comparison::AtLeast, false) => "is below",
        (Comparison::Above, true) | (Comparison::AtMost, false) => "is above",
        (Comparison::AtMost, true) | (Comparison::Above, false) => "is at most",
        (Comparison::AtLeast, true) | (Comparison::Below, false) => "is at least",
        (Comparison::Equal, true) => "equals",
        (Comparison::Equal, false) => "differs from",
    }
}

fn with_unit(number: String, fact: &Fact) -> String {
    if fact.unit.is_empty() { number } else { format!("{number} {}", fact.unit) }
}

/// Two decimals, or as many more as show on which side of the bound the number is.
fn digits_apart(number: f64, bound: f64) -> String {
    let tells = |text: &String| {
        text.parse::<f64>().is_ok_and(|shown| {
            shown.partial_cmp(&bound) == number.partial_cmp(&bound)
                && (shown - number).abs() <= number.abs() / 100.0
        })
    };
    let fewest = (2..16).map(|decimals| format!("{number:.decimals$}")).find(tells);
    fewest.filter(|_| number.fract() != 0.0).unwrap_or_else(|| number.to_string())
}
