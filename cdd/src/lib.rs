//! The requirement catalogue, verdicts, truth and case generation.
