//! Facts about the build, memory, decoders, HDMI and secondary displays, which are all declared.

use super::geometry::{BASELINE_DPI, MM_PER_INCH};
use super::{Facts, Key, List};
use crate::fact;

/// HDMI counts 59.94 Hz as a form of 60 Hz.
const TELEVISION_RATES_HZ: [f64; 3] = [50.0, 59.94, 60.0];
const HDMI_CLOCK_TOLERANCE_PCT: f64 = 0.5;

facts! {
    Platform;
    SECONDARY_DISPLAYS: List = Static("secondary_displays", "list of secondary displays")
        .declared_as("ro.etalon.display.secondary");
    SOFTWARE_RELEASE: Count = Static("software.release", "Android release")
        .declared_as("ro.build.version.release");
    SOFTWARE_API_LEVEL: Count = Static("software.api_level", "API level")
        .declared_as("ro.build.version.sdk");
    SOFTWARE_CHARACTERISTICS: Word = Static("software.characteristics", "build characteristics")
        .declared_as("ro.build.characteristics");
    SOFTWARE_ABIS: List = Static("software.abis", "ABI list").declared_as("ro.product.cpu.abilist");
    SOFTWARE_DISPLAY_SERVICE: Flag = Static("software.display_service", "has the DisplayManager service")
        .declared_as("ro.etalon.display.service");
    SOFTWARE_OCCUPANT_ZONES: Count = Static("software.occupant_zones", "number of occupant zones")
        .declared_as("ro.etalon.car.occupant_zones");
    SOFTWARE_SUSTAINED_PERFORMANCE: Flag = Static("software.sustained_performance", "has a sustained performance mode")
        .declared_as("ro.etalon.power.sustained_performance");
    SOFTWARE_SKIN_TEMPERATURE: Flag = Static("software.skin_temperature", "reports its skin temperature")
        .declared_as("ro.etalon.thermal.skin_temperature");
    SOFTWARE_HAS_32_BIT_ABI: Flag = Static("software.has_32_bit_abi", "has a 32-bit ABI");
    SOFTWARE_HAS_64_BIT_ABI: Flag = Static("software.has_64_bit_abi", "has a 64-bit ABI");
    DISPLAY_PIXEL_COUNT: Count = Static("display.pixel_count", "number of pixels");
    DISPLAY_MAIN_COUNT: Count = Static("display.main.count", "number of main displays");
    DISPLAY_MAIN_DIAGONAL_IN: Quantity = Static("display.main.diagonal_in", "least diagonal of a main display", "in");
    DISPLAY_MAIN_LONG_SIDE_DP: Quantity = Static("display.main.long_side_dp", "least long side of a main display", "dp");
    DISPLAY_MAIN_SHORT_SIDE_DP: Quantity = Static("display.main.short_side_dp", "least short side of a main display", "dp");
    DISPLAY_HDMI_BEST_PIXEL_COUNT: Count = Static("display.hdmi.best_pixel_count", "most pixels on offer at 50 or 60 Hz")
        .needs(fact::DISPLAY_REFRESH_HZ);
    DISPLAY_HDMI_RATE_ERROR_PCT: Quantity = Timed("display.hdmi.rate_error_pct", "distance of the refresh rate from 50 or 60 Hz", "%")
        .within(0.002, 0.0).needs(fact::DISPLAY_REFRESH_HZ);
    MEMORY_AVAILABLE_MIB: Count = Static("memory.available_mib", "available memory", "MiB")
        .declared_as(crate::declarations::MEMORY_PROPERTY);
    MEMORY_PHYSICAL_MIB: Count = Static("memory.physical_mib", "physical memory", "MiB")
        .declared_as("ro.etalon.memory.physical_mib");
    MEMORY_LOW_RAM: Flag = Static("memory.low_ram", "calls itself a low-RAM device")
        .declared_as("ro.config.low_ram");
    MEMORY_PER_MAIN_DISPLAY_MIB: Quantity = Static("memory.per_main_display_mib", "available memory for each main display", "MiB");
    BLUETOOTH_VERSION: Quantity = Static("bluetooth.version", "Bluetooth version")
        .declared_as("ro.etalon.bluetooth.version");
    BLUETOOTH_DATA_LENGTH_EXTENSION: Flag = Static("bluetooth.data_length_extension", "has the LE Data Length Extension")
        .declared_as("ro.etalon.bluetooth.data_length_extension");
    HDMI_PRESENT: Flag = Static("hdmi.present", "shows its picture through HDMI")
        .declared_as("ro.etalon.hdmi.present");
    HDMI_MODES: List = Static("hdmi.modes", "list of HDMI modes on offer")
        .declared_as("ro.etalon.hdmi.modes");
    HDMI_HDCP_VERSIONS: List = Static("hdmi.hdcp_versions", "list of HDCP versions")
        .declared_as("ro.etalon.hdmi.hdcp_versions");
    DECODERS_AVC_MAX_HEIGHT_PX: Count = Static("decoders.avc.max_height_px", "tallest H.264 picture", "px")
        .declared_as("ro.etalon.decoders.avc.max_height_px");
    DECODERS_AVC_MAX_FPS: Count = Static("decoders.avc.max_fps", "highest H.264 frame rate", "fps")
        .declared_as("ro.etalon.decoders.avc.max_fps");
    DECODERS_AVC_MAX_MBPS: Count = Static("decoders.avc.max_mbps", "highest H.264 bit rate", "Mbps")
        .declared_as("ro.etalon.decoders.avc.max_mbps");
    DECODERS_HEVC_MAX_HEIGHT_PX: Count = Static("decoders.hevc.max_height_px", "tallest HEVC picture", "px")
        .declared_as("ro.etalon.decoders.hevc.max_height_px");
    DECODERS_HEVC_MAX_FPS: Count = Static("decoders.hevc.max_fps", "highest HEVC frame rate", "fps")
        .declared_as("ro.etalon.decoders.hevc.max_fps");
    DECODERS_HEVC_MAX_MBPS: Count = Static("decoders.hevc.max_mbps", "highest HEVC bit rate", "Mbps")
        .declared_as("ro.etalon.decoders.hevc.max_mbps");
    DECODERS_VP9_MAX_HEIGHT_PX: Count = Static("decoders.vp9.max_height_px", "tallest VP9 picture", "px")
        .declared_as("ro.etalon.decoders.vp9.max_height_px");
    DECODERS_VP9_MAX_FPS: Count = Static("decoders.vp9.max_fps", "highest VP9 frame rate", "fps")
        .declared_as("ro.etalon.decoders.vp9.max_fps");
    DECODERS_VP9_MAX_MBPS: Count = Static("decoders.vp9.max_mbps", "highest VP9 bit rate", "Mbps")
        .declared_as("ro.etalon.decoders.vp9.max_mbps");
    SECONDARY_DISPLAYS_COUNT: Count = Static("secondary_displays.count", "number of secondary displays")
        .on_image(Kept);
    SECONDARY_DISPLAYS_PUBLIC_TO_DRIVER: Count = Static("secondary_displays.public_to_driver", "number of public secondary displays in the driver's view");
    SECONDARY_DISPLAYS_REFRESH_HZ: Quantity =
        Timed("secondary_displays.refresh_hz", "lowest refresh rate of a secondary display", "Hz").on_image(IfWhole);
    SECONDARY_DISPLAYS_COLOR_DEPTH_BITS: Count =
        Static("secondary_displays.color_depth_bits", "least colour depth of a secondary display", "bits");
    SECONDARY_DISPLAYS_LEAST_PIXEL_ASPECT: Quantity =
        Static("secondary_displays.least_pixel_aspect", "least pixel aspect of a secondary display").on_image(Kept);
    SECONDARY_DISPLAYS_MOST_PIXEL_ASPECT: Quantity =
        Static("secondary_displays.most_pixel_aspect", "greatest pixel aspect of a secondary display").on_image(Kept);
    SECONDARY_DISPLAYS_LONG_SIDE_PX: Count =
        Static("secondary_displays.long_side_px", "longest side of a secondary display", "px");
    SECONDARY_DISPLAYS_SHORT_SIDE_IN: Quantity =
        Static("secondary_displays.short_side_in", "least short side of a secondary display", "in");
    SECONDARY_DISPLAYS_LONG_SIDE_IN: Quantity =
        Static("secondary_displays.long_side_in", "least long side of a secondary display", "in");
}

