//! Runs checkers over cases, scores them and writes reports.
