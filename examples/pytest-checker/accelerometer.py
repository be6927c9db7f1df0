"""Reads the accelerometer through Linux's IIO."""

from pathlib import Path

import numpy as np
from numpy.typing import NDArray

SAMPLE = np.dtype([("xyz", "<i4", 3), ("padding", "<i4"), ("time_ns", "<i8")])


def find() -> Path | None:
    names = Path("/sys/bus/iio/devices").glob("iio:*/name")
    return next((name.parent for name in names if name.read_text() == "accel_3d\n"), None)


def record(sensor: Path, count: int) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Samples at its fastest rate: their times in seconds, and a row of x, y and z in m/s² for each."""
    for channel in sensor.glob("scan_elements/*_en"):
        channel.write_text("1")
    (sensor / "in_accel_sampling_frequency").write_text("1000")
    (sensor / "buffer/length").write_text("4096")
    (sensor / "buffer/enable").write_text("1")
    with open(f"/dev/{sensor.name}", "rb") as device:
        samples = np.frombuffer(device.read(count * SAMPLE.itemsize), SAMPLE)
    (sensor / "buffer/enable").write_text("0")
    scale = float((sensor / "in_accel_scale").read_text())
    return (samples["time_ns"] - samples["time_ns"][0]) / 1e9, samples["xyz"] * scale
