//! Fuzz targets: the language of conditions.

use std::sync::LazyLock;

use etalon_dice::Part;
use etalon_profile::Profile;

use super::{Catalogue, Definition, Precision, explain, parse};
use crate::{Edition, Facts, truth};

/// Conditions, which are parsed, judged and explained.
pub const CONDITIONS: Part = Part::parser("conditions", judge, samples);

static PHONE: LazyLock<(Catalogue, Facts)> = LazyLock::new(|| {
    let catalogue = Catalogue::load(Edition::default()).expect("the rules");
    let facts = truth(&Profile::load("phone", &[]).expect("a preset"), &catalogue);
    (catalogue, facts)
});

fn judge(text: &[u8]) -> bool {
    let (catalogue, facts) = &*PHONE;
    let parsed = parse::definition(&String::from_utf8_lossy(text), catalogue);
    if let Ok(Definition::Condition(condition)) = &parsed {
        for facts in [facts, &Facts::default()] {
            for precision in [Precision::Exact, Precision::Measured, Precision::HostClock(None)] {
                condition.holds(facts, precision);
            }
            explain::explain(condition, facts);
        }
    }
    parsed.is_ok()
}

/// The cells of two tables that are conditions or sets.
fn samples() -> Vec<Vec<u8>> {
    let tables = [include_str!("../../rules/display.rules"), include_str!("../../rules/vr.rules")];
    let cells = tables.into_iter().flat_map(|table| table.split(['|', '\n']));
    cells.map(|cell| Vec::from(cell.trim())).filter(|cell| judge(cell)).collect()
}

#[cfg(test)]
mod tests {
    #[test]
    fn damaged_conditions_never_panic() {
        super::CONDITIONS.check(5000);
    }
}
