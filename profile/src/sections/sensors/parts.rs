//! The keys of each sensor. What they measure differs, and so do the units in their keys.

use crate::schema::Inline;

choice! {
    /// One of the device's axes, or its opposite.
    SensorAxis {
        /// To the right of the unrotated screen.
        X = "x",
        /// To its top.
        Y = "y",
        /// Out of it.
        Z = "z",
        /// To its left.
        MinusX = "-x",
        /// To its bottom.
        MinusY = "-y",
        /// Into it.
        MinusZ = "-z",
    }
}

section! {
    /// How any sensor's readings reach the guest.
    SensorDelivery {
        /// From being switched on to taking its first sample.
        startup_ms: f64 [0, 5000] = 20.0,
        /// From taking a sample to handing it to the guest, when it is not batching.
        latency_ms: f64 [0, 2000] = 1.0,
        /// What it declares, where that differs from what it is.
        claims: SensorClaims,
    }
}

section! {
    /// What Android's `Sensor` would say. Where a key is not given, it says the truth.
    SensorClaims {
        /// The fastest rate that it declares.
        max_rate_hz: Option<f64> [0, 100_000],
        /// The highest reading that it declares, in Android's unit for the sensor.
        range: Option<f64> [0, 1e9],
        /// The step that it declares, in Android's unit for the sensor.
        resolution: Option<f64> [0, 1e9],
        /// The size of FIFO that it declares.
        fifo_events: Option<u32> [0, 1_000_000],
    }
}

section! {
    /// The faults of a sensor that samples all the time.
    SensorStream {
        /// The factor on all that it reports. A wrong unit is one: 0.102 gives g for m/s².
        gain: f64 [0.001, 1000] = 1.0,
        /// How far its timestamps are ahead of the guest's `CLOCK_MONOTONIC`; 1.7e12 counts from 1970.
        timestamp_offset_ms: f64 [-4e12, 4e12] = 0.0,
        /// The standard deviation of the steps between its timestamps, as a share of the period.
        timestamp_jitter_pct: f64 [0, 15] = 0.0,
        /// In every so many samples, the last two have each other's timestamp.
        disorder_every: Option<u32> [4, 200],
        /// After every so many samples there is a gap.
        gap_every: Option<u32> [4, 200],
        /// How many samples a gap swallows.
        gap_samples: u32 [1, 100] = 1,
        /// If given, it has gaps only at the rate that a request for this one gets.
        gap_at_hz: Option<f64> [20, 2000],
    }
}

section! {
    /// How the axes of a motion sensor differ from one another.
    AxisFaults {
        /// The factors on the noise of x, y and z.
        noise_factors: [f64; 3] [0, 20] = [1.0; 3],
        /// If given, those factors hold only at the rate that a request for this one gets.
        noise_at_hz: Option<f64> [20, 2000],
        /// The shares of its range at which x, y and z saturate.
        range_factors: [f64; 3] [0.01, 1] = [1.0; 3],
    }
}

section! {
    /// Senses acceleration and gravity along three axes.
    Accelerometer {
        /// Its fastest rate.
        max_rate_hz: f64 [0.1, 2000] = 200.0,
        /// Its other rates. Those above `max_rate_hz` are left out.
        rates_hz: Vec<f64> [0.1, 2000] = [6.25, 12.5, 25.0, 50.0, 100.0, 200.0, 400.0, 800.0],
        /// It saturates at plus and minus this, rounded down to a whole step.
        range_g: f64 [1.5, 200] = 16.0,
        /// Steps in one g.
        lsb_per_g: f64 [8, 100_000] = 4096.0,
        /// The density of its white noise, which fills the band up to half the rate.
        noise_ug_per_rthz: f64 [0, 10_000] = 120.0,
        /// What it adds to x, y and z.
        bias_g: [f64; 3] [-0.25, 0.25] = [0.0; 3],
        /// What x, y and z gain with each degree above 22 °C.
        drift_mg_per_c: [f64; 3] [-10, 10] = [0.0; 3],
        /// What its x, y and z really point along: `["y", "x", "-z"]`.
        axes: [SensorAxis; 3] = ["x", "y", "z"],
        /// How its axes differ.
        axis_faults: Inline<AxisFaults>,
        /// How many samples it can batch; 0 if it has no FIFO.
        fifo_events: u32 [0, 10_000] = 4000,
        /// Its delays and claims.
        delivery: Inline<SensorDelivery>,
        /// Its faults.
        stream: Inline<SensorStream>,
    }
}

