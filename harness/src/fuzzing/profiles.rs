//! Any profile that is accepted must save, have a truth and become a board.

use std::sync::LazyLock;

use etalon_cdd::{Assessment, Catalogue, Edition, declarations, truth};
use etalon_dice::{Dice, texts};
use etalon_profile::import::{self, Options};
use etalon_profile::{PRESETS, Profile, Setting, Shape, keys};
use etalon_vmm::Board;

use super::{on_disk, without_slashes};

const DEFINITION: &str = r#"<d:devices xmlns:d="http://schemas.android.com/sdk/devices/7"><d:device>
<d:name>Slab</d:name><d:id>slab</d:id><d:tag-id>android-wear</d:tag-id>
<d:hardware><d:screen>
<d:screen-size>normal</d:screen-size>
<d:diagonal-length>5.0</d:diagonal-length>
<d:pixel-density>420dpi</d:pixel-density>
<d:dimensions><d:x-dimension>1200</d:x-dimension><d:y-dimension>1600</d:y-dimension></d:dimensions>
<d:xdpi>400.0</d:xdpi><d:ydpi>400.0</d:ydpi>
<d:touch><d:multitouch>jazz-hands</d:multitouch><d:mechanism>finger</d:mechanism></d:touch>
</d:screen>
<d:hinge/>
<d:sensors>Accelerometer Compass GPS</d:sensors><d:mic>true</d:mic>
<d:keyboard>12key</d:keyboard><d:nav>dpad</d:nav><d:ram unit="GiB">4</d:ram>
</d:hardware>
<d:software><d:api-level>26-29</d:api-level><d:gl-version>3.1</d:gl-version></d:software>
<d:state default="true"><d:screen-orientation>port</d:screen-orientation></d:state>
<d:boot-props><d:boot-prop><d:prop-name>ro.emulator.circular</d:prop-name>
<d:prop-value>false</d:prop-value></d:boot-prop></d:boot-props>
</d:device></d:devices>"#;
const AVD: &str = "AvdId=Slab\nhw.device.name=slab\nhw.lcd.width=1080\nhw.lcd.height=1920\n\
    hw.lcd.density=420\nhw.lcd.depth=16\nhw.lcd.vsync=60\nhw.lcd.circular=no\nhw.ramSize=1536\n\
    hw.initialOrientation=portrait\nhw.screen=multi-touch\nhw.keyboard=yes\nhw.dPad=no\n\
    hw.gyroscope=yes\nhw.sensor.hinge=no\nhw.audioInput=yes\ntag.id=google_apis\n\
    skin.name=1080x1920\nimage.sysdir.1=system-images/android-28/default/x86/\n";

fn realise(profile: &Profile) {
    static RULES: LazyLock<Catalogue> =
        LazyLock::new(|| Catalogue::load(Edition::default()).expect("the rules"));
    let saved = profile.to_toml();
    assert_eq!(Profile::parse(&saved, "saved").expect("it reads back").to_toml(), saved);
    let facts = truth(profile, &RULES);
    declarations::files(&facts);
    Assessment::new(RULES.edition(), facts, &Vec::from_iter(RULES.realised()));
    if let Ok(mut board) = Board::new(profile) {
        board.describe(0);
        for words in ["ruler", "colorimeter", "tap 1 1", "photodiode place"] {
            board.command(0, &Vec::from_iter(words.split(' ').map(String::from)));
        }
    }
}

pub(super) fn toml(file: &[u8]) -> bool {
    let profile = on_disk(&[("a.toml", &without_slashes(file))], |path| Profile::load(path, &[]));
    profile.inspect(realise).is_ok()
}

pub(super) fn presets() -> Vec<Vec<u8>> {
    PRESETS.iter().map(|preset| preset.text.into()).collect()
}

/// Keeps each setting that is accepted, so that odd values meet.
pub(super) fn settings(input: &[u8]) -> bool {
    static LOADED: LazyLock<Vec<Profile>> = LazyLock::new(|| {
        PRESETS.iter().map(|it| Profile::load(it.name, &[]).expect("a preset")).collect()
    });
    let dice = &mut Dice::new(input);
    let (mut profile, mut changed) = (LOADED[dice.below(LOADED.len())].clone(), false);
    for _ in 0..dice.below(32) {
        let key = &keys()[usize::from(u16::from_le_bytes(dice.array())) % keys().len()];
        let text = format!("{}={}", key.name, value(&key.shape, dice));
        if let Ok(next) = text.parse::<Setting>().and_then(|setting| profile.with(&[setting])) {
            (profile, changed) = (next, true);
        }
    }
    realise(&profile);
    changed
}

fn value(shape: &Shape, dice: &mut Dice<'_>) -> String {
    if dice.one_in(16) {
        return String::from_utf8_lossy(dice.bytes(24)).into();
    }
    let share = dice.pick(&[0.0, 1.0, 0.001, 0.01, 0.1, 0.5]);
    match shape {
        Shape::Flag => dice.pick(&["true", "false"]).into(),
        &Shape::Integer(min, max) => {
            format!("{:.0}", min as f64 * (1.0 - share) + max as f64 * share)
        }
        Shape::Number(min, max) => format!("{:?}", min * (1.0 - share) + max * share),
        Shape::Text | Shape::Name => dice.pick(&["'a'", "''", "'é \"\\'", "'a.b-c'"]).into(),
        Shape::Choice(words) => format!("'{}'", dice.pick(words)),
        Shape::List(item, len) => {
            let items = (0..len.unwrap_or_else(|| dice.below(4))).map(|_| value(item, dice));
            format!("[{}]", Vec::from_iter(items).join(","))
        }
        Shape::Record(keys) => {
            let fields = keys.iter().map(|key| format!("{}={}", key.name, value(&key.shape, dice)));
            format!("{{{}}}", Vec::from_iter(fields).join(","))
        }
    }
}

pub(super) fn import(file: &[u8]) -> bool {
    let imported = on_disk(&[("config.ini", file)], |path| {
        drop(import::device_names(path));
        import::import(path, &Options::default())
    });
    let Ok(imported) = imported else { return false };
    realise(&Profile::parse(&imported.toml, "imported").expect("an import is a valid profile"));
    true
}

pub(super) fn devices() -> Vec<Vec<u8>> {
    texts(&[DEFINITION, AVD])
}
