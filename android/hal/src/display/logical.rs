//! A logical display: a panel as apps would see it, after overrides and rotation.

use std::{fs, io};

use super::MODES_AT_BOOT;
use super::panel::{Panel, Size};
use crate::Declared;
use crate::settings::{self, AUTO_ROTATION, USER_ROTATION};

/// Left, top, right and bottom.
pub type Rect = [usize; 4];

/// A size and a density.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Metrics {
    /// Width and height.
    pub px: Size,
    /// In dots per inch, as Android counts them.
    pub density: usize,
}

/// A panel as apps see it.
pub struct Display {
    /// The hardware.
    pub panel: Panel,
    /// Those of the panel.
    pub initial: Metrics,
    /// After overrides.
    pub base: Metrics,
    /// After rotation too.
    pub current: Metrics,
    /// In quarter turns of the device, anticlockwise.
    pub rotation: usize,
    /// Whether it is the default display, and not the cover of a folded one.
    pub is_declared_panel: bool,
}

impl Display {
    /// Those that are connected, the default one first.
    pub fn all(declared: &Declared) -> io::Result<Vec<Self>> {
        Panel::all()?.into_iter().map(|panel| Self::new(panel, declared)).collect()
    }

    fn new(panel: Panel, declared: &Declared) -> io::Result<Self> {
        let density = match panel.port.checked_sub(1) {
            None => declared.needed("ro.sf.lcd_density")?,
            Some(index) => {
                let entry = declared.list("ro.etalon.display.secondary").nth(index);
                let density = entry.and_then(|entry| entry.split(':').nth(4)?.parse().ok());
                density.ok_or_else(|| io::Error::other("a display has no declared density"))?
            }
        };
        let initial = Metrics { px: panel.px, density };
        let rotation = if panel.port == 0 { rotation(declared)? } else { 0 };
        let mode = format!("{}x{}", panel.px[0], panel.px[1]);
        let is_declared_panel =
            panel.port == 0 && fs::read_to_string(MODES_AT_BOOT)?.lines().next() == Some(&mode);
        let (base, current) = (initial, initial);
        let mut display = Self { panel, initial, base, current, rotation, is_declared_panel };
        let forced_size = settings::read(&display.override_name("size")).and_then(|text| {
            let (width, height) = text.split_once('x')?;
            Some([width.parse().ok()?, height.parse().ok()?])
        });
        let forced_density = settings::read_number(&display.override_name("density"));
        display.base = Metrics {
            px: forced_size.unwrap_or(initial.px),
            density: forced_density.unwrap_or(density),
        };
        display.current = Metrics { px: display.turned(display.base.px), ..display.base };
        if rotation % 2 == 1 && display.is_as_declared() {
            // A faulty device declares that these change as it turns.
            display.current.density = declared.needed("ro.etalon.config.rotated_density")?;
            let long_side = usize::from(display.current.px[1] > display.current.px[0]);
            display.current.px[long_side] =
                declared.needed("ro.etalon.config.rotated_long_side_px")?;
        }
        Ok(display)
    }

    /// 0 for the default display.
    pub fn id(&self) -> usize {
        self.panel.port
    }

    /// The setting that holds its override of `size` or `density`.
    pub fn override_name(&self, what: &str) -> String {
        format!("display{}_{what}_forced", self.id())
    }

    /// Whether the declared configuration is about this display in its present state.
    pub fn is_as_declared(&self) -> bool {
        self.is_declared_panel && self.base == self.initial
    }

    /// What Android calls it.
    pub fn name(&self) -> &'static str {
        if self.id() == 0 { "Built-in Screen" } else { "HDMI Screen" }
    }

    /// Android 9 numbers its panels by port.
    pub fn physical_id(&self, declared: &Declared) -> u64 {
        if declared.release >= 10 { self.panel.physical_id() } else { self.id() as u64 }
    }

    /// A size after its rotation.
    pub fn turned(&self, [width, height]: Size) -> Size {
        if self.rotation % 2 == 1 { [height, width] } else { [width, height] }
    }

    /// All that apps can draw on.
    pub fn logical_frame(&self) -> Rect {
        [0, 0, self.current.px[0], self.current.px[1]]
    }

    /// Where the picture lies on the turned panel: scaled to fit, and centred.
    pub fn physical_frame(&self) -> Rect {
        let ([room_x, room_y], [x, y]) = (self.turned(self.panel.px), self.current.px);
        let [width, height] = if room_x * y < room_y * x {
            [room_x, y * room_x / x]
        } else {
            [x * room_y / y, room_y]
        };
        let [left, top] = [(room_x - width) / 2, (room_y - height) / 2];
        [left, top, left + width, top + height]
    }

    /// For each logical pixel, the panel's pixel under its centre.
    pub fn projection(&self) -> impl Fn(Size) -> Size {
        let [left, top, right, bottom] = self.physical_frame();
        let ([width, height], rotation) = (self.current.px, self.rotation);
        let [last_x, last_y] = self.panel.px.map(|side| side - 1);
        move |[x, y]| {
            let across = left + (2 * x + 1) * (right - left) / (2 * width);
            let down = top + (2 * y + 1) * (bottom - top) / (2 * height);
            match rotation {
                0 => [across, down],
                1 => [last_x - down, across],
                2 => [last_x - across, last_y - down],
                _ => [down, last_y - across],
            }
        }
    }
}

fn rotation(declared: &Declared) -> io::Result<usize> {
    const LAST_SENSED: &str = "sensed_rotation";
    let chosen = settings::read_number(USER_ROTATION).unwrap_or(0) % 4;
    let can_turn = declared.list("ro.etalon.display.orientations").count() > 1;
    if !can_turn || settings::read_number(AUTO_ROTATION) != Some(1) {
        return Ok(chosen);
    }
    if let Some(sensed) = gravity()?.and_then(rotation_for) {
        settings::write(LAST_SENSED, &sensed.to_string())?;
    }
    Ok(settings::read_number(LAST_SENSED).unwrap_or(chosen) % 4)
}

/// One reading of the accelerometer in its own steps, if there is one.
fn gravity() -> io::Result<Option<[f64; 3]>> {
    let devices = fs::read_dir("/sys/bus/iio/devices")?.flatten().map(|entry| entry.path());
    let mut accelerometers = devices.filter(|folder| folder.join("in_accel_x_raw").exists());
    let Some(folder) = accelerometers.next() else { return Ok(None) };
    let read = |axis: &str| -> io::Result<f64> {
        let text = fs::read_to_string(folder.join(format!("in_accel_{axis}_raw")))?;
        text.trim().parse().map_err(io::Error::other)
    };
    Ok(Some([read("x")?, read("y")?, read("z")?]))
}

/// Nothing while the device lies within 15 degrees of flat.
fn rotation_for([x, y, z]: [f64; 3]) -> Option<usize> {
    let upright =
        if x.abs() > y.abs() { 1 + 2 * usize::from(x < 0.0) } else { 2 * usize::from(y < 0.0) };
    (x.hypot(y) > z.abs() * 15_f64.to_radians().tan()).then_some(upright)
}
