//! Writes a description as a profile, with a stand-in for each thing that it lacks.

use super::controls::{Controls, Touchscreen};
use super::description::Description;
use super::field::one_line;
use super::{Imported, kind};
use crate::shape::MAX_TEXT_BYTES;
use crate::{
    FORMAT, Key, KeyLayout, Navigation, Orientation, Profile, ProfileError, Setting, Value,
};

const PLAIN_REFRESH_HZ: f64 = 60.0;
const PLAIN_COLOR_DEPTH_BITS: u32 = 24;
const FINGERS: &str = "exact number of fingers";
const COMMENT_COLUMNS: usize = 100;

pub(super) fn profile(mut device: Description) -> Result<Imported, ProfileError> {
    let (preset_name, reason) = kind::preset_for(&device);
    device.note(reason);
    let preset = Profile::load(preset_name, &[])?;
    let mut draft = Draft { body: String::new(), notes: std::mem::take(&mut device.notes) };
    draft.stated("extends", preset_name);
    draft.name(&device.name);
    draft.body.push_str("\n[display]\n");
    draft.geometry(&device);
    draft.orientations(&device, &preset);
    draft.picture(&device);
    draft.outline(&device);
    draft.app_windows(&preset);
    draft.controls(device.controls, &preset);
    draft.body.push_str("\n[software]\n");
    draft.software(&device, &preset);
    draft.body.push_str("\n[sensors]\n");
    for (kind, &present) in &device.sensors {
        draft.stated(&format!("{}.present", kind.as_str()), present);
    }
    draft.body.push_str("\n[memory]\n");
    draft.memory(&device, &preset);
    draft.body.push_str("\n[audio]\n");
    let (microphone, output) = (preset.audio.microphone.present, preset.audio.output.present);
    draft.stated_or("microphone.present", device.microphone, microphone, "word on a microphone");
    draft.stated_or("output.present", device.audio_output, output, "word on audio output");
    draft.body.push_str("\n[graphics.gles]\n");
    let gles_version = preset.graphics.gles.version;
    draft.stated_or("version", device.gles_version, gles_version, "OpenGL ES version");
    draft.note(format!(
        "no figures for audio, touch timing, sensors or Vulkan are given; any that the profile has \
         are the {preset_name} preset's"
    ));

    let notes: Vec<String> = draft.notes.iter().map(|note| one_line(note)).collect();
    let comments: String = notes.iter().map(|note| comment(note)).collect();
    let (origin, body) = (device.origin, draft.body);
    let toml = format!("# Imported from {origin}.\n#\n{comments}\nformat = {FORMAT}\n{body}");
    Profile::parse(&toml, origin)?;
    Ok(Imported { toml, notes })
}

/// A note as a wrapped item of a list.
fn comment(note: &str) -> String {
    let mut lines = vec![String::from("# -")];
    for word in note.split_whitespace() {
        match lines.last_mut() {
            Some(line) if line.len() + 1 + word.len() <= COMMENT_COLUMNS => {
                line.extend([" ", word]);
            }
            _ => lines.push(format!("#   {word}")),
        }
    }
    lines.join("\n") + "\n"
}

struct Draft {
    body: String,
    notes: Vec<String>,
}

impl Draft {
    fn note(&mut self, note: impl Into<String>) {
        self.notes.push(note.into());
    }

    fn stated(&mut self, key: &str, value: impl Into<Value>) {
        self.body += &format!("{key} = {}\n", value.into());
    }

    fn stand_in(&mut self, key: &str, value: impl Into<Value>) {
        self.body += &format!("{key} = {}  # stand-in\n", value.into());
    }

    /// The file's value if it has one, or else `plain` and a note that names `what`.
    fn stated_or<T: Into<Value>>(&mut self, key: &str, value: Option<T>, plain: T, what: &str) {
        match value {
            Some(value) => self.stated(key, value),
            None => {
                let plain = plain.into();
                self.note(format!("no {what} is given; {key} = {plain} stands in"));
                self.stand_in(key, plain);
            }
        }
    }

    /// Takes keys of the display back from the preset's values to the format's defaults.
    fn reset(&mut self, keys: &[&str]) {
        for key in keys {
            let default = Key::find(&format!("display.{key}")).and_then(|it| it.default.clone());
            self.stand_in(key, default.unwrap_or_else(Value::none));
        }
    }

    fn name(&mut self, given: &str) {
        let mut name = one_line(given);
        let ends = (0..=MAX_TEXT_BYTES.min(name.len())).rev();
        name.truncate(ends.into_iter().find(|&end| name.is_char_boundary(end)).unwrap_or(0));
        if name != given {
            self.note(format!("the name was made one line of at most {MAX_TEXT_BYTES} bytes"));
        }
        self.stated("name", name);
    }

    fn geometry(&mut self, device: &Description) {
        self.stated("width_px", device.pixels[0]);
        self.stated("height_px", device.pixels[1]);
        self.stated("xdpi", device.dpi[0]);
        self.stated("ydpi", device.dpi[1]);
        self.stated("density", device.density);
        self.stated("foldable", device.foldable);
        if device.foldable {
            self.note("no cover screen or second refresh rate is carried over; it has neither");
            self.stand_in("cover.present", false);
            self.reset(&["other_rates_hz"]);
        }
    }

