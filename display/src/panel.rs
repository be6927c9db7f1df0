//! The panel as a display controller sees it.

use std::sync::Arc;

use etalon_profile::units::{Nanos, nanos_from_ms};
use etalon_profile::{Display, Quota, Random};

use crate::capture::{Capture, Cursor};
use crate::clock::FrameClock;
use crate::photodiode::Photodiode;
use crate::{
    BYTES_PER_PIXEL, ChannelOrder, Image, PanelError, ScreenshotError, Snapshot, Trace, edid,
};

/// Something that a panel did.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum PanelEvent {
    /// The scan-out started.
    On,
    /// The scan-out stopped.
    Off,
    /// It took a frame, whose light comes at this time.
    Frame(Nanos),
    /// It dropped a frame.
    Drop,
    /// It was plugged in, or unplugged.
    Plugged(bool),
    /// It took on another mode: its pixels and its true rate.
    Mode([u32; 2], f64),
}

/// A panel with one mode at a time.
#[derive(Debug)]
pub struct Panel {
    display: Display,
    edid: Vec<u8>,
    plugged: bool,
    /// Whether the scan-out is on.
    driven: bool,
    /// It runs while the panel is plugged in and driven.
    clock: Option<FrameClock>,
    recording: bool,
    cursor: Option<Cursor>,
    capture: Option<Capture>,
    /// How often the capture has changed.
    captures: u64,
    drops: Quota,
    photodiode: Option<Photodiode>,
    events: Vec<PanelEvent>,
}

impl Panel {
    /// The panel that a profile describes, with its scan-out off. `random` chooses the frames
    /// that it drops.
    pub fn new(display: &Display, random: Random) -> Result<Self, PanelError> {
        Ok(Self {
            display: display.clone(),
            edid: edid::describe(display)?,
            plugged: true,
            driven: false,
            clock: None,
            recording: false,
            cursor: None,
            capture: None,
            captures: 0,
            drops: Quota::new(display.timing.dropped_pct, random),
            photodiode: None,
            events: Vec::new(),
        })
    }

    /// The EDID, which states the profile's claims and nothing else of it.
    pub fn edid(&self) -> &[u8] {
        &self.edid
    }

    /// Its width and height.
    pub fn size_px(&self) -> [u32; 2] {
        [self.display.width_px, self.display.height_px]
    }

    /// Starts the frame periods at `now`, unless they are already running.
    pub fn start_scanout(&mut self, now: Nanos) {
        self.driven = true;
        if self.plugged && self.clock.is_none() {
            let refreshes = self.display.timing.refreshes_per_frame;
            self.clock = Some(FrameClock::start(now, self.display.frame_period(), refreshes));
            self.drops.restart();
            self.events.push(PanelEvent::On);
        }
    }

    /// Stops the frame periods. The last frame is kept for a screenshot.
    pub fn stop_scanout(&mut self, now: Nanos) {
        self.driven = false;
        if let Some(photodiode) = self.photodiode_at(now) {
            photodiode.darken();
        }
        self.events.extend(self.clock.take().map(|_| PanelEvent::Off));
    }

    /// Whether its cable is in.
    pub fn is_plugged(&self) -> bool {
        self.plugged
    }

    /// Plugs its cable in, or pulls it out.
    pub fn set_plugged(&mut self, now: Nanos, plugged: bool) {
        if plugged != self.plugged {
            self.restart(now, PanelEvent::Plugged(plugged), |panel| panel.plugged = plugged);
        }
    }

    /// Becomes the panel that `display` describes.
    pub fn change(&mut self, now: Nanos, display: &Display) -> Result<(), PanelError> {
        if *display != self.display {
            let edid = edid::describe(display)?;
            let event = PanelEvent::Mode([display.width_px, display.height_px], display.refresh_hz);
            self.restart(now, event, |panel| (panel.display, panel.edid) = (display.clone(), edid));
        }
        Ok(())
    }

    /// A scan-out that was on goes on after the change, in a new phase.
    fn restart(&mut self, now: Nanos, event: PanelEvent, change: impl FnOnce(&mut Self)) {
        let driven = self.driven;
        self.stop_scanout(now);
        change(self);
        self.events.push(event);
        if driven {
            self.start_scanout(now);
        }
        if let (Some(_), Some(photodiode)) = (&self.clock, &mut self.photodiode) {
            photodiode.forget_pixel();
        }
    }

    /// When a frame offered at `now` is taken: at once if it is the scan-out's first, otherwise
    /// at the first latch after `now`. None while the scan-out is off.
    pub fn next_latch(&self, now: Nanos) -> Option<Nanos> {
        self.clock.as_ref().map(|clock| clock.next_latch(now))
    }

    /// Shows a frame at the top left from the first latch at `time` or later, if the scan-out is
    /// on and the frame is not dropped. `read_from_row` fills in the frame's pixels from the start of a
    /// row on; it is called only for those that something looks at.
    pub fn present<E>(
        &mut self,
        time: Nanos,
        size: [u32; 2],
        order: ChannelOrder,
        read_from_row: impl FnMut(u32, &mut [u8]) -> Result<(), E>,
    ) -> Result<(), E> {
        self.present_or_share(time, size, order, None, read_from_row)
    }

