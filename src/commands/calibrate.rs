use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::process::ExitCode;

use etalon_harness::{Calibration, CalibrationPlan, NumberReader, Range, Sweep, Tolerance};

use crate::args::{Checker, Overrides, Requirements};
use crate::destinations::Destinations;
use crate::failure::{CHECKER_WRONG, Failure, HOST_FAILED};
use crate::output;
use crate::progress::Bar;

#[derive(clap::Args)]
pub(crate) struct Args {
    /// The fact to sweep, as in audio.round_trip_ms. `etalon truth` prints their names.
    fact: String,
    /// Build on this preset or profile file.
    #[arg(long, value_name = "PROFILE", default_value = "phone")]
    preset: String,
    #[command(flatten)]
    overrides: Overrides,
    /// The first value, in the fact's unit [default: half the preset's].
    #[arg(long, value_name = "A", requires = "to", value_parser = finite, allow_negative_numbers = true)]
    from: Option<f64>,
    /// The last value [default: twice the preset's].
    #[arg(long, value_name = "B", requires = "from", value_parser = finite, allow_negative_numbers = true)]
    to: Option<f64>,
    /// How many values, evenly spaced.
    #[arg(long, value_name = "N", default_value_t = 9, value_parser = clap::value_parser!(u32).range(2..=1000))]
    steps: u32,
    /// How many seeds to try each value with.
    #[arg(long, value_name = "N", default_value_t = 3, value_parser = clap::value_parser!(u32).range(1..=100))]
    seeds: u32,
    /// The number is the last match of this in the tool's output, or of its first group
    /// [default: the fact in its JSON, or all that it prints].
    #[arg(long = "match", value_name = "REGEX", allow_hyphen_values = true)]
    pattern: Option<String>,
    /// Multiply the number by this, to bring it to the fact's unit.
    #[arg(long, value_name = "K", default_value_t = 1.0, value_parser = finite, allow_negative_numbers = true)]
    scale: f64,
    /// Exit 1 if a reading is further off than this, in the fact's unit or as in 2%.
    #[arg(long, value_name = "T", allow_negative_numbers = true)]
    tolerance: Option<Tolerance>,
    /// How many guests run at once [default: one for each core].
    #[arg(long, value_name = "N")]
    jobs: Option<NonZeroUsize>,
    /// Write JSON and an HTML page with the plots here.
    #[arg(long, value_name = "DIR")]
    report: Option<PathBuf>,
    /// Print JSON.
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    requirements: Requirements,
    #[command(flatten)]
    tool: Checker,
}

fn finite(text: &str) -> Result<f64, &'static str> {
    text.parse().ok().filter(|number: &f64| number.is_finite()).ok_or("give a number")
}

pub(crate) fn run(args: &Args) -> Result<ExitCode, Failure> {
    if args.tool.has_image()? {
        return Err(Failure::usage(
            "`calibrate` does not boot images, as an image adds latencies and rates of its own",
        ));
    }
    let catalogue = args.requirements.catalogue()?;
    let is_asked = !args.requirements.only.is_empty();
    let rules = if is_asked { args.requirements.select(&catalogue)? } else { Vec::new() };
    let ends = args.from.zip(args.to).map(Into::into);
    let range = Range { ends, steps: args.steps, seeds: args.seeds };
    let plan = CalibrationPlan {
        sweep: &Sweep::new(&catalogue, (&args.preset, &args.overrides.set), &args.fact, range)?,
        ids: &Vec::from_iter(rules.iter().map(|rule| rule.id.as_str())),
        reader: &NumberReader::new(args.pattern.as_deref(), args.scale)?,
        tolerance: args.tolerance,
        jobs: args.jobs.or(std::thread::available_parallelism().ok()).unwrap_or(NonZeroUsize::MIN),
    };
    let mut destinations = Destinations::default();
    destinations.folder("--report", args.report.as_deref(), &Calibration::FILE_NAMES);
    let mut bar = Bar::new();
    let calibration = args.tool.examine(&catalogue, destinations, |examiner| {
        Ok(examiner.calibrate(&plan, &mut |progress| bar.show(progress))?)
    })?;
    if args.json { output::print_json(&calibration) } else { output::print(&calibration) }?;
    if let Some(folder) = &args.report {
        calibration.save(folder)?;
        tracing::info!("The report is in {}", folder.display());
    }
    Ok(match calibration.is_clean() {
        _ if calibration.is_all_void() => HOST_FAILED.into(),
        true => ExitCode::SUCCESS,
        false => CHECKER_WRONG.into(),
    })
}