    fn orientations(&mut self, device: &Description, preset: &Profile) {
        let [width, height] = device.pixels;
        let natural = if width > height { Orientation::Landscape } else { Orientation::Portrait };
        let words = |list: &[Orientation]| list.iter().map(|it| it.as_str()).collect::<Vec<_>>();
        let plain = words(preset.display.orientations.as_deref().unwrap_or(&[natural]));
        let given = device.orientations.as_deref().map(words);
        self.stated_or("orientations", given, plain, "list of orientations");
        if let Some(initial) = device.initial_orientation.filter(|&initial| initial != natural) {
            self.note(format!(
                "the default orientation is {}, but the pixels are given as {width} x {height}; \
                 they are kept, so the device starts in {}",
                initial.as_str(),
                natural.as_str()
            ));
        }
    }

    fn picture(&mut self, device: &Description) {
        self.stated_or("refresh_hz", device.refresh_hz, PLAIN_REFRESH_HZ, "refresh rate");
        let depth = device.color_depth_bits;
        self.stated_or("color_depth_bits", depth, PLAIN_COLOR_DEPTH_BITS, "colour depth");
        self.note(
            "no gamut or luminance is given; a panel that covers sRGB, without HDR, stands in",
        );
        self.reset(&["primaries", "wide_gamut"]);
        self.stand_in("hdr.present", false);
    }

    fn outline(&mut self, device: &Description) {
        if device.round == Some(true) {
            self.note("the screen is round; its corner radius is half its short side");
            self.stated("corner_radius_px", device.pixels[0].min(device.pixels[1]) / 2);
        } else {
            self.note("no corner radius is given; square corners stand in");
            self.reset(&["corner_radius_px"]);
        }
        self.note("no cutouts are given; the panel has none");
        self.reset(&["square_corners_option", "cutouts"]);
    }

    fn app_windows(&mut self, preset: &Profile) {
        self.note("no display-size steps are given; the device has no such setting");
        self.reset(&["size_steps"]);
        // Letterboxing is Android's doing and not the panel's, so the preset's limits are fair.
        let (min, max) = (preset.display.app_min_aspect, preset.display.app_max_aspect);
        self.note(match min.zip(max) {
            Some((min, max)) => {
                format!("no app aspect limits are given; the preset's, {min} to {max}, stand in")
            }
            None => "no app aspect limits are given; apps get the whole screen".into(),
        });
        self.stand_in("app_min_aspect", min.map_or_else(Value::none, Value::from));
        self.stand_in("app_max_aspect", max.map_or_else(Value::none, Value::from));
    }

    fn memory(&mut self, device: &Description, preset: &Profile) {
        let plain = preset.memory.available_mib;
        self.stated_or("available_mib", device.memory_mib, plain, "amount of memory");
        self.note("how much memory other hardware keeps is not given; all is taken as available");
        self.stand_in("physical_mib", Value::none());
    }

    fn controls(&mut self, controls: Controls, preset: &Profile) {
        self.body.push_str("\n[keys]\n");
        let keyboard = controls.keyboard.map(KeyLayout::as_str);
        self.stated_or("keyboard", keyboard, KeyLayout::NoKeys.as_str(), "keyboard");
        let navigation = controls.navigation.map(Navigation::as_str);
        self.stated_or("navigation", navigation, preset.keys.navigation.as_str(), "navigation");
        let Some(touchscreen) = controls.touchscreen else {
            return self.note("no touchscreen is described; the preset's, or its lack, stands in");
        };
        self.body.push_str("\n[touch]\n");
        self.stated("present", touchscreen != Touchscreen::Absent);
        match touchscreen {
            Touchscreen::Absent => return,
            Touchscreen::Single => self.stated("contacts", 1),
            Touchscreen::Basic | Touchscreen::Distinct => {
                self.stated_or("contacts", None, 2, FINGERS)
            }
            Touchscreen::Hand => self.stated_or("contacts", None, 10, FINGERS),
        }
        self.stated("independent", touchscreen != Touchscreen::Basic);
    }

    fn software(&mut self, device: &Description, preset: &Profile) {
        let level = preset.software.first_api_level;
        self.stated_or("first_api_level", device.api_level, level, "API level");
        let stated = device.abi.as_deref().map(|abi| Value::List(vec![abi.into()]));
        let is_known =
            |abis: &Value| preset.with(&[Setting::new("software.abis", abis.clone())]).is_ok();
        let own = Value::List(preset.software.abis.iter().map(|abi| abi.as_str().into()).collect());
        self.stated_or("abis", stated.filter(is_known), own, "known ABI");
        if device.foldable {
            self.note(
                "what its software tells apps about the fold is not given; the preset's \
                 declarations stand in",
            );
            self.stand_in("window_extensions", preset.software.window_extensions);
            self.stand_in("reports_fold", preset.software.reports_fold);
        }
    }
}
