//! The device definitions of the Android SDK: `devices.xml`, in any version of its schema.

use roxmltree::Document;

use super::controls::Controls;
use super::description::{Description, diagonal_in};
use super::field::{Field, Rounded};
use super::select::Identity;
use super::xml::Element;
use super::{ImportError, Source};
use crate::{Gles, SizeClass};

/// A diagonal written as "4" means 4.0, not anything from 3.5 to 4.5.
const MAX_DIAGONAL_SLACK_IN: f64 = 0.05;

/// The file's devices, of which there is at least one.
pub(super) fn devices<'a>(
    source: &'a Source,
    document: &'a Document<'a>,
) -> Result<Vec<Element<'a>>, ImportError> {
    let root = Element::root(source, document);
    if root.name().eq_ignore_ascii_case("device") {
        return Ok(vec![root]);
    }
    let devices: Vec<Element<'a>> = root.children("device").collect();
    if devices.is_empty() {
        return Err(root.refuse("has no <device>, so this is not a file of device definitions"));
    }
    Ok(devices)
}

/// Never fails, so that one broken device does not bar the others in its file.
pub(super) fn identity(device: &Element<'_>) -> Identity {
    let text = |name| device.children(name).map(|it| it.text()).find(|text| !text.is_empty());
    let name = text("name").or_else(|| text("id")).unwrap_or_else(|| "unnamed".into());
    Identity { id: text("id").unwrap_or_else(|| name.clone()), name }
}

pub(super) fn describe(device: &Element<'_>) -> Result<Description, ImportError> {
    let Identity { name, id } = identity(device);
    let hardware = device.only("hardware")?;
    let screen = hardware.only("screen")?;
    let dimensions = screen.only("dimensions")?;
    let hints = [("<tag-id>", device.get("tag-id")?), ("<skin>", hardware.get("skin")?)];
    let mut found = Description {
        origin: "an Android SDK device definition",
        name,
        hints: hints.into_iter().filter_map(|(place, it)| Some((place, it?.text))).collect(),
        pixels: [
            dimensions.require("x-dimension")?.whole_for("display.width_px")?,
            dimensions.require("y-dimension")?.whole_for("display.height_px")?,
        ],
        density: screen.require("pixel-density")?.density()?,
        round: is_round(device)?,
        controls: Controls::of_definition(hardware)?,
        microphone: hardware.get("mic")?.as_ref().map(Field::flag).transpose()?,
        api_level: lowest_api_level(device)?,
        memory_mib: memory_mib(hardware)?,
        ..Description::default()
    };
    read_pitch(screen, &mut found)?;
    super::sensors::read_sdk(hardware, &mut found)?;
    compare_size_class(screen, &mut found)?;
    read_fold(hardware, &id, &mut found)?;
    read_states(device, &mut found)?;
    read_gles_version(device, &mut found)?;
    Ok(found)
}

fn read_pitch(screen: Element<'_>, found: &mut Description) -> Result<(), ImportError> {
    let stated = screen.get("diagonal-length")?.map(|field| match field.number()? {
        length if length.value > 0.0 => Ok(length),
        _ => Err(field.refuse("is not a length in inches")),
    });
    let stated = stated.transpose()?;
    found.stated_diagonal_in = stated.map(|length| length.value);
    if let (None, None, Some(stated)) = (screen.get("xdpi")?, screen.get("ydpi")?, stated) {
        let dpi = (diagonal_in(found.pixels, [1.0; 2]) / stated.value * 100.0).round() / 100.0;
        found.dpi = [dpi; 2];
        found.note(format!(
            "no xdpi or ydpi is given; {dpi} dpi stands in, from the diagonal and square pixels"
        ));
        return Ok(());
    }
    let dpi = [
        screen.require("xdpi")?.number_for("display.xdpi")?,
        screen.require("ydpi")?.number_for("display.ydpi")?,
    ];
    found.dpi = dpi.map(|dpi| dpi.value);
    match stated {
        Some(stated) => compare_diagonal(stated, dpi, found),
        None => found.note("no diagonal is given to check xdpi and ydpi against"),
    }
    Ok(())
}

fn compare_diagonal(stated: Rounded, dpi: [Rounded; 2], found: &mut Description) {
    let shortest = diagonal_in(found.pixels, dpi.map(|dpi| dpi.value + dpi.slack));
    let longest = diagonal_in(found.pixels, dpi.map(|dpi| dpi.value - dpi.slack));
    let slack = stated.slack.min(MAX_DIAGONAL_SLACK_IN);
    if (shortest - slack..=longest + slack).contains(&stated.value) {
        return;
    }
    let (stated, computed, [xdpi, ydpi]) = (stated.value, found.diagonal_in(), found.dpi);
    found.note(format!(
        "the diagonal and the dpi disagree: {stated} in is stated, but the pixels at {xdpi:.1} x \
         {ydpi:.1} dpi make {computed:.2} in ({:+.1}%); xdpi and ydpi are used",
        (computed / stated - 1.0) * 100.0
    ));
}

