//! Importing SDK device definitions and AVDs.

#![expect(clippy::unwrap_used, reason = "a helper that fails is a failed test")]

#[path = "import/avd.rs"]
mod avd;
#[path = "import/samples.rs"]
mod samples;
#[path = "import/sdk.rs"]
mod sdk;

use std::fs;
use std::path::Path;

use etalon_profile::Profile;
use etalon_profile::import::{ImportError, Options, import};

/// 1200 x 1600 px at 400 dpi is 3 x 4 in, so the diagonal is exactly 5 in.
const SLAB: &str = r#"<d:device>
  <d:name>Slab</d:name>
  <d:id>slab_1</d:id>
  <d:hardware>
    <d:screen>
      <d:screen-size>normal</d:screen-size>
      <d:diagonal-length>5.0</d:diagonal-length>
      <d:pixel-density>xxhdpi</d:pixel-density>
      <d:dimensions>
        <d:x-dimension>1200</d:x-dimension>
        <d:y-dimension>1600</d:y-dimension>
      </d:dimensions>
      <d:xdpi>400.0</d:xdpi>
      <d:ydpi>400.0</d:ydpi>
    </d:screen>
    <d:keyboard>12key</d:keyboard>
  </d:hardware>
  <d:software><d:api-level>26-29</d:api-level></d:software>
  <d:state default="true"><d:screen-orientation>port</d:screen-orientation></d:state>
</d:device>
"#;

/// Adds no line, so that those of [`SLAB`] keep their numbers.
fn definitions(devices: &str) -> String {
    format!(
        r#"<d:devices xmlns:d="http://schemas.android.com/sdk/devices/7">{devices}</d:devices>"#
    )
}

struct Outcome {
    profile: Profile,
    toml: String,
    notes: Vec<String>,
}

impl Outcome {
    fn of_file(file: &Path, options: &Options) -> Result<Self, ImportError> {
        let imported = import(file, options)?;
        let profile = Profile::parse(&imported.toml, "imported").unwrap();
        Ok(Self { profile, toml: imported.toml, notes: imported.notes })
    }

    /// The file has no extension, so only its content can tell its format.
    fn of_bytes(content: impl AsRef<[u8]>, options: &Options) -> Result<Self, ImportError> {
        let folder = tempfile::tempdir().unwrap();
        let file = folder.path().join("input");
        fs::write(&file, content).unwrap();
        Self::of_file(&file, options)
    }

    fn has_note(&self, words: &str) -> bool {
        self.notes.iter().any(|note| note.contains(words))
    }

    #[track_caller]
    fn assert_note(&self, words: &str) {
        assert!(self.has_note(words), "no `{words}` in {:#?}", self.notes);
    }

    fn pixels(&self) -> [u32; 2] {
        [self.profile.display.width_px, self.profile.display.height_px]
    }

    fn dpi(&self) -> [f64; 2] {
        [self.profile.display.xdpi, self.profile.display.ydpi]
    }
}

fn imported(content: impl AsRef<[u8]>) -> Outcome {
    Outcome::of_bytes(content, &Options::default()).unwrap()
}

fn device(name: &str) -> Options {
    Options { device: Some(name.into()), ..Options::default() }
}

#[track_caller]
fn assert_refused(content: impl AsRef<[u8]>, options: &Options, words: &str) {
    let error = Outcome::of_bytes(content, options).err().expect("it was imported").to_string();
    assert!(error.contains(words), "no `{words}` in: {error}");
}

#[test]
fn windows_encodings_and_line_ends_change_nothing() {
    for text in [definitions(SLAB), avd::CONFIG.to_owned()] {
        let windows = format!("\u{feff}{}", text.replace('\n', "\r\n"));
        let utf16: Vec<u8> = windows.encode_utf16().flat_map(u16::to_le_bytes).collect();
        assert_eq!(imported(&windows).toml, imported(&text).toml);
        assert_eq!(imported(utf16).toml, imported(&text).toml);
    }
}

#[test]
fn files_of_other_kinds_are_refused() {
    for (content, words) in [
        (&b""[..], "the file is empty"),
        (b"format = 1\nextends = \"phone\"\n", "neither a devices.xml nor"),
        (b"<html/>", "input:1: <html> has no <device>"),
        (b"<devices>\n<device></devices>", "at 2:9"),
        (b"path=/avds/a.avd\ntarget=android-30\n", "only points to an AVD; import `/avds/a.avd`"),
        (b"hw.keyboard=no\nAvdId=caf\xe9\n", "line 2 is not UTF-8"),
    ] {
        assert_refused(content, &Options::default(), words);
    }
}

#[test]
fn endless_nesting_is_refused() {
    assert_refused("<a>".repeat(200_000), &Options::default(), "nest more than 100 deep");
}

#[test]
fn a_missing_file_is_named() {
    let error = import(Path::new("no/such.xml"), &Options::default()).unwrap_err();
    assert!(error.to_string().starts_with("no/such.xml: "), "{error}");
}

#[test]
fn every_note_is_also_a_comment() {
    let slab = imported(definitions(SLAB));
    let comments = slab.toml.lines().filter_map(|line| line.strip_prefix('#'));
    let words = comments.flat_map(str::split_whitespace).collect::<Vec<_>>().join(" ");
    assert!(!slab.notes.is_empty());
    for note in &slab.notes {
        assert!(words.contains(note), "{note}");
    }
}