section! {
    /// Senses the rate of turn about three axes.
    Gyroscope {
        /// Its fastest rate.
        max_rate_hz: f64 [0.1, 2000] = 200.0,
        /// Its other rates. Those above `max_rate_hz` are left out.
        rates_hz: Vec<f64> [0.1, 2000] = [6.25, 12.5, 25.0, 50.0, 100.0, 200.0, 400.0, 800.0],
        /// It saturates at plus and minus this, rounded down to a whole step.
        range_dps: f64 [125, 10_000] = 2000.0,
        /// Steps in one degree a second.
        lsb_per_dps: f64 [0.05, 1000] = 32.0,
        /// The density of its white noise, which fills the band up to half the rate.
        noise_dps_per_rthz: f64 [0, 0.2] = 0.005,
        /// What it adds to x, y and z.
        bias_dps: [f64; 3] [-20, 20] = [0.0; 3],
        /// What x, y and z gain with each degree above 22 °C.
        drift_dps_per_c: [f64; 3] [-1, 1] = [0.0; 3],
        /// What its x, y and z really point along.
        axes: [SensorAxis; 3] = ["x", "y", "z"],
        /// How its axes differ.
        axis_faults: Inline<AxisFaults>,
        /// How many samples it can batch; 0 if it has no FIFO.
        fifo_events: u32 [0, 10_000] = 1000,
        /// Its delays and claims.
        delivery: Inline<SensorDelivery>,
        /// Its faults.
        stream: Inline<SensorStream>,
    }
}

section! {
    /// Senses the magnetic field along three axes.
    Magnetometer {
        /// Its fastest rate.
        max_rate_hz: f64 [0.1, 2000] = 100.0,
        /// Its other rates. Those above `max_rate_hz` are left out.
        rates_hz: Vec<f64> [0.1, 2000] = [2.5, 5.0, 10.0, 25.0, 50.0, 100.0, 200.0],
        /// It saturates at plus and minus this, rounded down to a whole step.
        range_ut: f64 [200, 20_000] = 4900.0,
        /// Steps in one microtesla.
        lsb_per_ut: f64 [0.1, 200] = 10.0,
        /// The standard deviation of its white noise, at any rate.
        noise_ut: f64 [0, 10] = 0.3,
        /// What it adds to x, y and z: the hard iron offset.
        bias_ut: [f64; 3] [-5000, 5000] = [0.0; 3],
        /// The factors by which soft iron stretches the field along the device's x, y and z.
        soft_iron: [f64; 3] [0.5, 1.5] = [1.0; 3],
        /// What its x, y and z really point along.
        axes: [SensorAxis; 3] = ["x", "y", "z"],
        /// How its axes differ.
        axis_faults: Inline<AxisFaults>,
        /// How many samples it can batch; 0 if it has no FIFO.
        fifo_events: u32 [0, 10_000] = 1000,
        /// Its delays and claims.
        delivery: Inline<SensorDelivery>,
        /// Its faults.
        stream: Inline<SensorStream>,
    }
}

section! {
    /// Senses the pressure of the air.
    Barometer {
        /// Its fastest rate.
        max_rate_hz: f64 [0.1, 2000] = 25.0,
        /// Its other rates. Those above `max_rate_hz` are left out.
        rates_hz: Vec<f64> [0.1, 2000] = [0.5, 1.0, 5.0, 10.0, 25.0, 50.0],
        /// Its lowest reading, rounded up to a whole step.
        min_hpa: f64 [1, 850] = 260.0,
        /// Its highest reading, rounded down to a whole step.
        max_hpa: f64 [1040, 2000] = 1260.0,
        /// Steps in one hectopascal.
        lsb_per_hpa: f64 [1, 5000] = 100.0,
        /// The density of its white noise, which fills the band up to half the rate.
        noise_pa_per_rthz: f64 [0, 20] = 1.0,
        /// What it adds.
        bias_hpa: f64 [-20, 20] = 0.0,
        /// What it gains with each degree above 22 °C.
        drift_hpa_per_c: f64 [-0.5, 0.5] = 0.0,
        /// How many samples it can batch; 0 if it has no FIFO.
        fifo_events: u32 [0, 10_000] = 500,
        /// Its delays and claims.
        delivery: Inline<SensorDelivery>,
        /// Its faults.
        stream: Inline<SensorStream>,
    }
}

