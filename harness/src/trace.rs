//! Motion traces: recordings in CSV, which a scenario replays as rig commands.

use std::f64::consts::PI;

use etalon_profile::STANDARD_GRAVITY;
use etalon_profile::text::nearest;

const DELIMITERS: [u8; 4] = *b",;\t|";

/// Units as they end a column's name, each with its size in the rig's unit.
type Units = &'static [(&'static str, f64)];

const TIME_NAMES: [&str; 3] = ["time", "timestamp", "t"];
const TIME_UNITS: Units = &[("s", 1000.0), ("ms", 1.0), ("us", 1e-3), ("ns", 1e-6)];

struct Quantity {
    names: &'static [&'static str],
    axes: &'static [&'static str],
    units: Units,
    command: &'static [&'static str],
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

/// A line of the file, and what is wrong on it.
pub(crate) type Flaw = (usize, String);

/// What the rig is to do for one quantity in one row.
#[derive(Debug, PartialEq)]
pub(crate) struct Cue {
    pub(crate) line: usize,
    /// Since the first row.
    pub(crate) after_ms: f64,
    pub(crate) words: Vec<String>,
}

/// A column's position, and the size of its unit.
type Column = (usize, f64);

struct Row {
    line: usize,
    cells: Vec<String>,
}

/// Reads a trace. Columns that are named in `ignored` are left out.
pub(crate) fn parse(text: &str, ignored: &[String]) -> Result<Vec<Cue>, Flaw> {
    let (header, rows, delimiter) = table(text)?;
    let Layout { time, quantities } =
        Layout::of(&header.cells, ignored).map_err(|why| (header.line, why))?;
    let used: Vec<Column> = quantities.iter().flat_map(|it| it.1.clone()).chain([time]).collect();
    let named = header.cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1);
    for Row { line, cells } in &rows {
        if cells.len() < named || cells[named..].iter().any(|cell| !cell.is_empty()) {
            let found = cells.len();
            return Err((*line, format!("the row has {found} cells, but the header has {named}")));
        }
    }
    check_decimal_mark(&rows, &used, delimiter)?;

    let (mut cues, mut times) = (Vec::new(), None);
    for row in &rows {
        let number = |column: usize| {
            let (name, cell) = (&header.cells[column], &row.cells[column]);
            let parsed = cell.replace(',', ".").replace('\u{2212}', "-").parse::<f64>().ok();
            let finite = parsed.filter(|number| number.is_finite());
            finite.ok_or_else(|| (row.line, format!("{name}: {cell:?} is not a number")))
        };
        let now = number(time.0)?;
        let (first, last) = times.unwrap_or((now, now));
        if now < last {
            return Err((row.line, format!("the time goes back from {last} to {now}")));
        }
        times = Some((first, now));
        for (quantity, columns) in &quantities {
            if columns.iter().all(|(column, _)| row.cells[*column].is_empty()) {
                continue;
            }
            let values = columns.iter().map(|(at, unit)| Ok((number(*at)? * unit).to_string()));
            let mut words = Vec::from_iter(quantity.command.iter().map(|&word| word.to_owned()));
            words.push(values.collect::<Result<Vec<_>, Flaw>>()?.join(","));
            cues.push(Cue { line: row.line, after_ms: (now - first) * time.1, words });
        }
    }
    if cues.is_empty() {
        return Err((header.line, "no readings follow the header".into()));
    }
    Ok(cues)
}

/// The header, which is the first line with a time column and another, the rows below it, and their
/// delimiter.
fn table(text: &str) -> Result<(Row, Vec<Row>, u8), Flaw> {
    let mut lines = (1..).zip(text.lines()).filter(|(_, line)| !line.trim().is_empty());
    let as_header = |(line, text): (usize, &str)| {
        let mut ways = DELIMITERS.into_iter().map(|delimiter| (delimiter, cells(text, delimiter)));
        let (delimiter, cells) = ways.find(|(_, cells)| {
            cells.len() > 1 && cells.iter().any(|cell| time_unit(cell).is_some())
        })?;
        Some((delimiter, Row { line, cells }))
    };
    let (delimiter, header) = lines.find_map(as_header).ok_or((
        1,
        "no header names a time column (time_s, time_ms, time_us or time_ns) beside others; \
         separate the columns with commas, semicolons or tabs"
            .to_owned(),
    ))?;
    // A spreadsheet's `#N/A` is no comment.
    let lines = lines.filter(|(_, text)| text.split_whitespace().next() != Some("#"));
    let rows = lines.map(|(line, text)| Row { line, cells: cells(text, delimiter) });
    Ok((
        header,
        rows.filter(|row| row.cells.iter().any(|cell| !cell.is_empty())).collect(),
        delimiter,
    ))
}

fn cells(line: &str, delimiter: u8) -> Vec<String> {
    let trimmed = |cell: &str| cell.trim().trim_matches('"').to_owned();
    // Building a reader costs more than all the rest, and few lines need one.
    if !line.contains('"') {
        return line.split(char::from(delimiter)).map(trimmed).collect();
    }
    let mut builder = csv::ReaderBuilder::new();
    let reader = builder.has_headers(false).delimiter(delimiter).from_reader(line.as_bytes());
    let record = reader.into_records().next().and_then(Result::ok).unwrap_or_default();
    record.iter().map(trimmed).collect()
}

