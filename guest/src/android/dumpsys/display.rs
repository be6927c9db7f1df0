//! `dumpsys display`.

use etalon_android_hal::display::{Display, Metrics, Rect};
use etalon_cdd::Facts;

use super::{connection, float, only_if, rect};
use crate::android::Declared;
use crate::probe::display::edid;

const SECURE: &str = "FLAG_SECURE, FLAG_SUPPORTS_PROTECTED_BUFFERS";

pub(super) fn dump(declared: &Declared, displays: &[Display]) -> String {
    let described: Vec<_> =
        displays.iter().map(|display| Described { declared, display }).collect();
    let viewports: Vec<String> = described.iter().map(Described::viewport).collect();
    let mut text = String::from("DISPLAY MANAGER (dumpsys display)\n  mSafeMode=false\n");
    if declared.release >= 10 {
        text += &format!("  mViewports=[{}]\n", viewports.join(", "));
    } else if let Some(viewport) = viewports.first() {
        text += &format!("  mDefaultViewport={viewport}\n");
    }
    if let Some([width, height]) = displays.first().map(|display| display.initial.px) {
        text += &format!("  mStableDisplaySize=Point({width}, {height})\n");
    }
    let count = displays.len();
    let devices: String = described.iter().map(Described::device).collect();
    let logical: String = described.iter().map(Described::logical).collect();
    let heading = if declared.release >= 12 { "LogicalDisplayMapper:\n  " } else { "" };
    format!(
        "{text}\nDisplay Adapters: size=1\n  LocalDisplayAdapter\n\n\
         Display Devices: size={count}\n{devices}\n{heading}Logical Displays: size={count}\n{logical}"
    )
}

struct Described<'a> {
    declared: &'a Declared,
    display: &'a Display,
}