section! {
    /// Senses the light on the screen, and reports when it changes.
    LightSensor {
        /// How often it can report.
        max_rate_hz: f64 [0.1, 200] = 10.0,
        /// Its highest reading, rounded down to a whole step.
        range_lux: f64 [1000, 1e6] = 60_000.0,
        /// Steps in one lux.
        lsb_per_lux: f64 [0.05, 100] = 1.0,
        /// The standard deviation of the noise on each report.
        noise_lux: f64 [0, 10] = 0.0,
        /// What it adds.
        bias_lux: f64 [-100, 100] = 0.0,
        /// The factor on all that it reports.
        gain: f64 [0.001, 1000] = 1.0,
        /// How far its timestamps are ahead of the guest's `CLOCK_MONOTONIC`; 1.7e12 counts from 1970.
        timestamp_offset_ms: f64 [-4e12, 4e12] = 0.0,
        /// How many reports it can batch; 0 if it has no FIFO.
        fifo_events: u32 [0, 1000] = 0,
        /// Its delays and claims.
        delivery: Inline<SensorDelivery>,
    }
}

section! {
    /// Senses how far the nearest thing is from the screen, and reports when that changes.
    ProximitySensor {
        /// How often it can report.
        max_rate_hz: f64 [0.1, 200] = 10.0,
        /// Its highest reading, rounded down to a whole step.
        range_cm: f64 [1, 100] = 5.0,
        /// Steps in one centimetre. With one step in its range, it tells only near from far.
        lsb_per_cm: f64 [0.001, 100] = 0.2,
        /// The standard deviation of the noise on each report.
        noise_cm: f64 [0, 0.2] = 0.0,
        /// What it adds.
        bias_cm: f64 [-0.25, 0.25] = 0.0,
        /// How many reports it can batch; 0 if it has no FIFO.
        fifo_events: u32 [0, 1000] = 120,
        /// Its delays and claims.
        delivery: Inline<SensorDelivery>,
    }
}

section! {
    /// Senses the temperature of the room, and reports when it changes.
    Thermometer {
        /// How often it can report.
        max_rate_hz: f64 [0.1, 200] = 10.0,
        /// It saturates at plus and minus this, rounded down to a whole step.
        range_c: f64 [100, 1000] = 125.0,
        /// Steps in one degree Celsius.
        lsb_per_c: f64 [1, 1000] = 16.0,
        /// The standard deviation of the noise on each report.
        noise_c: f64 [0, 0.2] = 0.0,
        /// What it adds.
        bias_c: f64 [-50, 50] = 0.0,
        /// The factor on all that it reports.
        gain: f64 [0.001, 1000] = 1.0,
        /// How many reports it can batch; 0 if it has no FIFO.
        fifo_events: u32 [0, 1000] = 0,
        /// Its delays and claims.
        delivery: Inline<SensorDelivery>,
    }
}

section! {
    /// Senses how far the device is unfolded, and reports when that changes.
    HingeSensor {
        /// How often it can report.
        max_rate_hz: f64 [0.1, 200] = 10.0,
        /// Its highest reading, rounded down to a whole step.
        range_deg: f64 [10, 360] = 180.0,
        /// Steps in one degree.
        lsb_per_deg: f64 [0.001, 10] = 1.0,
        /// The standard deviation of the noise on each report.
        noise_deg: f64 [0, 1] = 0.0,
        /// What it adds.
        bias_deg: f64 [-2, 2] = 0.0,
        /// How far its timestamps are ahead of the guest's `CLOCK_MONOTONIC`; 1.7e12 counts from 1970.
        timestamp_offset_ms: f64 [-4e12, 4e12] = 0.0,
        /// How many reports it can batch; 0 if it has no FIFO.
        fifo_events: u32 [0, 1000] = 0,
        /// Its delays and claims.
        delivery: Inline<SensorDelivery>,
    }
}
