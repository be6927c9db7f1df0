//! Results, which go to standard output.

use std::fmt::Display;
use std::io::{self, ErrorKind, Write};

use serde::Serialize;

use crate::failure::Failure;

/// A reader that has seen enough, such as `head`, is no failure.
fn write(result: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<(), Failure> {
    let mut stdout = io::BufWriter::new(io::stdout().lock());
    match result(&mut stdout).and_then(|()| stdout.flush()) {
        Err(error) if error.kind() != ErrorKind::BrokenPipe => {
            Err(Failure::host(format!("cannot write the result: {error}")))
        }
        _ => Ok(()),
    }
}

pub(crate) fn print(text: impl Display) -> Result<(), Failure> {
    write(|out| write!(out, "{text}"))
}

pub(crate) fn print_json(value: &impl Serialize) -> Result<(), Failure> {
    write(|out| Ok(serde_json::to_writer_pretty(&mut *out, value)?).and_then(|()| writeln!(out)))
}

/// Prints rows with their columns aligned.
pub(crate) fn print_table(rows: &[Vec<String>]) -> Result<(), Failure> {
    let width =
        |column: usize| rows.iter().map(|row| row[column].chars().count()).max().unwrap_or(0);
    let widths: Vec<usize> = (0..rows.first().map_or(0, Vec::len)).map(width).collect();
    let line = |row: &Vec<String>| {
        let cells: String =
            row.iter().zip(&widths).map(|(cell, width)| format!("{cell:width$}  ")).collect();
        format!("{}\n", cells.trim_end())
    };
    print(rows.iter().map(line).collect::<String>())
}
