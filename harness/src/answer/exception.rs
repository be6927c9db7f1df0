//! Tells a failed assertion from any other exception, in what Python, Java and Node print.
//!
//! Only the exception's name is there to go by, and only a stack trace counts as evidence of one.

/// How Python and Java say, with status 1, that the program never started.
const NOT_STARTED: [&str; 6] = [
    ": No module named ",
    "Error: Could not find or load main class ",
    "Error: LinkageError occurred ",
    "Error: Unable to access jarfile ",
    "Error occurred during initialization of ",
    "error: compilation failed",
];

#[derive(Debug, PartialEq, Eq)]
pub(super) enum Thrown<'a> {
    Assertion,
    /// JUnit's way to skip a test.
    Assumption,
    /// With the line that names it.
    Other(&'a str),
}

/// What a test runner's record of one failure shows.
pub(super) fn in_test(trace: &str) -> Option<Thrown<'_>> {
    let cause = || trace.lines().find_map(|line| line.strip_prefix("  cause: "));
    let first = || trace.trim_start().lines().next();
    let has_frames = || trace.lines().any(|line| line.trim_start().starts_with("at "));
    in_pytest(trace)
        .or_else(|| in_python_group(trace))
        .or_else(|| python_traceback(trace).and_then(|(_, rest)| thrown(rest.lines().next()?)))
        .or_else(|| cause().filter(|_| trace.contains("ERR_TEST_FAILURE")).and_then(of_class))
        .or_else(|| {
            first().filter(|line| has_frames() || name(line).contains('.')).and_then(of_class)
        })
}

/// What a program died of, by the end of one of its streams.
pub(super) fn uncaught(output: &str) -> Option<Thrown<'_>> {
    in_pytest(output)
        .or_else(|| in_python_group(output))
        .or_else(|| in_node_runner(output))
        .or_else(|| in_node(output))
        .or_else(|| in_java(output))
        .or_else(|| in_python(output))
        .or_else(|| {
            let mut last_lines = output.trim_end().lines().rev().take(3);
            last_lines.find(|line| NOT_STARTED.iter().any(|it| says(line, it))).map(Thrown::Other)
        })
}

/// Python's message follows the interpreter's path, and Java's start the line.
fn says(line: &str, message: &str) -> bool {
    line.split_once(message).is_some_and(|(before, _)| {
        before.is_empty() || before.contains("python") && !before.contains(' ')
    })
}

/// pytest marks each exception's lines with `E`. One failed assertion among them is a verdict.
fn in_pytest(report: &str) -> Option<Thrown<'_>> {
    let lines = report.lines().map(|line| line.strip_prefix("E   ").map(str::trim_start));
    let before = [None].into_iter().chain(lines.clone());
    let firsts = lines.zip(before).filter_map(|(line, before)| line.filter(|_| before.is_none()));
    let mut last = None;
    for line in firsts {
        match thrown(line) {
            Some(Thrown::Assertion) => return Some(Thrown::Assertion),
            _ if line.starts_with("assert ") => return Some(Thrown::Assertion),
            other => last = other.or(last),
        }
    }
    last
}

/// One failed assertion among them is a verdict.
fn among<'a>(lines: impl Iterator<Item = &'a str>) -> Option<Thrown<'a>> {
    lines.filter_map(of_class).max_by_key(|it| *it == Thrown::Assertion)
}

/// An `ExceptionGroup` is drawn as a tree, with a bar before each line and a rule below the last.
fn in_python_group(output: &str) -> Option<Thrown<'_>> {
    output.trim_end().lines().next_back().filter(|line| line.trim_start().starts_with("+---"))?;
    let (_, tree) = output.split_once("Exception Group Traceback")?;
    let lines = tree.lines().filter_map(|line| line.trim_start().strip_prefix("| "));
    among(lines).or(Some(Thrown::Other("a group of exceptions")))
}