    /// As [`Self::present`]. Where the frame is all of `whole`, that is kept in place of a copy.
    pub fn present_or_share<E>(
        &mut self,
        time: Nanos,
        [width, height]: [u32; 2],
        order: ChannelOrder,
        whole: Option<&Arc<Image>>,
        mut read_from_row: impl FnMut(u32, &mut [u8]) -> Result<(), E>,
    ) -> Result<(), E> {
        let Some(clock) = &mut self.clock else { return Ok(()) };
        if clock.note_frame() && self.drops.draw() {
            self.events.push(PanelEvent::Drop);
            return Ok(());
        }
        let light = clock.latch_from(time) + nanos_from_ms(self.display.timing.scanout_ms);
        self.events.push(PanelEvent::Frame(light));
        self.show_photodiode(time, [width, height], order, &mut read_from_row)?;
        if !self.recording {
            return Ok(());
        }
        let visible = [width.min(self.display.width_px), height.min(self.display.height_px)];
        let capture = self.capture.get_or_insert_with(Capture::blank);
        capture.cursor.clone_from(&self.cursor);
        self.captures += 1;
        if let Some(whole) = whole {
            capture.frame = whole.clone();
            return Ok(());
        }
        Arc::make_mut(&mut capture.frame).overwrite(visible, order, |bytes| {
            if visible[0] == width {
                return read_from_row(0, bytes);
            }
            let rows = bytes.chunks_mut(visible[0] as usize * BYTES_PER_PIXEL as usize);
            (0..).zip(rows).try_for_each(|(y, row)| read_from_row(y, row))
        })
    }

    /// What it has done since the last call.
    pub fn take_events(&mut self) -> Vec<PanelEvent> {
        std::mem::take(&mut self.events)
    }

    /// Puts the photodiode on a pixel. It forgets what it has seen.
    pub fn place_photodiode(&mut self, now: Nanos, pixel: [u32; 2]) {
        let photodiode = self.photodiode.insert(Photodiode::new(now, pixel));
        if self.clock.is_none() {
            photodiode.darken();
        }
    }

    /// Whether the photodiode has yet to be shown the frame that is on the panel.
    pub fn photodiode_awaits_frame(&self) -> bool {
        self.photodiode.as_ref().is_some_and(|photodiode| !photodiode.knows_pixel())
    }

    /// Shows the photodiode its pixel of a frame, as [`Panel::present`] does.
    pub fn show_photodiode<E>(
        &mut self,
        time: Nanos,
        [width, height]: [u32; 2],
        order: ChannelOrder,
        mut read_from_row: impl FnMut(u32, &mut [u8]) -> Result<(), E>,
    ) -> Result<(), E> {
        let Some([x, y]) = self.photodiode_at(time).map(|it| it.pixel) else { return Ok(()) };
        let rows = u32::from(x < width && y < height);
        let row = Image::read([x + 1, rows], order, |row| read_from_row(y, row))?;
        let [red, green, blue, _] = row.pixel(x, 0).unwrap_or_default();
        if let Some(photodiode) = &mut self.photodiode {
            photodiode.see([red, green, blue], &self.display);
        }
        Ok(())
    }

    /// What the photodiode has seen since it was last read. None if it was never placed.
    pub fn read_photodiode(&mut self, now: Nanos) -> Option<Trace> {
        Some(self.photodiode_at(now)?.read(now))
    }

    fn photodiode_at(&mut self, time: Nanos) -> Option<&mut Photodiode> {
        let photodiode = self.photodiode.as_mut()?;
        photodiode.advance(time, self.clock.as_ref(), &self.display);
        Some(photodiode)
    }

    /// Lays a picture with premultiplied alpha over the frame, its top left at `position`.
    pub fn show_cursor(&mut self, image: Image, position: [i32; 2]) {
        self.cursor = Some(Cursor { image, position });
        self.capture_cursor();
    }

    /// Moves the cursor's top left, if there is a cursor.
    pub fn move_cursor(&mut self, position: [i32; 2]) {
        if let Some(cursor) = &mut self.cursor {
            cursor.position = position;
            self.capture_cursor();
        }
    }

    /// Removes the cursor. A screenshot keeps it until the next frame, because a guest that
    /// exits takes its cursor down a moment before its scan-out.
    pub fn hide_cursor(&mut self) {
        self.cursor = None;
    }

    fn capture_cursor(&mut self) {
        if let (Some(_), Some(capture)) = (&self.clock, &mut self.capture) {
            capture.cursor.clone_from(&self.cursor);
            self.captures += 1;
        }
    }

    /// Keeps each frame from now on, at the cost of a copy. Call it before the guest starts.
    pub fn record_frames(&mut self) {
        self.recording = true;
    }

    /// The last frame recorded, as the panel showed it: with the cursor, in the panel's colour
    /// depth, and black in its corners and cutouts. None if no frame was recorded.
    pub fn screenshot_png(&self) -> Option<Result<Vec<u8>, ScreenshotError>> {
        Some(self.snapshot()?.png())
    }

    /// The last frame recorded, to render later.
    pub fn snapshot(&self) -> Option<Snapshot> {
        Some(Snapshot { display: self.display.clone(), capture: self.capture.clone()? })
    }

    /// A number that changes with the recorded picture. None while the panel shows nothing.
    pub fn picture_number(&self) -> Option<u64> {
        (self.clock.is_some() && self.capture.is_some()).then_some(self.captures)
    }

    /// What the panel is.
    pub fn display(&self) -> &Display {
        &self.display
    }
}
