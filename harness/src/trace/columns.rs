//! What a trace's header says of its columns.

use std::collections::HashSet;
use std::f64::consts::PI;

use etalon_profile::STANDARD_GRAVITY;
use etalon_profile::text::nearest;

use super::error::Flaw;

/// A column's position, and the size of its unit.
pub(super) type Column = (usize, f64);

/// Units as they end a column's name, each with its size in the rig's unit.
type Units = &'static [(&'static str, f64)];

const TIME_NAMES: [&str; 3] = ["time", "timestamp", "t"];
const TIME_UNITS: Units = &[("s", 1000.0), ("ms", 1.0), ("us", 1e-3), ("ns", 1e-6)];

pub(super) struct Quantity {
    names: &'static [&'static str],
    axes: &'static [&'static str],
    units: Units,
    pub(super) command: &'static [&'static str],
}

const fn scalar(names: &'static [&'static str], units: Units) -> Quantity {
    Quantity { names, axes: &[""], units, command: names }
}

const XYZ: &[&str] = &["x_", "y_", "z_"];
const QUANTITIES: [Quantity; 8] = [
    Quantity {
        names: &["accel", "acceleration", "accelerometer"],
        axes: XYZ,
        units: &[("m_s2", 1.0), ("g", STANDARD_GRAVITY)],
        command: &["accelerate", "--felt"],
    },
    Quantity {
        names: &["gyro", "gyroscope"],
        axes: XYZ,
        units: &[("dps", 1.0), ("deg_s", 1.0), ("rad_s", 180.0 / PI)],
        command: &["turn", "--dps"],
    },
    Quantity {
        names: &["magnet", "magnetic_field", "magnetometer"],
        axes: XYZ,
        units: &[("ut", 1.0)],
        command: &["magnet", "--felt"],
    },
    scalar(&["pressure"], &[("hpa", 1.0)]),
    scalar(&["light"], &[("lux", 1.0), ("lx", 1.0)]),
    scalar(&["proximity"], &[("cm", 1.0)]),
    scalar(&["temperature"], &[("c", 1.0)]),
    scalar(&["hinge"], &[("deg", 1.0)]),
];

/// What to say of a column that has no known name.
fn advice_on<'a>(name: &str, known: impl Iterator<Item = &'a str>) -> String {
    if key(name).starts_with("linear") {
        return "an accelerometer's columns must include gravity".into();
    }
    let near = nearest(name, known);
    let is_alike =
        |near: &&str| key(near).chars().zip(key(name).chars()).take(2).all(|(a, b)| a == b);
    let quantities = || QUANTITIES.map(|it| it.names[0]).join(", ");
    near.filter(is_alike).map_or_else(
        || format!("a trace has {}", quantities()),
        |near| format!("did you mean {near}?"),
    )
}

/// `Accel X (m/s²)` and `accel_x_m_s2` are one name.
fn key(name: &str) -> String {
    let name = name.to_lowercase().replace(['µ', 'μ'], "u").replace('²', "2");
    name.replace("°c", "c").replace('°', "deg").chars().filter(|it| it.is_alphanumeric()).collect()
}

pub(super) fn time_unit(cell: &str) -> Option<f64> {
    let key = key(cell);
    let mut units = TIME_NAMES.iter().filter_map(|name| key.strip_prefix(name));
    units.find_map(|unit| Some(TIME_UNITS.iter().find(|known| known.0 == unit)?.1))
}

impl Quantity {
    /// Each name that a column of this quantity may have, with its axis and the size of its unit.
    fn columns(&self) -> impl Iterator<Item = (String, usize, f64)> {
        self.names.iter().flat_map(move |name| {
            self.axes.iter().enumerate().flat_map(move |(axis, letter)| {
                let column =
                    move |(unit, size): &_| (format!("{name}_{letter}{unit}"), axis, *size);
                self.units.iter().map(column)
            })
        })
    }
}

pub(super) struct Layout {
    pub(super) time: Column,
    pub(super) quantities: Vec<(&'static Quantity, Vec<Column>)>,
}

impl Layout {
    pub(super) fn of(header: &[String], ignored: &[String]) -> Result<Self, Flaw> {
        let ignored: HashSet<String> = ignored.iter().map(|name| key(name)).collect();
        let known: Vec<_> = (QUANTITIES.iter().enumerate())
            .flat_map(|(quantity, it)| it.columns().map(move |column| (quantity, column)))
            .collect();
        let (mut time, mut found) = (None, [[None; 3]; QUANTITIES.len()]);
        for (position, name) in header.iter().enumerate() {
            if name.is_empty() || ignored.contains(&key(name)) {
                continue;
            }
            let reading = known.iter().find(|(_, column)| key(&column.0) == key(name));
            let (slot, unit) = match (time_unit(name), reading) {
                (Some(unit), _) => (&mut time, unit),
                (_, Some((quantity, (_, axis, unit)))) => (&mut found[*quantity][*axis], *unit),
                _ => {
                    let advice = advice_on(name, known.iter().map(|(_, column)| column.0.as_str()));
                    return Err(Flaw::UnknownColumn { name: name.clone(), advice });
                }
            };
            if let Some((earlier, _)) = slot.replace((position, unit)) {
                return Err(Flaw::RepeatedColumn(name.clone(), header[earlier].clone()));
            }
        }
        let mut quantities = Vec::new();
        for (quantity, columns) in std::iter::zip(&QUANTITIES, found) {
            let columns: Vec<Column> = columns.into_iter().flatten().collect();
            if columns.len() == quantity.axes.len() {
                quantities.push((quantity, columns));
            } else if !columns.is_empty() {
                return Err(Flaw::MissingAxis(quantity.names[0]));
            }
        }
        Ok(Self { time: time.ok_or(Flaw::NoTime)?, quantities })
    }
}
