//! What is kept of the picture while frames are being recorded.

use std::sync::Arc;

use crate::Image;

/// A picture with premultiplied alpha, laid over the frame.
#[derive(Clone, Debug)]
pub(crate) struct Cursor {
    pub(crate) image: Image,
    /// Its top left corner, which may be off the panel.
    pub(crate) position: [i32; 2],
}

impl Cursor {
    fn pixel_over(&self, x: u32, y: u32) -> Option<[u8; 4]> {
        let within = |at: u32, corner: i32| u32::try_from(i64::from(at) - i64::from(corner)).ok();
        self.image.pixel(within(x, self.position[0])?, within(y, self.position[1])?)
    }
}

/// The last frame that was presented, and the last cursor that was seen over it.
#[derive(Clone, Debug)]
pub(crate) struct Capture {
    /// Snapshots share it.
    pub(crate) frame: Arc<Image>,
    pub(crate) cursor: Option<Cursor>,
}

impl Capture {
    pub(crate) fn blank() -> Self {
        Self { frame: Arc::new(Image::empty()), cursor: None }
    }

    /// The red, green and blue sent to a pixel of the panel; black beyond a small frame.
    pub(crate) fn color(&self, x: u32, y: u32) -> [u8; 3] {
        let [red, green, blue, _] = self.frame.pixel(x, y).unwrap_or_default();
        let under = [red, green, blue];
        let Some(over) = self.cursor.as_ref().and_then(|cursor| cursor.pixel_over(x, y)) else {
            return under;
        };
        let clear = u32::from(u8::MAX - over[3]);
        std::array::from_fn(|channel| {
            let through = (u32::from(under[channel]) * clear + 127) / 255;
            u8::try_from(u32::from(over[channel]) + through).unwrap_or(u8::MAX)
        })
    }
}
