//! The panel: EDID, frame timing and capture.
