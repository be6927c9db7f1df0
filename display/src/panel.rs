//! The panel as a display controller sees it.

use std::sync::Arc;

use etalon_profile::Display;
use etalon_profile::units::Nanos;

use crate::capture::{Capture, Cursor};
use crate::clock::FrameClock;
use crate::{ChannelOrder, Image, PanelError, ScreenshotError, Snapshot, edid};

/// A panel with one mode.
#[derive(Debug)]
pub struct Panel {
    display: Display,
    edid: Vec<u8>,
    period: Nanos,
    /// It runs while the scan-out is on.
    clock: Option<FrameClock>,
    recording: bool,
    cursor: Option<Cursor>,
    capture: Option<Capture>,
    /// How often the capture has changed.
    captures: u64,
}

impl Panel {
    /// The panel that a profile describes, with its scan-out off.
    pub fn new(display: &Display) -> Result<Self, PanelError> {
        let (timing, edid) = edid::describe(display)?;
        Ok(Self {
            display: display.clone(),
            edid,
            period: timing.period(),
            clock: None,
            recording: false,
            cursor: None,
            capture: None,
            captures: 0,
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
        self.clock.get_or_insert(FrameClock::start(now, self.period));
    }

    /// Stops the frame periods. The last frame is kept for a screenshot.
    pub fn stop_scanout(&mut self) {
        self.clock = None;
    }

    /// When a frame offered at `now` is taken: at once if it is the scan-out's first, otherwise
    /// at the first latch after `now`. None while the scan-out is off.
    pub fn next_latch(&self, now: Nanos) -> Option<Nanos> {
        self.clock.as_ref().map(|clock| clock.next_latch(now))
    }

    /// Shows a frame at the top left, if the scan-out is on. Only while recording is `read_row`
    /// called, to fill in as much of the start of each row as fits on the panel.
    pub fn present<E>(
        &mut self,
        [width, height]: [u32; 2],
        order: ChannelOrder,
        read_row: impl FnMut(u32, &mut [u8]) -> Result<(), E>,
    ) -> Result<(), E> {
        let Some(clock) = &mut self.clock else { return Ok(()) };
        clock.note_frame();
        if !self.recording {
            return Ok(());
        }
        let visible = [width.min(self.display.width_px), height.min(self.display.height_px)];
        let capture = self.capture.get_or_insert_with(Capture::blank);
        capture.cursor.clone_from(&self.cursor);
        self.captures += 1;
        Arc::make_mut(&mut capture.frame).overwrite(visible, order, read_row)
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

    /// Whether anything will look at the pixels.
    pub fn is_recording(&self) -> bool {
        self.recording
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