pub(super) fn derive(facts: &mut Facts) {
    abis(facts);
    secondary_displays(facts);
    modes(facts);
}

fn abis(facts: &mut Facts) -> Option<()> {
    let is_wide: Vec<bool> =
        facts.read(SOFTWARE_ABIS)?.iter().map(|abi| abi.to_string().contains("64")).collect();
    facts.put(SOFTWARE_HAS_32_BIT_ABI, is_wide.contains(&false));
    facts.put(SOFTWARE_HAS_64_BIT_ABI, is_wide.contains(&true));
    Some(())
}

/// An item of a list such as `1280:720:203:114:160:main`: numbers, and then words.
struct Entry<const N: usize> {
    numbers: [f64; N],
    words: Vec<String>,
}

impl<const N: usize> Entry<N> {
    fn all(facts: &Facts, key: Key<List>) -> Option<Vec<Self>> {
        let parse = |text: String| {
            let mut fields = text.split(':');
            let numbers: Option<Vec<f64>> =
                fields.by_ref().take(N).map(|it| it.parse().ok()).collect();
            Some(Self {
                numbers: numbers?.try_into().ok()?,
                words: fields.map(str::to_owned).collect(),
            })
        };
        facts.read(key)?.iter().map(|item| parse(item.to_string())).collect()
    }

