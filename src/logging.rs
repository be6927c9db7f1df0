//! What Etalon says on standard error, by level.

use std::fmt;

use tracing::level_filters::LevelFilter;
use tracing::{Event, Level, Subscriber};
use tracing_subscriber::filter::Targets;
use tracing_subscriber::fmt::format::Writer;
use tracing_subscriber::fmt::{FmtContext, FormatEvent, FormatFields};
use tracing_subscriber::layer::SubscriberExt;
use tracing_subscriber::registry::LookupSpan;

const VARIABLE: &str = "ETALON_LOG";

/// `verbosity` counts the `-v`s. [`VARIABLE`] decides where there is none.
pub(crate) fn start(verbosity: u8) -> Result<(), String> {
    let wanted = std::env::var(VARIABLE).ok().filter(|it| verbosity == 0 && !it.is_empty());
    let level =
        [LevelFilter::INFO, LevelFilter::DEBUG, LevelFilter::TRACE][usize::from(verbosity).min(2)];
    let targets = match wanted {
        None => Targets::new().with_default(level),
        Some(text) => {
            // Any word would pass for a module's name, so a misspelt level would silence all.
            let is_ours = |targets: &Targets| targets.iter().all(|it| it.0.starts_with("etalon"));
            let targets = text.parse().ok().filter(is_ours).ok_or_else(|| {
                format!("{VARIABLE} is {text:?}; give error, warn, info, debug or trace, or MODULE=LEVEL as in etalon_vmm=debug")
            })?;
            let default = targets.default_level().unwrap_or(level);
            targets.with_default(default)
        }
    };
    let lines = tracing_subscriber::fmt::layer()
        .event_format(Plain)
        .with_writer(std::io::stderr)
        // With standard error gone there is nowhere left to complain.
        .log_internal_errors(false);
    let subscriber = tracing_subscriber::registry().with(lines).with(targets);
    tracing::subscriber::set_global_default(subscriber).map_err(|error| error.to_string())
}

struct Plain;

impl<S: Subscriber + for<'a> LookupSpan<'a>, F: for<'a> FormatFields<'a> + 'static>
    FormatEvent<S, F> for Plain
{
    fn format_event(
        &self,
        context: &FmtContext<'_, S, F>,
        mut out: Writer<'_>,
        event: &Event<'_>,
    ) -> fmt::Result {
        let metadata = event.metadata();
        match *metadata.level() {
            Level::ERROR => write!(out, "error: "),
            Level::WARN => write!(out, "note: "),
            Level::INFO => Ok(()),
            level => write!(out, "{}: {}: ", level.as_str().to_lowercase(), metadata.target()),
        }?;
        context.format_fields(out.by_ref(), event)?;
        writeln!(out)
    }
}