/// Node's own runner names each test's exception in TAP, or in a list at the end.
fn in_node_runner(output: &str) -> Option<Thrown<'_>> {
    if let Some((_, list)) = output.rsplit_once("✖ failing tests:") {
        return among(list.lines().map(|line| line.trim().split(" [").next().unwrap_or(line)));
    }
    let (_, tap) = output.split_once("failureType: 'testCodeFailure'")?;
    among(tap.lines().filter_map(|line| line.trim().strip_prefix("name: '")?.strip_suffix('\'')))
}

fn in_node(output: &str) -> Option<Thrown<'_>> {
    output.trim_end().lines().next_back().filter(|line| line.starts_with("Node.js v"))?;
    let (_, below_source) = output.rsplit_once("^\n").unwrap_or(("", output));
    let line = below_source.lines().find(|line| !line.is_empty())?;
    Some(of_class(line).unwrap_or(Thrown::Other(line)))
}

fn in_java(output: &str) -> Option<Thrown<'_>> {
    if let Some((_, rest)) = output.rsplit_once("Exception in thread \"main\" ") {
        // Truth's assertions print no class.
        let line = rest.lines().next()?;
        return thrown(line).filter(|_| name(line).contains('.')).or_else(|| of_class(line));
    }
    let mut whole_lines = output.lines().skip(1).peekable();
    (whole_lines.peek().is_some() && whole_lines.all(|line| line.starts_with("\tat ")))
        .then_some(Thrown::Other("an exception whose trace is too long to keep"))
}

/// A traceback that more output follows was only logged, unless it starts at the program's top.
fn in_python(output: &str) -> Option<Thrown<'_>> {
    let output = output.split("Exception ignored ").next()?;
    let (frames, rest) = python_traceback(output)?;
    let frames = frames.rsplit("Traceback (most recent call last):\n").next()?;
    let outermost = frames.lines().next()?;
    let is_fatal = rest.trim_end().lines().count() == 1
        || outermost.ends_with(" in <module>")
        || outermost.ends_with(" in _run_module_as_main")
        || rest.contains("\nFAILED (errors=");
    thrown(rest.lines().next()?).filter(|_| is_fatal)
}

/// The text up to the end of the last traceback's frames, and from its exception on.
fn python_traceback(text: &str) -> Option<(&str, &str)> {
    let frame = text.rfind("\n  File \"").or(text.starts_with("  File \"").then_some(0))?;
    let mut line_starts = text[frame..].match_indices('\n').map(|(at, _)| frame + at + 1);
    Some(text.split_at(line_starts.find(|&start| !text[start..].starts_with(' '))?))
}

fn name(line: &str) -> &str {
    line.split([':', '[']).next().unwrap_or_default().trim_end()
}

/// Reads `Name` or `Name: message`.
fn thrown(line: &str) -> Option<Thrown<'_>> {
    let name = name(line);
    let class = name.rsplit(['.', '$']).next().filter(|class| !class.is_empty())?;
    if !name.chars().all(|it| it.is_alphanumeric() || "._$<>".contains(it)) {
        return None;
    }
    // pytest.fail raises `Failed`, and Jest's matchers a plain `Error`.
    let is_assertion = ["Assert", "ComparisonFailure"].iter().any(|part| class.contains(part))
        || matches!(class, "Failed" | "MultipleFailuresError")
        || line.starts_with("Error: expect(");
    Some(match class {
        "AssumptionViolatedException" | "TestAbortedException" => Thrown::Assumption,
        _ if is_assertion => Thrown::Assertion,
        _ => Thrown::Other(line),
    })
}

/// The same where the line may be any message, so the name must be one of an exception's.
fn of_class(line: &str) -> Option<Thrown<'_>> {
    thrown(line).filter(|thrown| {
        *thrown == Thrown::Assertion
            || ["Error", "Exception"].iter().any(|it| name(line).ends_with(it))
    })
}