    fn is(&self, word: &str) -> bool {
        self.words.iter().any(|it| it == word)
    }
}

fn secondary_displays(facts: &mut Facts) -> Option<()> {
    let displays = Entry::<5>::all(facts, SECONDARY_DISPLAYS)?;
    let exposed = displays.iter().filter(|it| it.is("driver_visible") && !it.is("private"));
    facts.put(SECONDARY_DISPLAYS_COUNT, displays.len());
    facts.put(SECONDARY_DISPLAYS_PUBLIC_TO_DRIVER, exposed.count());

    let each = |figure: fn([f64; 5]) -> f64| displays.iter().map(move |it| figure(it.numbers));
    let aspects = || each(|[x_px, y_px, x_mm, y_mm, _]| (x_mm / x_px) / (y_mm / y_px));
    for (key, figure) in [
        (SECONDARY_DISPLAYS_LEAST_PIXEL_ASPECT, aspects().reduce(f64::min)),
        (SECONDARY_DISPLAYS_MOST_PIXEL_ASPECT, aspects().reduce(f64::max)),
        (SECONDARY_DISPLAYS_LONG_SIDE_PX, each(|it| it[0].max(it[1])).reduce(f64::max)),
        (
            SECONDARY_DISPLAYS_SHORT_SIDE_IN,
            each(|it| it[2].min(it[3]) / MM_PER_INCH).reduce(f64::min),
        ),
        (
            SECONDARY_DISPLAYS_LONG_SIDE_IN,
            each(|it| it[2].max(it[3]) / MM_PER_INCH).reduce(f64::min),
        ),
    ] {
        facts.put_known(key, figure);
    }

    // The default display is the driver's main one.
    let main: Vec<[f64; 3]> =
        displays.iter().filter(|it| it.is("main")).map(|it| sizes(it.numbers)).collect();
    let count = main.len() + 1;
    facts.put(DISPLAY_MAIN_COUNT, count);
    facts.put(MEMORY_PER_MAIN_DISPLAY_MIB, facts.read(MEMORY_AVAILABLE_MIB)? / count as f64);
    let sizes = [
        (fact::DISPLAY_DIAGONAL_IN, DISPLAY_MAIN_DIAGONAL_IN),
        (fact::DISPLAY_LONG_SIDE_DP, DISPLAY_MAIN_LONG_SIDE_DP),
        (fact::DISPLAY_SHORT_SIDE_DP, DISPLAY_MAIN_SHORT_SIDE_DP),
    ];
    for (index, (own, least)) in sizes.into_iter().enumerate() {
        facts.put(least, main.iter().map(|it| it[index]).fold(facts.read(own)?, f64::min));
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
        [facts.read(fact::DISPLAY_WIDTH_PX)?, facts.read(fact::DISPLAY_HEIGHT_PX)?];
    facts.put(DISPLAY_PIXEL_COUNT, width_px * height_px);

    let offered = Entry::<3>::all(facts, HDMI_MODES)?;
    let refresh_hz = facts.read(fact::DISPLAY_REFRESH_HZ)?;
    let modes = offered.iter().map(|it| it.numbers).chain([[width_px, height_px, refresh_hz]]);
    let usable = modes.filter(|[.., hz]| rate_error_pct(*hz) <= HDMI_CLOCK_TOLERANCE_PCT);
    facts.put(
        DISPLAY_HDMI_BEST_PIXEL_COUNT,
        usable.map(|[width, height, _]| width * height).fold(0.0, f64::max),
    );
    facts.put(DISPLAY_HDMI_RATE_ERROR_PCT, rate_error_pct(refresh_hz));
    Some(())
}

fn rate_error_pct(hz: f64) -> f64 {
    TELEVISION_RATES_HZ
        .map(|rate| 100.0 * (hz - rate).abs() / rate)
        .into_iter()
        .fold(f64::INFINITY, f64::min)
}
