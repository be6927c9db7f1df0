//! Facts about the build, memory, decoders, HDMI and secondary displays, which are all declared.

use super::geometry::{BASELINE_DPI, MM_PER_INCH};
use super::{Fact, Facts};

/// HDMI counts 59.94 Hz as a form of 60 Hz.
const TELEVISION_RATES_HZ: [f64; 3] = [50.0, 59.94, 60.0];
const HDMI_CLOCK_TOLERANCE_PCT: f64 = 0.5;

pub(super) fn facts() -> Vec<Fact> {
    [declared, decoders, derived].iter().flat_map(|list| list()).collect()
}

fn declared() -> Vec<Fact> {
    vec![
        Fact::count("software.release", "Android release", "")
            .declared_as("ro.build.version.release"),
        Fact::count("software.api_level", "API level", "").declared_as("ro.build.version.sdk"),
        Fact::word("software.characteristics", "build characteristics")
            .declared_as("ro.build.characteristics"),
        Fact::list("software.abis", "ABI list").declared_as("ro.product.cpu.abilist"),
        Fact::flag("software.display_service", "has the DisplayManager service")
            .declared_as("ro.etalon.display.service"),
        Fact::count("software.occupant_zones", "number of occupant zones", "")
            .declared_as("ro.etalon.car.occupant_zones"),
        Fact::flag("software.sustained_performance", "has a sustained performance mode")
            .declared_as("ro.etalon.power.sustained_performance"),
        Fact::flag("software.skin_temperature", "reports its skin temperature")
            .declared_as("ro.etalon.thermal.skin_temperature"),
        Fact::count("memory.available_mib", "available memory", "MiB")
            .declared_as(crate::declarations::MEMORY_PROPERTY),
        Fact::count("memory.physical_mib", "physical memory", "MiB")
            .declared_as("ro.etalon.memory.physical_mib"),
        Fact::flag("memory.low_ram", "calls itself a low-RAM device")
            .declared_as("ro.config.low_ram"),
        Fact::quantity("bluetooth.version", "Bluetooth version", "")
            .declared_as("ro.etalon.bluetooth.version"),
        Fact::flag("bluetooth.data_length_extension", "has the LE Data Length Extension")
            .declared_as("ro.etalon.bluetooth.data_length_extension"),
        Fact::flag("hdmi.present", "shows its picture through HDMI")
            .declared_as("ro.etalon.hdmi.present"),
        Fact::list("hdmi.modes", "list of HDMI modes on offer").declared_as("ro.etalon.hdmi.modes"),
        Fact::list("hdmi.hdcp_versions", "list of HDCP versions")
            .declared_as("ro.etalon.hdmi.hdcp_versions"),
        Fact::list("secondary_displays", "list of secondary displays")
            .declared_as("ro.etalon.display.secondary"),
    ]
}

fn decoders() -> Vec<Fact> {
    macro_rules! limit {
        ($codec:literal, $key:literal, $label:expr, $unit:literal) => {
            Fact::count(concat!("decoders.", $codec, ".", $key), $label, $unit)
                .declared_as(concat!("ro.etalon.decoders.", $codec, ".", $key))
        };
    }
    macro_rules! limits {
        ($($codec:literal $title:literal),+) => {
            vec![$(
                limit!($codec, "max_height_px", concat!("tallest ", $title, " picture"), "px"),
                limit!($codec, "max_fps", concat!("highest ", $title, " frame rate"), "fps"),
                limit!($codec, "max_mbps", concat!("highest ", $title, " bit rate"), "Mbps"),
            )+]
        };
    }
    limits!("avc" "H.264", "hevc" "HEVC", "vp9" "VP9")
}

fn derived() -> Vec<Fact> {
    vec![
        Fact::flag("software.has_32_bit_abi", "has a 32-bit ABI"),
        Fact::flag("software.has_64_bit_abi", "has a 64-bit ABI"),
        Fact::quantity(
            "memory.per_main_display_mib",
            "available memory for each main display",
            "MiB",
        ),
        Fact::count("secondary_displays.count", "number of secondary displays", ""),
        Fact::count(
            "secondary_displays.public_to_driver",
            "number of public secondary displays in the driver's view",
            "",
        ),
        Fact::count("display.pixel_count", "number of pixels", ""),
        Fact::count("display.main.count", "number of main displays", ""),
        Fact::quantity("display.main.diagonal_in", "least diagonal of a main display", "in"),
        Fact::quantity("display.main.long_side_dp", "least long side of a main display", "dp"),
        Fact::quantity("display.main.short_side_dp", "least short side of a main display", "dp"),
        Fact::count("display.hdmi.best_pixel_count", "most pixels on offer at 50 or 60 Hz", ""),
        Fact::quantity(
            "display.hdmi.rate_error_pct",
            "distance of the refresh rate from 50 or 60 Hz",
            "%",
        )
        .within(0.002, 0.0),
    ]
}

