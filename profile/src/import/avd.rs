//! An Android Virtual Device of the SDK's emulator.

use super::controls::Controls;
use super::description::Description;
use super::field::{Field, quoted};
use super::ini::Ini;
use super::select::Identity;
use super::{ImportError, Source};

/// HVGA, the skin that the emulator falls back on. A skin's size replaces that of `hw.lcd`, so the
/// 320 x 640 of hardware-properties.ini does not take effect.
const EMULATOR_PIXELS: [u32; 2] = [320, 480];
/// The default of `hw.lcd.density` in the emulator's hardware-properties.ini.
const EMULATOR_DENSITY: u32 = 160;

pub(super) struct Avd<'a> {
    source: &'a Source,
    ini: Ini<'a>,
    /// The id of the SDK device that it was made from.
    pub(super) definition_id: Option<String>,
}

impl<'a> Avd<'a> {
    pub(super) fn parse(source: &'a Source) -> Result<Self, ImportError> {
        let ini = Ini::parse(source)?;
        Ok(Self { source, definition_id: ini.text("hw.device.name")?, ini })
    }

    pub(super) fn identity(&self) -> Result<Identity, ImportError> {
        let path = std::path::absolute(&self.source.path).unwrap_or_default();
        let folder = path.parent().filter(|it| it.extension().is_some_and(|it| it == "avd"));
        let folder = folder.and_then(|it| Some(it.file_stem()?.to_string_lossy().into_owned()));
        let id = self.ini.text("AvdId")?.or(folder);
        let name = self.ini.text("avd.ini.displayname")?.or(id.clone());
        let name = name.unwrap_or_else(|| "unnamed".into());
        Ok(Identity { id: id.unwrap_or_else(|| name.clone()), name })
    }

    /// The AVD's own values win. Its definition gives what an AVD cannot say.
    pub(super) fn describe(
        &self,
        definition: Option<Description>,
    ) -> Result<Description, ImportError> {
        let ini = &self.ini;
        let depths = [("16", 16), ("24", 24), ("32", 24)];
        let refresh = ini.read("hw.lcd.vsync", |it| it.number_for("display.refresh_hz"))?;
        let mut found = Description {
            origin: "an Android Virtual Device",
            name: self.identity()?.name,
            refresh_hz: refresh.map(|rate| rate.value),
            color_depth_bits: ini.read("hw.lcd.depth", |it| it.word(&depths))?,
            round: ini.read("hw.lcd.circular", Field::flag)?,
            initial_orientation: ini.read("hw.initialOrientation", Field::orientation)?,
            controls: Controls::of_avd(ini)?,
            microphone: ini.read("hw.audioInput", Field::flag)?,
            audio_output: ini.read("hw.audioOutput", Field::flag)?,
            api_level: ini.text("image.sysdir.1")?.as_deref().and_then(api_level_of_image),
            abi: ini.text("abi.type")?.map(|abi| abi.to_ascii_lowercase()),
            memory_mib: ini.read("hw.ramSize", memory_mib)?,
            ..Description::default()
        };
        for key in ["tag.id", "skin.name", "hw.device.name"] {
            found.hints.extend(ini.text(key)?.map(|hint| (key, hint)));
        }
        super::sensors::read_avd(ini, definition.as_ref(), &mut found)?;
        self.read_pixels(definition.as_ref(), &mut found)?;
        self.read_density(definition.as_ref(), &mut found)?;
        found.foldable = self.folds()?;
        match definition {
            Some(definition) => adopt(definition, &mut found),
            None => self.assume_pitch(&mut found),
        }
        if found.foldable {
            found.note("it folds; the profile is the device opened");
        }
        Ok(found)
    }

    fn read_pixels(
        &self,
        definition: Option<&Description>,
        found: &mut Description,
    ) -> Result<(), ImportError> {
        let skin = self.skin_pixels()?;
        found.pixels = match (self.ini.get("hw.lcd.width")?, self.ini.get("hw.lcd.height")?) {
            (Some(width), Some(height)) => {
                [width.whole_for("display.width_px")?, height.whole_for("display.height_px")?]
            }
            (Some(width), None) => return Err(width.refuse("comes without hw.lcd.height")),
            (None, Some(height)) => return Err(height.refuse("comes without hw.lcd.width")),
            (None, None) => {
                const LACK: &str = "no hw.lcd.width or hw.lcd.height is given";
                let known = skin.map(|pixels| (pixels, "skin"));
                let known = known.or(definition.map(|it| (it.pixels, "definition")));
                found.note(match known {
                    Some((pixels, from)) => {
                        format!("{LACK}; {} stands in, from its {from}", size(pixels))
                    }
                    None => format!(
                        "WARNING: this AVD describes no screen, so the profile is of no real \
                         device: {LACK}; {} stands in, which the emulator uses when there is no \
                         skin either",
                        size(EMULATOR_PIXELS)
                    ),
                });
                known.map_or(EMULATOR_PIXELS, |(pixels, _)| pixels)
            }
        };
        if let Some(skin) = skin.filter(|&skin| skin != found.pixels) {
            let (skin, lcd) = (size(skin), size(found.pixels));
            found.note(format!(
                "the skin is {skin} but hw.lcd says {lcd}; hw.lcd is used, though the emulator \
                 follows the skin"
            ));
        }
        Ok(())
    }