/// A comma or a point is a decimal mark, unless the file gives reason to think that it groups
/// thousands. Only those who write semicolons between cells group with points.
fn check_decimal_mark(rows: &[Row], used: &[Column], delimiter: u8) -> Result<(), Flaw> {
    let numbers =
        || rows.iter().flat_map(|row| used.iter().map(|(at, _)| (row.line, &row.cells[*at])));
    let with = |mark: char| numbers().filter(move |(_, cell)| cell.contains(mark));
    let all_could_group = |mark: char| {
        with(mark).all(|(_, cell)| {
            cell.trim_start_matches('-').split_once(mark).is_some_and(|(whole, rest)| {
                (1..=3).contains(&whole.len()) && !whole.starts_with('0') && rest.len() == 3
            })
        })
    };
    let ((line, first), why) = match (with(',').next(), with('.').next()) {
        (Some(comma), Some(_)) => (comma, "has a comma, but the file has decimal points too"),
        (Some(comma), None) if all_could_group(',') => {
            (comma, "may have a decimal comma or a thousands separator")
        }
        (None, Some(point)) if delimiter == b';' && all_could_group('.') => {
            (point, "may have a decimal point or a thousands separator")
        }
        _ => return Ok(()),
    };
    let advice = "put commas between cells, and use decimal points and no thousands separators";
    Err((line, format!("{first:?} {why}; {advice}")))
}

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

fn time_unit(cell: &str) -> Option<f64> {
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

struct Layout {
    time: Column,
    quantities: Vec<(&'static Quantity, Vec<Column>)>,
}

impl Layout {
    fn of(header: &[String], ignored: &[String]) -> Result<Self, String> {
        let known: Vec<_> = (QUANTITIES.iter().enumerate())
            .flat_map(|(quantity, it)| it.columns().map(move |column| (quantity, column)))
            .collect();
        let (mut time, mut found) = (None, [[None; 3]; QUANTITIES.len()]);
        for (position, name) in header.iter().enumerate() {
            if name.is_empty() || ignored.iter().any(|other| key(other) == key(name)) {
                continue;
            }
            let reading = known.iter().find(|(_, column)| key(&column.0) == key(name));
            let (slot, unit) = match (time_unit(name), reading) {
                (Some(unit), _) => (&mut time, unit),
                (_, Some((quantity, (_, axis, unit)))) => (&mut found[*quantity][*axis], *unit),
                _ => {
                    let advice = advice_on(name, known.iter().map(|(_, column)| column.0.as_str()));
                    return Err(format!(
                        "unknown column {name:?} ({advice}); to leave it out, list it in the \
                         trace's `ignore`"
                    ));
                }
            };
            if let Some((earlier, _)) = slot.replace((position, unit)) {
                return Err(format!("{name:?} repeats the column {:?}", header[earlier]));
            }
        }
        let mut quantities = Vec::new();
        for (quantity, columns) in std::iter::zip(&QUANTITIES, found) {
            let columns: Vec<Column> = columns.into_iter().flatten().collect();
            if columns.len() == quantity.axes.len() {
                quantities.push((quantity, columns));
            } else if !columns.is_empty() {
                return Err(format!("{} needs columns for x, y and z", quantity.names[0]));
            }
        }
        Ok(Self { time: time.ok_or("the time column is ignored")?, quantities })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn replayed(text: &str) -> Vec<(f64, String)> {
        let cues = parse(text, &["note".into()]).unwrap_or_else(|flaw| panic!("{flaw:?}"));
        cues.into_iter().map(|cue| (cue.after_ms, cue.words.join(" "))).collect()
    }

    #[test]
    fn spellings_of_one_trace_give_the_same_commands() {
        let expected = [
            (0.0, "accelerate --felt 0,-4.903325,9.80665"),
            (0.0, "light 7"),
            (250.0, "light 2.5"),
        ];
        for text in [
            "time_s,accel_x_g,accel_y_g,accel_z_g,light_lux\n2,0,-0.5,1,7\n2.25,,,,2.5",
            "My walk\n\nTime (ms);Accel X (g);Accel Y (g);Accel Z (g);Light [lx];\n0;0;-0,5;1;7;\n;;;;;\n250;;;;2,5;",
            "note,light_lux,t_us,accel_z_g,accel_y_g,accel_x_g\n\"a, b\",7,0,1,\"-0,5\",0\n,\"2,5\",250000,,,",
        ] {
            assert_eq!(replayed(text), expected.map(|(ms, words)| (ms, words.into())), "{text}");
        }
    }

    #[test]
    fn a_flaw_is_named_with_its_line() {
        for (text, line, cause) in [
            ("time,light_lux\n0,1", 1, "no header names a time column"),
            ("time_s,ligth_lux\n0,1", 1, "did you mean light_lux"),
            ("time_s,gyro_x_dps\n0,1", 1, "gyro needs columns for x, y and z"),
            ("time_s,light_lux,light_lx\n0,1,1", 1, "repeats the column"),
            ("time_s,light_lux", 1, "no readings"),
            ("time_s,light_lux\n1,1\n0,1", 3, "goes back"),
            ("time_s,light_lux\n0,1,5", 2, "3 cells"),
            ("# time_s,light_lux\n# a remark\n#N/A,1", 3, "not a number"),
            ("time_s,light_lux\n0,NaN", 2, "not a number"),
            ("time_s;light_lux\n0;1,200", 2, "thousands separator"),
            ("time_ms;light_lux\n0;1.250\n200;12.000", 2, "thousands separator"),
            ("time_s,Linear Acceleration x (m/s^2)\n0,1", 1, "must include gravity"),
            ("time_s,Remarks\n0,1", 1, "a trace has accel, gyro"),
            ("time_s;light_lux\n0.5;1\n1;1,5", 3, "decimal points too"),
        ] {
            let flaw = parse(text, &[]).err().unwrap_or_default();
            assert!(flaw.0 == line && flaw.1.contains(cause), "{text}: {flaw:?}");
        }
    }
}