pub(super) fn derive(facts: &mut Facts) {
    abis(facts);
    secondary_displays(facts);
    modes(facts);
}

fn abis(facts: &mut Facts) -> Option<()> {
    let is_wide: Vec<bool> =
        facts.list("software.abis")?.iter().map(|abi| abi.to_string().contains("64")).collect();
    facts.set("software.has_32_bit_abi", is_wide.contains(&false));
    facts.set("software.has_64_bit_abi", is_wide.contains(&true));
    Some(())
}

/// An item of a list such as `1280:720:203:114:160:main`: numbers, and then words.
struct Entry<const N: usize> {
    numbers: [f64; N],
    words: Vec<String>,
}

impl<const N: usize> Entry<N> {
    fn all(facts: &Facts, name: &str) -> Option<Vec<Self>> {
        let parse = |text: String| {
            let mut fields = text.split(':');
            let numbers: Option<Vec<f64>> =
                fields.by_ref().take(N).map(|it| it.parse().ok()).collect();
            Some(Self {
                numbers: numbers?.try_into().ok()?,
                words: fields.map(str::to_owned).collect(),
            })
        };
        facts.list(name)?.iter().map(|item| parse(item.to_string())).collect()
    }

    fn is(&self, word: &str) -> bool {
        self.words.iter().any(|it| it == word)
    }
}

fn secondary_displays(facts: &mut Facts) -> Option<()> {
    let displays = Entry::<5>::all(facts, "secondary_displays")?;
    let exposed = displays.iter().filter(|it| it.is("driver_visible") && !it.is("private"));
    facts.set("secondary_displays.count", displays.len());
    facts.set("secondary_displays.public_to_driver", exposed.count());

    // The default display is the driver's main one.
    let main: Vec<[f64; 3]> =
        displays.iter().filter(|it| it.is("main")).map(|it| sizes(it.numbers)).collect();
    let count = main.len() + 1;
    facts.set("display.main.count", count);
    facts.set("memory.per_main_display_mib", facts.number("memory.available_mib")? / count as f64);
    for (index, size) in ["diagonal_in", "long_side_dp", "short_side_dp"].into_iter().enumerate() {
        let own = facts.number(&format!("display.{size}"))?;
        facts.set(
            &format!("display.main.{size}"),
            main.iter().map(|it| it[index]).fold(own, f64::min),
        );
    }
    Some(())
}

/// The diagonal in inches, and the long and short sides in dp.
fn sizes([width_px, height_px, width_mm, height_mm, density]: [f64; 5]) -> [f64; 3] {
    let dp = |px: f64| px * BASELINE_DPI / density;
    [
        width_mm.hypot(height_mm) / MM_PER_INCH,
        dp(width_px.max(height_px)),
        dp(width_px.min(height_px)),
    ]
}

fn modes(facts: &mut Facts) -> Option<()> {
    let [width_px, height_px] =
        [facts.number("display.width_px")?, facts.number("display.height_px")?];
    facts.set("display.pixel_count", width_px * height_px);

    let offered = Entry::<3>::all(facts, "hdmi.modes")?;
    let refresh_hz = facts.number("display.refresh_hz")?;
    let modes = offered.iter().map(|it| it.numbers).chain([[width_px, height_px, refresh_hz]]);
    let usable = modes.filter(|[.., hz]| rate_error_pct(*hz) <= HDMI_CLOCK_TOLERANCE_PCT);
    facts.set(
        "display.hdmi.best_pixel_count",
        usable.map(|[width, height, _]| width * height).fold(0.0, f64::max),
    );
    facts.set("display.hdmi.rate_error_pct", rate_error_pct(refresh_hz));
    Some(())
}

fn rate_error_pct(hz: f64) -> f64 {
    TELEVISION_RATES_HZ
        .map(|rate| 100.0 * (hz - rate).abs() / rate)
        .into_iter()
        .fold(f64::INFINITY, f64::min)
}
