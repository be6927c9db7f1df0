//! What can go wrong with a panel.

/// A profile that no panel can match exactly.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum PanelError {
    /// The mode is beyond every timing format that could describe this panel.
    #[error(
        "display.refresh_hz: no EDID can state {refresh_hz} Hz exactly for this panel of \
         {width_px}x{height_px} pixels; lower it, display.width_px or display.height_px"
    )]
    NoExactTiming {
        /// Pixels in a row.
        width_px: u32,
        /// Pixels in a column.
        height_px: u32,
        /// Frames a second.
        refresh_hz: f64,
    },
}

/// A frame that could not be encoded.
#[derive(Debug, thiserror::Error)]
#[error("cannot encode the screenshot: {0}")]
pub struct ScreenshotError(pub(crate) png::EncodingError);
