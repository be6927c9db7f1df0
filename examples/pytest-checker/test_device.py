"""Three requirements of CDD 15. A test answers for the requirement in its name."""

import os
import subprocess

import accelerometer
import loopback
import numpy as np
import pytest
from scipy import signal


@pytest.fixture
def sensor():
    return accelerometer.find() or pytest.skip("there is no accelerometer")


def test_7_3_1_C_1_1_rate(sensor):
    times_s, _ = accelerometer.record(sensor, 200)
    assert 1 / np.mean(np.diff(times_s)) >= 49.999


def test_7_3_1_C_1_6_noise(sensor):
    # Drawing is the slow part, so only this test loads it.
    import plot

    times_s, xyz = accelerometer.record(sensor, 1000)
    plot.save("noise", times_s, xyz - xyz.mean(axis=0), "s", "m/s² from the mean")
    assert xyz.std(axis=0).max() <= 0.05


def rig(command):
    """Whether the device has what the command needs."""
    return subprocess.run(["etalon", "rig", *command.split()], capture_output=True).returncode == 0


def round_trip_ms():
    noise = np.random.default_rng(1).uniform(-0.3, 0.3, 2400).astype(np.float32)
    heard = loopback.play_and_record(np.pad(noise, (0, loopback.RATE_HZ)))
    likeness = np.abs(signal.correlate(heard, noise, mode="valid"))
    is_heard = likeness.max() > 20 * np.median(likeness)
    return 1000 * likeness.argmax() / loopback.RATE_HZ if is_heard else np.inf


def test_5_6_RTL_handheld_round_trip():
    features = subprocess.check_output(["pm", "list", "features"], text=True).split()
    is_duplex = {"feature:android.hardware.audio.output", "feature:android.hardware.microphone"} <= set(features)
    if os.environ["ETALON_DEVICE_TYPE"] not in ("handheld", "tablet") or not is_duplex:
        pytest.skip("it binds handhelds that play and record")
    for port in (None, "jack", "usb"):
        if port is None or rig(f"plug loopback --port {port}"):
            trips_ms = np.array([round_trip_ms() for _ in range(5)])
            print(port or "speaker", trips_ms)
            assert trips_ms.mean() <= 250
            assert np.abs(trips_ms - trips_ms.mean()).mean() <= 30
            rig(f"unplug --port {port}")
