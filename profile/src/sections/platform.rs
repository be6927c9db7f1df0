//! Hardware that no virtio device shows, and that the guest therefore knows by declaration.

use crate::error::Conflict;
use crate::schema::EMPTY;

section! {
    /// The memory that the device reports. The guest is given only what it needs to run.
    Memory {
        /// What the kernel and userspace have, which is `MemTotal` in /proc/meminfo.
        available_mib: u32 [16, 1_048_576] = 4096,
        /// All that is fitted, with what other hardware keeps; if not given, what is available.
        physical_mib: Option<u32> [16, 1_048_576],
        /// Whether it calls itself a low-RAM device; if not given, it does up to 1024 MiB.
        low_ram: Option<bool>,
    }
}

impl Memory {
    pub(crate) fn check(&self) -> Result<(), Conflict> {
        match self.physical_mib {
            Some(physical) if physical < self.available_mib => Err(Conflict::new(
                &["memory.available_mib", "memory.physical_mib"],
                format!("{} MiB cannot be available out of {physical} MiB", self.available_mib),
            )),
            _ => Ok(()),
        }
    }
}

section! {
    /// The processor that the device reports. The guest's own has nothing to do with it.
    Processor {
        /// Its physical cores.
        cores: u32 [1, 256] = 8,
        /// How many of them it offers to the foreground app alone.
        exclusive_cores: u32 [0, 256] = 0,
        /// Whether other processes run on those all the same.
        shares_exclusive_cores: bool = false,
    }
}

impl Processor {
    pub(crate) fn check(&self) -> Result<(), Conflict> {
        if self.exclusive_cores > self.cores {
            return Err(Conflict::new(
                &["processor.exclusive_cores", "processor.cores"],
                format!("{} of {} cores cannot be exclusive", self.exclusive_cores, self.cores),
            ));
        }
        Ok(())
    }
}

section! {
    /// The limits of one video decoder, each of which holds whatever the others are.
    Decoder {
        /// The tallest 16:9 picture; 0 if there is no such decoder.
        max_height_px: u32 [0, 8640] = 2160,
        /// The highest frame rate.
        max_fps: u32 [1, 1000] = 60,
        /// The highest bit rate, in megabits a second.
        max_mbps: u32 [1, 1000] = 100,
    }
}

section! {
    /// The video decoders.
    Decoders {
        /// H.264.
        avc: Decoder,
        /// H.265.
        hevc: Decoder,
        /// VP9.
        vp9: Decoder,
    }
}

section! {
    /// The Bluetooth controller.
    Bluetooth {
        /// The version of the core specification; 0 if there is no controller.
        version: f64 [0, 10] = 5.0,
        /// Whether it has the LE Data Length Extension.
        data_length_extension: bool = true,
    }
}

record! {
    /// A mode that the screen at the end of an HDMI cable offers.
    HdmiMode {
        /// Pixels in a row.
        width_px: u32 [32, 16384],
        /// Pixels in a column.
        height_px: u32 [32, 16384],
        /// Frames a second.
        refresh_hz: f64 [1, 1000],
    }
}

section! {
    /// An HDMI output. `display` is then the mode that the device chose on it.
    Hdmi {
        /// The other modes on offer: `{ width_px = 1920, height_px = 1080, refresh_hz = 50 }`.
        modes: Vec<HdmiMode> = EMPTY,
        /// The versions of HDCP that the output supports.
        hdcp_versions: Vec<f64> [1, 3] = [1.4, 2.2],
    }
}

record! {
    /// A display besides the default one.
    SecondaryDisplay {
        /// Pixels in a row.
        width_px: u32 [32, 8192],
        /// Pixels in a column.
        height_px: u32 [32, 8192],
        /// Its width.
        width_mm: u32 [10, 2550],
        /// Its height.
        height_mm: u32 [10, 2550],
        /// Its logical density.
        density: u32 [10, 2000],
        /// Refreshes a second, to at most three decimals.
        refresh_hz: f64 [1, 1000] = 60.0,
        /// Whether it is plugged in, and so declared, when the device starts.
        plugged: bool = true,
        /// Whether it is the main display of a passenger's occupant zone.
        main: bool = false,
        /// Whether a vehicle's driver can see it.
        driver_visible: bool = false,
        /// Whether it has `FLAG_PRIVATE`.
        private: bool = false,
        /// Bits of colour in a pixel.
        color_depth_bits: u32 [3, 48] = 24,
    }
}
