//! What can be wrong with a trace.

/// A spreadsheet's longest row is far shorter.
pub(super) const MAX_LINE_KIB: usize = 256;

#[derive(Debug)]
pub(crate) struct TraceError {
    pub(crate) line: usize,
    pub(crate) flaw: Flaw,
}

#[derive(Debug, thiserror::Error)]
pub(crate) enum Flaw {
    #[error("the line is longer than {MAX_LINE_KIB} KiB")]
    LongLine,
    #[error(
        "no header names a time column (time_s, time_ms, time_us or time_ns) beside others; \
         separate the columns with commas, semicolons or tabs"
    )]
    NoHeader,
    #[error("the time column is ignored")]
    NoTime,
    #[error("unknown column {name:?} ({advice}); to leave it out, list it in the trace's `ignore`")]
    UnknownColumn { name: String, advice: String },
    #[error("{0:?} repeats the column {1:?}")]
    RepeatedColumn(String, String),
    #[error("{0} needs columns for x, y and z")]
    MissingAxis(&'static str),
    #[error("no readings follow the header")]
    NoReadings,
    #[error("the row has {found} cells, but the header has {named}")]
    Ragged { found: usize, named: usize },
    #[error(
        "{0:?} {1}; put commas between cells, and use decimal points and no thousands separators"
    )]
    DecimalMark(String, &'static str),
    #[error("{column}: {cell:?} is not a number")]
    NotANumber { column: String, cell: String },
    #[error("the time goes back from {0} to {1}")]
    Backwards(f64, f64),
}

impl Flaw {
    pub(super) fn on(self, line: usize) -> TraceError {
        TraceError { line, flaw: self }
    }
}