fn compare_size_class(screen: Element<'_>, found: &mut Description) -> Result<(), ImportError> {
    let Some(field) = screen.get("screen-size")? else { return Ok(()) };
    let classes = [SizeClass::Small, SizeClass::Normal, SizeClass::Large, SizeClass::Xlarge];
    let label = field.word(&classes.map(|class| (class.as_str(), class)))?;
    let [width_dp, height_dp] = found.pixels.map(|px| px * 160 / found.density);
    // The thresholds of Android's Configuration.reduceScreenLayout.
    let class = match (width_dp.max(height_dp), width_dp.min(height_dp)) {
        (..470, _) => SizeClass::Small,
        (960.., 720..) => SizeClass::Xlarge,
        (640.., 480..) => SizeClass::Large,
        _ => SizeClass::Normal,
    };
    if class != label {
        let (label, class) = (label.as_str(), class.as_str());
        found.note(format!(
            "the screen is labelled {label}, but Android calls {width_dp} x {height_dp} dp \
             {class}; the label is not used (display.claims.size_class would claim it)"
        ));
    }
    Ok(())
}

fn read_fold(hardware: Element<'_>, id: &str, found: &mut Description) -> Result<(), ImportError> {
    let called = format!("{} {id}", found.name).to_lowercase();
    let says_so = |word: &str| ["fold", "foldable", "rollable"].contains(&word);
    let evidence = if let Some(region) = hardware.only("screen")?.children("foldable-region").next()
    {
        let width = region.require("x-folded-dimension")?.number()?.value;
        let height = region.require("y-folded-dimension")?.number()?.value;
        format!("it folds to {width} x {height} px")
    } else if hardware.children("hinge").next().is_some() {
        "it has a hinge".into()
    } else if called.split(|it: char| !it.is_alphabetic()).any(says_so) {
        "no foldable region is given, but its name says that it folds".into()
    } else {
        return Ok(());
    };
    found.foldable = true;
    found.note(format!("{evidence}; the profile is the device opened"));
    Ok(())
}

fn read_states(device: &Element<'_>, found: &mut Description) -> Result<(), ImportError> {
    let mut orientations = Vec::new();
    for state in device.children("state") {
        let orientation = state.require("screen-orientation")?.orientation()?;
        orientations.push(orientation);
        if state.attribute("default").as_ref().map_or(Ok(false), Field::flag)? {
            found.initial_orientation.get_or_insert(orientation);
        }
    }
    orientations.sort();
    orientations.dedup();
    found.orientations = Some(orientations).filter(|list| !list.is_empty());
    Ok(())
}

fn is_round(device: &Element<'_>) -> Result<Option<bool>, ImportError> {
    for property in device.children("boot-props").flat_map(|all| all.children("boot-prop")) {
        let name = property.get("prop-name")?;
        if name.is_some_and(|name| name.text.eq_ignore_ascii_case("ro.emulator.circular")) {
            return property.require("prop-value")?.flag().map(Some);
        }
    }
    Ok(None)
}

/// The start of ranges such as `7-10`, `28-` and `33`. `-` and `-10` have none.
fn lowest_api_level(device: &Element<'_>) -> Result<Option<u32>, ImportError> {
    let mut levels = Vec::new();
    for software in device.children("software") {
        let Some(range) = software.get("api-level")? else { continue };
        // A minor release, as in 36.1, has the API level of its major one.
        let text = range.text.split(['-', '.']).next().unwrap_or_default().trim().to_owned();
        if !text.is_empty() {
            levels.push(Field { text, ..range }.whole_for("software.first_api_level")?);
        }
    }
    Ok(levels.into_iter().min())
}

fn memory_mib(hardware: Element<'_>) -> Result<Option<u32>, ImportError> {
    let (Some(amount), Some(ram)) = (hardware.get("ram")?, hardware.children("ram").next()) else {
        return Ok(None);
    };
    let unit = ram.attribute("unit").ok_or_else(|| ram.refuse("has no unit"))?;
    let power = unit.word(&[("B", -2), ("KiB", -1), ("MiB", 0), ("GiB", 1), ("TiB", 2)])?;
    amount.mebibytes(amount.number()?.value, power).map(Some)
}

/// The highest of its releases' versions.
fn read_gles_version(device: &Element<'_>, found: &mut Description) -> Result<(), ImportError> {
    let mut versions = Vec::new();
    for software in device.children("software") {
        versions.extend(software.get("gl-version")?.map(|it| it.number()).transpose()?);
    }
    let Some(stated) = versions.iter().map(|it| it.value).reduce(f64::max) else { return Ok(()) };
    let below = Gles::VERSIONS.into_iter().rfind(|known| *known <= stated);
    let version = below.unwrap_or(Gles::VERSIONS[0]);
    if version != stated {
        found.note(format!("a profile cannot have OpenGL ES {stated:?}; {version:?} is used"));
    }
    found.gles_version = Some(version);
    Ok(())
}
