use std::path::PathBuf;
use std::process::ExitCode;

use etalon_control::{Client, ClientError, Request, find_only_device};
use serde_json::Value;

use crate::failure::Failure;
use crate::output;

#[derive(clap::Args)]
pub(crate) struct Args {
    /// The device's control socket [default: that of your one running device].
    #[arg(long, value_name = "PATH", global = true)]
    control: Option<PathBuf>,
    /// Print JSON.
    #[arg(long, global = true)]
    json: bool,
    #[command(subcommand)]
    action: Action,
}

#[derive(clap::Subcommand)]
enum Action {
    /// Show the time, the displays, the surroundings and the sensors.
    Status,
    /// Print the facts and verdicts of the device as it now is.
    Truth,
    /// Save the last frame that the guest showed.
    Screenshot {
        #[arg(value_name = "F.png")]
        file: PathBuf,
        /// Which display, as `status` numbers them.
        #[arg(long, value_name = "N", default_value_t = 0)]
        display: usize,
    },
    /// Use the rig, as `etalon rig` does in the guest.
    #[command(disable_help_flag = true)]
    Rig {
        #[arg(trailing_var_arg = true, allow_hyphen_values = true)]
        words: Vec<String>,
    },
    /// Change keys of the profile. Truth and journal follow.
    Set {
        #[arg(value_name = "KEY=VALUE", required_unless_present = "list")]
        settings: Vec<String>,
        /// List the keys that can change while a device runs.
        #[arg(long, conflicts_with = "settings")]
        list: bool,
    },
    /// Stop virtual time.
    Pause,
    /// Let it go on.
    Resume,
    /// Move it on by exactly this much, as fast as possible.
    Step {
        #[arg(value_parser = milliseconds, allow_negative_numbers = true)]
        ms: f64,
    },
    /// End the device.
    Stop,
}

pub(crate) fn run(args: &Args) -> Result<ExitCode, Failure> {
    let request = match &args.action {
        Action::Status => Request::Status {},
        Action::Truth => Request::Truth {},
        &Action::Screenshot { display, .. } => Request::Screenshot { display },
        Action::Rig { words } => {
            let json = args.json && words.iter().all(|word| word != "--json");
            let json = json.then(|| "--json".to_owned());
            Request::Rig { words: json.into_iter().chain(words.clone()).collect() }
        }
        Action::Set { list: true, .. } => return list_changeable_keys(args.json),
        Action::Set { settings, .. } => Request::Set { settings: settings.clone() },
        Action::Pause => Request::Pause {},
        Action::Resume => Request::Resume {},
        &Action::Step { ms } => Request::Step { ms },
        Action::Stop => Request::Stop {},
    };
    let path = args.control.clone().map_or_else(find_only_device, Ok).map_err(Failure::usage)?;
    let answer = Client::connect(&path).and_then(|mut it| it.ask(&request)).map_err(failure)?;
    if let Action::Screenshot { file, .. } = &args.action {
        std::fs::write(file, &answer.bytes)
            .map_err(|error| Failure::host(format!("cannot write {}: {error}", file.display())))?;
    }
    let result = &answer.result;
    match args.action {
        Action::Rig { .. } => output::print(word(&result["text"])),
        _ if args.json => output::print_json(result),
        Action::Status => output::print_table(&status_rows(result)),
        Action::Truth => output::print(truth_lines(result)),
        Action::Set { .. } => output::print(change_lines(result)),
        Action::Pause | Action::Resume | Action::Step { .. } => {
            output::print(format!("time_ns={}\n", result["time_ns"]))
        }
        Action::Screenshot { .. } | Action::Stop => Ok(()),
    }?;
    Ok(ExitCode::SUCCESS)
}

fn milliseconds(text: &str) -> Result<f64, String> {
    let ms = text.parse().ok().filter(|ms: &f64| ms.is_finite());
    ms.ok_or_else(|| "give a number of milliseconds".into())
}

fn failure(error: ClientError) -> Failure {
    match error {
        ClientError::Refused(_) | ClientError::Unreachable(..) => Failure::usage(error),
        _ => Failure::host(error),
    }
}

fn list_changeable_keys(json: bool) -> Result<ExitCode, Failure> {
    let names = etalon_profile::keys().iter().map(|key| key.name.as_str());
    let names: Vec<&str> = names.filter(|name| etalon_vmm::can_change(name)).collect();
    if json {
        output::print_json(&serde_json::json!({ "keys": names }))
    } else {
        output::print(names.join("\n") + "\n")
    }?;
    Ok(ExitCode::SUCCESS)
}

fn items(list: &Value) -> impl Iterator<Item = &Value> {
    list.as_array().into_iter().flatten()
}

/// A value as a person would write it.
fn word(value: &Value) -> String {
    match value {
        Value::String(text) => text.clone(),
        Value::Null => "none".into(),
        Value::Array(_) => format!("[{}]", Vec::from_iter(items(value).map(word)).join(", ")),
        _ => value
            .as_f64()
            .map_or_else(|| value.to_string(), |it| ((it * 1e6).round() / 1e6).to_string()),
    }
}

fn status_rows(status: &Value) -> Vec<Vec<String>> {
    let seconds = status["time_ns"].as_f64().unwrap_or_default() / 1e9;
    let paused = if status["paused"] == true { ", paused" } else { "" };
    let mut rows = vec![
        vec!["device".into(), word(&status["name"])],
        vec!["time".into(), format!("{seconds:.9} s, {}{paused}", word(&status["clock"]))],
        vec!["changes".into(), word(&status["revision"])],
    ];
    for (number, display) in items(&status["displays"]).enumerate() {
        let [width, height, width_mm, height_mm, hz] =
            ["width_px", "height_px", "width_mm", "height_mm", "refresh_hz"]
                .map(|field| word(&display[field]));
        let state = match (display["plugged"] == true, display["picture"].is_null()) {
            (false, _) => "unplugged",
            (true, true) => "dark",
            (true, false) => "lit",
        };
        let text = format!("{width} × {height} px, {width_mm} × {height_mm} mm, {hz} Hz, {state}");
        rows.push(vec![format!("display {number}"), text]);
    }
    for sensor in items(&status["sensors"]) {
        let rate = sensor["rate_hz"].as_f64().map_or("off".into(), |hz| format!("on at {hz} Hz"));
        let text = format!("{} {}, {rate}", word(&sensor["values"]), word(&sensor["unit"]));
        rows.push(vec![word(&sensor["name"]), text]);
    }
    rows
}

fn truth_lines(truth: &Value) -> String {
    let facts = truth["facts"].as_object().into_iter().flatten();
    let facts = facts.map(|(name, value)| format!("{name} = {}\n", word(value)));
    let verdicts = items(&truth["verdicts"]).map(|judgement| {
        let [verdict, id, reason] = ["verdict", "id", "reason"].map(|it| word(&judgement[it]));
        format!("{:14} {id:20} {reason}\n", verdict.to_uppercase())
    });
    facts.chain(["\n".into()]).chain(verdicts).collect()
}

fn change_lines(result: &Value) -> String {
    let line = |change: &Value| {
        format!("{}: {} -> {}\n", word(&change["key"]), change["from"], change["to"])
    };
    items(&result["changes"]).map(line).collect()
}
