//! Motion traces: recordings in CSV, which a scenario replays as rig commands.

mod columns;
mod error;

use self::columns::{Column, Layout, time_unit};
pub(crate) use self::error::TraceError;
use self::error::{Flaw, MAX_LINE_KIB};

const DELIMITERS: [u8; 4] = *b",;\t|";

/// What the rig is to do for one quantity in one row.
#[derive(Debug, PartialEq)]
pub(crate) struct Cue {
    pub(crate) line: usize,
    /// Since the first row.
    pub(crate) after_ms: f64,
    pub(crate) words: Vec<String>,
}

struct Row {
    line: usize,
    cells: Vec<String>,
}

/// Reads a trace, and gives each row's cues in turn. Columns named in `ignored` are left out.
pub(crate) fn parse<'a>(
    text: &'a str,
    ignored: &[String],
) -> Result<impl Iterator<Item = Result<Vec<Cue>, TraceError>> + use<'a>, TraceError> {
    let (header, rows, delimiter) = table(text)?;
    let Layout { time, quantities } =
        Layout::of(&header.cells, ignored).map_err(|flaw| flaw.on(header.line))?;
    let readings: Vec<Column> = quantities.iter().flat_map(|it| it.1.clone()).collect();
    let named = header.cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1);
    let (mut marks, mut has_readings) = (DecimalMarks::default(), false);
    for Row { line, cells } in rows.clone() {
        if cells.len() < named || cells[named..].iter().any(|cell| !cell.is_empty()) {
            return Err(Flaw::Ragged { found: cells.len(), named }.on(line));
        }
        readings.iter().chain([&time]).for_each(|(at, _)| marks.note(line, &cells[*at]));
        has_readings |= readings.iter().any(|(at, _)| !cells[*at].is_empty());
    }
    marks.check(delimiter)?;
    if !has_readings {
        return Err(Flaw::NoReadings.on(header.line));
    }

    let mut times = None;
    Ok(rows.map(move |Row { line, cells }| {
        let number = |at: usize| {
            let (column, cell) = (&header.cells[at], &cells[at]);
            let parsed = cell.replace(',', ".").replace('\u{2212}', "-").parse::<f64>().ok();
            let finite = parsed.filter(|number| number.is_finite());
            finite.ok_or_else(|| {
                Flaw::NotANumber { column: column.clone(), cell: cell.clone() }.on(line)
            })
        };
        let now = number(time.0)?;
        let (first, last) = times.unwrap_or((now, now));
        if now < last {
            return Err(Flaw::Backwards(last, now).on(line));
        }
        times = Some((first, now));
        let given =
            quantities.iter().filter(|it| it.1.iter().any(|(at, _)| !cells[*at].is_empty()));
        let cues = given.map(|(quantity, columns)| {
            let values = columns.iter().map(|(at, unit)| Ok((number(*at)? * unit).to_string()));
            let mut words = Vec::from_iter(quantity.command.iter().map(|&word| word.to_owned()));
            words.push(values.collect::<Result<Vec<_>, _>>()?.join(","));
            Ok(Cue { line, after_ms: (now - first) * time.1, words })
        });
        cues.collect()
    }))
}

/// The header, which is the first line with a time column and another, the rows below it, and their
/// delimiter.
fn table(text: &str) -> Result<(Row, impl Iterator<Item = Row> + Clone, u8), TraceError> {
    let mut lines = (1..).zip(text.lines()).filter(|(_, line)| !line.trim().is_empty());
    if let Some((line, _)) = lines.clone().find(|(_, text)| text.len() > MAX_LINE_KIB << 10) {
        return Err(Flaw::LongLine.on(line));
    }
    let as_header = |(line, text): (usize, &str)| {
        let mut ways = DELIMITERS.into_iter().map(|delimiter| (delimiter, cells(text, delimiter)));
        let (delimiter, cells) = ways.find(|(_, cells)| {
            cells.len() > 1 && cells.iter().any(|cell| time_unit(cell).is_some())
        })?;
        Some((delimiter, Row { line, cells }))
    };
    let (delimiter, header) = lines.find_map(as_header).ok_or(Flaw::NoHeader.on(1))?;
    // A spreadsheet's `#N/A` is no comment.
    let lines = lines.filter(|(_, text)| text.split_whitespace().next() != Some("#"));
    let rows = lines.map(move |(line, text)| Row { line, cells: cells(text, delimiter) });
    Ok((header, rows.filter(|row| row.cells.iter().any(|cell| !cell.is_empty())), delimiter))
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

/// For the comma and the point: the first number that has it, and whether in every number it could
/// group thousands.
#[derive(Default)]
struct DecimalMarks([Option<(usize, String, bool)>; 2]);

impl DecimalMarks {
    fn note(&mut self, line: usize, cell: &str) {
        for (mark, seen) in [',', '.'].into_iter().zip(&mut self.0) {
            if let Some((whole, rest)) = cell.trim_start_matches('-').split_once(mark) {
                seen.get_or_insert_with(|| (line, cell.into(), true)).2 &=
                    (1..=3).contains(&whole.len()) && !whole.starts_with('0') && rest.len() == 3;
            }
        }
    }

    /// Either is a decimal mark, unless the file gives reason to think that it groups thousands.
    /// Only those who write semicolons between cells group with points.
    fn check(self, delimiter: u8) -> Result<(), TraceError> {
        let ((line, first, _), why) = match self.0 {
            [Some(comma), Some(_)] => (comma, "has a comma, but the file has decimal points too"),
            [Some(comma @ (.., true)), None] => {
                (comma, "may have a decimal comma or a thousands separator")
            }
            [None, Some(point @ (.., true))] if delimiter == b';' => {
                (point, "may have a decimal point or a thousands separator")
            }
            _ => return Ok(()),
        };
        Err(Flaw::DecimalMark(first, why).on(line))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn replayed(text: &str) -> Vec<(f64, String)> {
        let cues = parse(text, &["note".into()]).unwrap().flat_map(Result::unwrap);
        cues.map(|cue| (cue.after_ms, cue.words.join(" "))).collect()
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
            let error =
                parse(text, &[]).and_then(Iterator::collect::<Result<Vec<_>, _>>).unwrap_err();
            assert!(
                error.line == line && error.flaw.to_string().contains(cause),
                "{text}: {error:?}"
            );
        }
    }
}