impl Described<'_> {
    fn since(&self, release: u32, text: impl Into<String>) -> String {
        only_if(self.declared.release >= release, text)
    }

    fn is_default(&self) -> bool {
        self.display.id() == 0
    }

    fn unique_id(&self) -> String {
        format!("local:{}", self.display.physical_id(self.declared))
    }

    fn viewport(&self) -> String {
        let Self { display, declared } = self;
        let (id, [width, height]) = (display.id(), display.turned(display.panel.px));
        let unique_id = if declared.release >= 10 { self.unique_id() } else { "null".into() };
        format!(
            "DisplayViewport{{{}valid=true, {}displayId={id}, uniqueId='{unique_id}', {}\
             orientation={}, logicalFrame={}, physicalFrame={}, deviceWidth={width}, \
             deviceHeight={height}}}",
            self.since(10, format!("type={}, ", connection(display))),
            self.since(11, "isActive=true, "),
            self.since(10, format!("physicalPort={id}, ")),
            display.rotation,
            rect(display.logical_frame()),
            rect(display.physical_frame()),
        )
    }

    fn mode(&self) -> String {
        let ([width, height], fps) = (self.display.panel.px, float(self.display.panel.refresh_hz));
        let types = self.hdr_types();
        let later = self.since(
            15,
            format!(
                ", vsync={fps}, synthetic=false, alternativeRefreshRates=[], supportedHdrTypes={types}"
            ),
        );
        format!("{{id={}, width={width}, height={height}, fps={fps}{later}}}", self.mode_id())
    }

    fn mode_id(&self) -> usize {
        self.display.id() + 1
    }

    fn frame_rate(&self) -> String {
        self.since(14, format!("renderFrameRate {}, ", float(self.display.panel.refresh_hz)))
    }

    /// HDR10 and HLG.
    fn hdr_types(&self) -> &'static str {
        let is_hdr = self.is_default() && self.declared.flag("ro.surface_flinger.has_HDR_display");
        if is_hdr { "[2, 3]" } else { "[]" }
    }

    /// Android 9 prints only the object's address, which is left out.
    fn hdr(&self, title: &str) -> String {
        let mut stated = Facts::default();
        edid::record(&self.display.panel.edid, &mut stated);
        // The defaults are SurfaceFlinger's, for a panel that states none.
        let [max, average, min] =
            [("max", 500.0), ("average", 500.0), ("min", 0.0)].map(|(name, default)| {
                let fact = format!("display.hdr.{name}_luminance_nits");
                float(stated.number(&fact).unwrap_or(default))
            });
        let text = format!(
            "{title} HdrCapabilities{{mSupportedHdrTypes={}, mMaxLuminance={max}, \
             mMaxAverageLuminance={average}, mMinLuminance={min}}}, ",
            self.hdr_types()
        );
        self.since(10, text)
    }

    /// Native, then sRGB and Display P3.
    fn color_modes(&self) -> String {
        let is_wide = self.declared.flag("ro.surface_flinger.has_wide_color_display");
        let more = only_if(is_wide && self.is_default(), ", 7, 9");
        format!("colorMode 0, supportedColorModes [0{more}]")
    }

    fn dpi(&self) -> String {
        self.display.panel.dpi(self.declared).map(float).join(" x ")
    }

    fn deadline_ns(&self) -> String {
        format!("{:.0}", 1e9 / self.display.panel.refresh_hz + 1e6)
    }

    fn kind(&self) -> &'static str {
        match self.declared.release {
            11.. => connection(self.display),
            _ if self.is_default() => "BUILT_IN",
            _ => "HDMI",
        }
    }

    /// Android keeps one box for each edge, so two cutouts on an edge are joined.
    fn cutout(&self) -> String {
        let [width, height] = self.display.panel.px;
        let (mut insets, mut boxes): (Rect, [Option<Rect>; 4]) = Default::default();
        for word in self
            .declared
            .list("ro.etalon.display.cutouts")
            .filter(|_| self.display.is_declared_panel)
        {
            let (edge, numbers) = word.split_once(':').unwrap_or_default();
            let numbers: Vec<usize> = numbers.split(':').filter_map(|it| it.parse().ok()).collect();
            let [start, length, depth] = numbers[..] else { continue };
            let (side, area) = match edge {
                "left" => (0, [0, start, depth, start + length]),
                "top" => (1, [start, 0, start + length, depth]),
                "right" => (2, [width.saturating_sub(depth), start, width, start + length]),
                _ => (3, [start, height.saturating_sub(depth), start + length, height]),
            };
            insets[side] = insets[side].max(depth);
            boxes[side] = Some(boxes[side].map_or(area, |other| union(other, area)));
        }
        let Some(all) = boxes.into_iter().flatten().reduce(union) else { return String::new() };
        let bounds = if self.declared.release >= 10 {
            format!("{{Bounds=[{}]}}", boxes.map(|area| rect(area.unwrap_or_default())).join(", "))
        } else {
            rect(all)
        };
        let waterfall = self.since(11, "waterfall=Insets{left=0, top=0, right=0, bottom=0} ");
        format!(
            "cutout DisplayCutout{{insets={} {waterfall}boundingRect={bounds}}}, ",
            rect(insets)
        )
    }

    fn corners(&self) -> String {
        let radius: usize = self.declared.number("ro.etalon.display.corner_radius_px").unwrap_or(0);
        let [right, bottom] = self.display.panel.px.map(|side| side.saturating_sub(radius));
        let centres = [
            ("TopLeft", radius, radius),
            ("TopRight", right, radius),
            ("BottomRight", right, bottom),
            ("BottomLeft", radius, bottom),
        ];
        let corners = centres.map(|(place, x, y)| {
            format!("RoundedCorner{{position={place}, radius={radius}, center=Point({x}, {y})}}")
        });
        let text = format!("roundedCorners RoundedCorners{{[{}]}}, ", corners.join(", "));
        self.since(12, only_if(radius > 0 && self.display.is_declared_panel, text))
    }

    fn device(&self) -> String {
        let Self { display, declared } = self;
        let (Metrics { px: [width, height], density }, mode) = (display.initial, self.mode_id());
        let (name, unique_id) = (display.name(), self.unique_id());
        let default_flag = if declared.release >= 13 {
            "ALLOWED_TO_BE_DEFAULT_DISPLAY"
        } else {
            "DEFAULT_DISPLAY"
        };
        let info = format!(
            "DisplayDeviceInfo{{\"{name}\": uniqueId=\"{unique_id}\", {width} x {height}, \
             modeId {mode}, {}defaultModeId {mode}, supportedModes [{}], {}, {}density {density}, \
             {} dpi, appVsyncOff 0, presDeadline {}, {}touch {}, rotation 0, type {}, {}state ON, \
             {}{}{SECURE}}}",
            self.frame_rate(),
            self.mode(),
            self.color_modes(),
            self.hdr(if declared.release >= 12 { "hdrCapabilities" } else { "HdrCapabilities" }),
            self.dpi(),
            self.deadline_ns(),
            self.cutout(),
            connection(display),
            self.kind(),
            self.since(10, format!("address {{port={}}}, ", display.id())),
            self.corners(),
            only_if(self.is_default(), format!("FLAG_{default_flag}, FLAG_ROTATES_WITH_CONTENT, ")),
        );
        let mut lines = vec![
            "mAdapter=LocalDisplayAdapter".to_owned(),
            format!("mUniqueId={unique_id}"),
            format!("mCurrentLayerStack={}", display.id()),
            format!("mCurrentOrientation={}", display.rotation),
            format!("mCurrentLayerStackRect={}", rect(display.logical_frame())),
            format!("mCurrentDisplayRect={}", rect(display.physical_frame())),
        ];
        if declared.release >= 10 {
            lines.push(format!("mPhysicalDisplayId={}", display.physical_id(declared)));
        } else {
            lines.push(format!(
                "mDisplayInfos=\n      PhysicalDisplayInfo{{{width} x {height}, {} fps, density {}, \
                 {} dpi, secure true, appVsyncOffset 0, bufferDeadline {}}}",
                float(display.panel.refresh_hz),
                float(density as f64 / 160.0),
                self.dpi(),
                self.deadline_ns(),
            ));
        }
        format!("  {info}\n    {}\n", lines.join("\n    "))
    }

    fn logical(&self) -> String {
        let display = self.display;
        let (id, [width, height]) = (display.id(), display.base.px);
        let range = [[width.max(height); 2], [width.min(height); 2]];
        format!(
            "  Display {id}:\n    mDisplayId={id}\n    mLayerStack={id}\n    \
             mPrimaryDisplayDevice={}\n    mBaseDisplayInfo={}\n    mOverrideDisplayInfo={}\n",
            display.name(),
            self.info(display.initial, [display.initial.px; 2], 0),
            self.info(display.current, range, display.rotation),
        )
    }

    fn info(&self, metrics: Metrics, range: [[usize; 2]; 2], rotation: usize) -> String {
        let by = |[width, height]: [usize; 2]| format!("{width} x {height}");
        let (size, [largest, smallest]) = (by(metrics.px), range.map(by));
        let sizes = format!("real {size}, largest app {largest}, smallest app {smallest}");
        let (id, name, unique_id) = (self.display.id(), self.display.name(), self.unique_id());
        let density = format!("density {} ({}) dpi, layerStack {id}", metrics.density, self.dpi());
        let timing = format!("appVsyncOff 0, presDeadline {}", self.deadline_ns());
        let list = if self.declared.release >= 15 { "supportedModes" } else { "modes" };
        let (mode, rate) = (self.mode_id(), self.frame_rate());
        let modes = format!("mode {mode}, {rate}defaultMode {mode}, {list} [{}]", self.mode());
        let (colors, hdr, kind) = (self.color_modes(), self.hdr("hdrCapabilities"), self.kind());
        if self.declared.release < 11 {
            return format!(
                "DisplayInfo{{\"{name}\", uniqueId \"{unique_id}\", app {size}, {sizes}, {modes}, \
                 {colors}, {hdr}rotation {rotation}, {density}, {timing}, type {kind}, state ON, \
                 {SECURE}, removeMode 0}}"
            );
        }
        format!(
            "DisplayInfo{{\"{name}\", displayId {id}, {}{SECURE}, FLAG_TRUSTED, {sizes}, {timing}, \
             {modes}, {hdr}rotation {rotation}, state ON, type {kind}, uniqueId \"{unique_id}\", \
             app {size}, {density}, {colors}, address {{port={id}}}, removeMode 0}}",
            self.since(12, "displayGroupId 0, "),
        )
    }
}

fn union(a: Rect, b: Rect) -> Rect {
    [a[0].min(b[0]), a[1].min(b[1]), a[2].max(b[2]), a[3].max(b[3])]
}
