//! Finds the number in a tool's output.

use regex_lite::{Regex, RegexBuilder};

use super::CalibrationError;
use crate::answer::{as_text, reported_facts};

const SHOWN_CHARACTERS: usize = 200;
/// Beyond this, the squares of a fit would overflow.
const LARGEST: f64 = 1e100;

/// How to find a tool's number.
pub struct NumberReader {
    pattern: Option<Regex>,
    scale: f64,
}

impl NumberReader {
    /// The number is the last match of `pattern`, or of the first group in it. With no pattern it is
    /// among the `facts` of the tool's JSON, or is all that it prints. It is multiplied by `scale`.
    pub fn new(pattern: Option<&str>, scale: f64) -> Result<Self, CalibrationError> {
        let pattern = pattern.map(|it| RegexBuilder::new(it).multi_line(true).crlf(true).build());
        let pattern =
            pattern.transpose().map_err(|it| CalibrationError::Pattern(it.to_string()))?;
        Ok(Self { pattern, scale })
    }

    /// The error says why there is no number. Android's log goes to standard error, so a pattern
    /// that finds nothing on standard output is tried there.
    pub(super) fn read(&self, fact: &str, status: u8, output: [&[u8]; 2]) -> Result<f64, String> {
        let [stdout, stderr] = output.map(|bytes| as_text(bytes).0);
        let found = match &self.pattern {
            Some(pattern) => last_match(pattern, &stdout)
                .or_else(|| last_match(pattern, &stderr))
                .ok_or_else(|| "--match finds nothing in its output".to_owned()),
            None => match reported_facts(&stdout) {
                Some(facts) => facts
                    .get(fact)
                    .map(ToString::to_string)
                    .ok_or_else(|| format!("the facts in its JSON lack {fact}")),
                None if stdout.trim().parse::<f64>().is_ok() => Ok(stdout.clone()),
                None => {
                    Err("it printed neither a bare number nor JSON with facts; use --match".into())
                }
            },
        };
        found.and_then(|text| self.number(text.trim())).map_err(|mut why| {
            if status != 0 {
                why += &format!(", and it exited with status {status}");
            }
            let last = [&stderr, &stdout].into_iter().find_map(|it| it.trim_end().lines().last());
            match last.map(str::trim).filter(|line| line.len() > 1) {
                Some(line) => format!("{why}; its last line is {}", quoted(line)),
                None => why,
            }
        })
    }

    fn number(&self, text: &str) -> Result<f64, String> {
        // Some tools print a true minus sign.
        let number = text.replace('\u{2212}', "-").parse::<f64>().ok().map(|it| it * self.scale);
        let number = number.filter(|it| it.abs() < LARGEST);
        number.ok_or_else(|| format!("{} is not a usable number", quoted(text)))
    }
}

fn last_match(pattern: &Regex, text: &str) -> Option<String> {
    let groups = pattern.captures_iter(text).filter(|groups| !groups[0].is_empty()).last()?;
    let found = groups.iter().skip(1).flatten().next().or(groups.get(0))?;
    // The tail of a longer number is no number, so it comes with a mark that keeps it from being read.
    let before = &text[..found.start()];
    let is_tail =
        before.strip_suffix(['.', ',']).unwrap_or(before).ends_with(|it: char| it.is_ascii_digit());
    Some(format!("{}{}", if is_tail { "…" } else { "" }, found.as_str()))
}

fn quoted(text: &str) -> String {
    format!("{:?}", String::from_iter(text.chars().take(SHOWN_CHARACTERS)))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(pattern: Option<&str>, stdout: &str, stderr: &str) -> Result<f64, String> {
        let output = [stdout, stderr].map(str::as_bytes);
        NumberReader::new(pattern, 1.0).unwrap().read("a.b_ms", 0, output)
    }

    #[test]
    fn the_last_match_counts_and_standard_output_comes_first() {
        let pattern = Some(r"^latency: *(\S+) ms$|took (\d+)");
        for (stdout, stderr, number) in [
            ("latency: 1 ms\r\nlatency: \x1b[1m2.5\x1b[0m ms\r\n", "latency: 9 ms", 2.5),
            ("starting\n", "I/tool: took 7\n", 7.0),
            ("latency: \u{2212}1e-3 ms", "", -0.001),
        ] {
            assert_eq!(read(pattern, stdout, stderr), Ok(number));
        }
        assert_eq!(read(Some(r"[\d.]*"), "39.5 ms\n", ""), Ok(39.5));
    }

    #[test]
    fn with_no_pattern_it_is_a_fact_or_all_of_the_output() {
        assert_eq!(read(None, "starting\n{\"facts\": {\"a.b_ms\": 4}}\ndone", ""), Ok(4.0));
        assert_eq!(read(None, " 4.5\r\n", "warning 1"), Ok(4.5));
    }

    #[test]
    fn what_is_not_plainly_a_number_is_never_guessed_at() {
        for (pattern, stdout, why) in [
            (Some(r"(\S+) ms"), "1,234 ms", "\"1,234\" is not a usable number"),
            (Some(r"(\d+) ms"), "12.5 ms", "\"…5\" is not a usable number"),
            (Some(r"(\S+) ms"), "nan ms", "\"nan\" is not"),
            (Some(r"(\S+) ms"), "1e300 ms", "\"1e300\" is not"),
            (Some("(x)"), "no luck", "finds nothing in its output; its last line is \"no luck\""),
            (None, "4 ms", "use --match"),
            (None, "{\"facts\": {}}", "lack a.b_ms"),
            (None, "{\"facts\": {\"a.b_ms\": null}}", "\"null\" is not"),
        ] {
            let error = read(pattern, stdout, "").unwrap_err();
            assert!(error.contains(why), "{error}");
        }
    }
}