    /// A skin may be no more than a size, such as `1080x1920`.
    fn skin_pixels(&self) -> Result<Option<[u32; 2]>, ImportError> {
        let skins = [self.ini.text("skin.path")?, self.ini.text("skin.name")?];
        Ok(skins.into_iter().flatten().find_map(|skin| {
            let (width, height) = skin.split_once(['x', 'X'])?;
            Some([width.parse().ok()?, height.parse().ok()?])
        }))
    }

    fn read_density(
        &self,
        definition: Option<&Description>,
        found: &mut Description,
    ) -> Result<(), ImportError> {
        found.density = match (self.ini.read("hw.lcd.density", Field::density)?, definition) {
            (Some(density), _) => density,
            (None, Some(&Description { density, .. })) => {
                found.note(format!(
                    "no hw.lcd.density is given; {density} stands in, from its definition"
                ));
                density
            }
            (None, None) => {
                found.note(format!(
                    "WARNING: no hw.lcd.density is given; the emulator's default, \
                     {EMULATOR_DENSITY}, stands in"
                ));
                EMULATOR_DENSITY
            }
        };
        Ok(())
    }

    fn folds(&self) -> Result<bool, ImportError> {
        let folded_width = self.ini.read("hw.displayRegion.0.1.width", Field::number)?;
        Ok(folded_width.is_some_and(|width| width.value > 0.0)
            || self.ini.read("hw.sensor.hinge", Field::flag)? == Some(true)
            || self.ini.read("hw.sensor.roll", Field::flag)? == Some(true))
    }

    fn assume_pitch(&self, found: &mut Description) {
        found.dpi = [f64::from(found.density); 2];
        let remedy = self.definition_id.as_ref().map(|id| {
            format!(". For the true pitch, give --definitions a devices.xml with {}", quoted(id))
        });
        found.note(format!(
            "an AVD has no physical size; the pitch is assumed to equal the density, {} dpi, \
             which makes the diagonal {:.2} in{}",
            found.density,
            found.diagonal_in(),
            remedy.unwrap_or_default()
        ));
    }
}

fn adopt(definition: Description, found: &mut Description) {
    found.memory_mib = found.memory_mib.or(definition.memory_mib);
    found.controls = found.controls.or(definition.controls);
    found.microphone = found.microphone.or(definition.microphone);
    found.gles_version = definition.gles_version;
    let name = quoted(&definition.name);
    let ([width, height], [xdpi, ydpi]) = (definition.pixels, definition.dpi);
    let turned = width != height && found.pixels == [height, width];
    found.dpi = if turned { [ydpi, xdpi] } else { [xdpi, ydpi] };
    found.note(format!("an AVD has no physical size; the pitch is that of the definition {name}"));
    if turned || found.pixels == definition.pixels {
        found.stated_diagonal_in = definition.stated_diagonal_in;
    } else {
        found.note(format!(
            "the AVD has {} but its definition has {}; the AVD's pixels are used, which makes \
             the diagonal {:.2} in",
            size(found.pixels),
            size(definition.pixels),
            found.diagonal_in()
        ));
    }
    if found.density != definition.density {
        found.note(format!(
            "the AVD has density {} but its definition has {}; the AVD's is used",
            found.density, definition.density
        ));
    }
    if let Some((own, defined)) = found.round.zip(definition.round).filter(|(a, b)| a != b) {
        found.note(format!(
            "hw.lcd.circular is {own} but its definition says {defined}; the AVD's is used"
        ));
    }
    found.round = found.round.or(definition.round);
    found.foldable |= definition.foldable;
    found.orientations = definition.orientations;
    found.hints.extend(definition.hints);
    found.notes.extend(definition.notes.iter().map(|note| format!("in the definition, {note}")));
}

fn size([width, height]: [u32; 2]) -> String {
    format!("{width} x {height} px")
}

/// `1536`, `1536M` or `2 GB`.
fn memory_mib(size: &Field<'_>) -> Result<u32, ImportError> {
    let digits = size.text.trim_end_matches(char::is_alphabetic);
    let power = match size.text[digits.len()..].to_lowercase().as_str() {
        "k" | "kb" | "kib" => -1,
        "" | "m" | "mb" | "mib" => 0,
        "g" | "gb" | "gib" => 1,
        _ => return Err(size.refuse("is not in K, M or G")),
    };
    size.mebibytes(Field { text: digits.trim().into(), ..size.clone() }.number()?.value, power)
}

/// The 28 of `system-images/android-28/google_apis/x86/`. A preview has a name there instead.
fn api_level_of_image(folder: &str) -> Option<u32> {
    folder.to_lowercase().split(['/', '\\']).find_map(|part| {
        let level = part.strip_prefix("android-")?.split(['-', '.']).next()?;
        level.parse().ok()
    })
}
