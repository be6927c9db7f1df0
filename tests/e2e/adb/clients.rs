//! Unmodified clients read every preset in every rotation, through Debian's adb server.

use serde_json::{Value, json};

use super::{Device, Picture, Server};
use crate::support::{PRESETS, Ran, Scratch, etalon};

/// Width, height and density, copied from the presets' files.
const PANELS: [[usize; 3]; PRESETS.len()] = [
    [1080, 2400, 420],
    [2560, 1600, 300],
    [1840, 2208, 360],
    [454, 454, 320],
    [3840, 2160, 640],
    [1408, 792, 160],
    [1440, 2880, 560],
    [1080, 2400, 420],
];

struct Subject {
    device: Device,
    preset: &'static str,
    edition: u32,
    panel: [usize; 3],
    features: Vec<String>,
}

impl Subject {
    fn new(server: &Server, index: usize, edition: u32) -> Self {
        let options = format!("{} --cdd {edition}", PRESETS[index]);
        let truth = etalon(&format!("truth {options} --json")).exits(0).json();
        let mut features: Vec<String> =
            serde_json::from_value(truth["facts"]["features"].clone()).unwrap();
        features.push("reqGlEsVersion".into());
        features.sort();
        let device = server.connect(&options);
        Self { device, preset: PRESETS[index], edition, panel: PANELS[index], features }
    }

    fn check(&self, reading: &Value) {
        let (client, turned) = (&reading["client"], reading["turned"].as_u64().unwrap());
        let whose = format!("{client} on {} {}, turned {turned}", self.preset, self.edition);
        let [width, height, density] = self.panel;
        let shown = if turned % 2 == 1 { [height, width] } else { [width, height] };
        // Only adbutils turns the size; the others give that of `wm size`.
        let size = if client == "adbutils" { shown } else { [width, height] };
        // appium-adb reads a line that needs a touchscreen, and that Android 13 dropped.
        let is_blind = client == "appium" && (self.edition > 12 || self.preset == "tv");
        assert_eq!(reading["size"], json!(size), "{whose}");
        assert_eq!(reading["density"], density, "{whose}");
        assert_eq!(reading["rotation"], json!((!is_blind).then_some(turned)), "{whose}");

        let listed = reading["features"].as_array().unwrap().iter();
        let mut names: Vec<&str> =
            listed.map(|line| line.as_str().unwrap().split('=').next().unwrap()).collect();
        names.sort_unstable();
        assert_eq!(names, self.features, "{whose}");

        let picture = reading["screenshot"].as_str().map_or(reading["picture"].clone(), corners);
        let card = [[0, 0, 0], [255, 0, 0], [0, 255, 0], [0, 0, 255], [255, 255, 255], [0, 0, 0]];
        assert_eq!(picture, json!([shown, card]), "{whose}");
    }
}

/// A screenshot's size, and its colours at and next to its corners.
fn corners(path: &str) -> Value {
    let picture = Picture::open(path);
    let [right, bottom] = picture.size.map(|side| side - 1);
    let places =
        [(0, 0), (1, 1), (right - 1, 1), (1, bottom - 1), (right - 1, bottom - 1), (right, bottom)];
    json!([picture.size, places.map(|(x, y)| picture.rgb(x, y))])
}

fn read_with_adb(server: &Server, device: &Device, turned: u32, scratch: &Scratch) -> Value {
    let path = scratch.path(&format!("adb-{}-{turned}.png", device.serial));
    let script = format!(
        "adb shell settings put system user_rotation {turned}; adb exec-out screencap -p >{path}
        adb shell 'wm size; wm density; dumpsys window displays | grep DisplayFrames; pm list features'"
    );
    let text = server.script(device, &script).text();
    let lines: Vec<&str> = text.lines().collect();
    let after = |line: usize, mark: &str| lines[line].split_once(mark).unwrap().1;
    let number = |text: &str| text.parse::<u32>().unwrap();
    json!({
        "client": "adb", "serial": device.serial, "turned": turned, "screenshot": path,
        "size": after(0, "Physical size: ").split('x').map(number).collect::<Vec<_>>(),
        "density": number(after(1, "Physical density: ")),
        "rotation": number(after(2, " r=")),
        "features": (3..lines.len()).map(|line| after(line, "feature:")).collect::<Vec<_>>(),
    })
}

fn assert_all_read_right(edition: u32, presets: impl Iterator<Item = usize>) {
    let (server, scratch) = (Server::start(), Scratch::new());
    let subjects: Vec<_> = presets.map(|index| Subject::new(&server, index, edition)).collect();
    let mut readings: Vec<Value> = Vec::new();
    for script in [&["python", "read.py"][..], &["node", "read.mjs", &scratch.path("")]] {
        let mut client = server.client(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/clients/with"));
        client.args(script).args(subjects.iter().map(|subject| &subject.device.serial));
        let text = Ran::new(script[1], client.output().unwrap()).text();
        readings.extend(text.lines().map(|line| serde_json::from_str::<Value>(line).unwrap()));
    }
    for subject in &subjects {
        let device = &subject.device;
        readings.extend((0..4).map(|turned| read_with_adb(&server, device, turned, &scratch)));
        let own = readings.iter().filter(|reading| reading["serial"] == device.serial);
        assert_eq!(own.inspect(|reading| subject.check(reading)).count(), 4 * 4);
    }
}

#[test]
fn four_clients_read_every_preset_of_android_15() {
    assert_all_read_right(15, 0..PRESETS.len());
}

#[test]
fn four_clients_read_every_preset_of_android_11() {
    assert_all_read_right(11, 0..PRESETS.len());
}

#[test]
fn four_clients_read_a_phone_of_android_9() {
    assert_all_read_right(9, 0..1);
}
