#!/usr/bin/env python3
"""A checker that runs on the host and reads its device through adb.

    etalon validate --adb $(examples/adb-checker.py --only-options) -- examples/adb-checker.py

It takes the true size of the panel from the rig's ruler, and times the sensors' samples.
"""

import math
import os
import re
import struct
import subprocess
import sys
from collections.abc import Callable
from functools import cache, partial

EDITION = int(os.environ.get("ETALON_CDD", "15"))
DEVICE_TYPE = os.environ.get("ETALON_DEVICE_TYPE", "handheld")

DENSITIES = {120, 160, 213, 240, 260, 280, 300, 320, 340, 360, 400, 420, 480, 560, 640}
if EDITION >= 10:
    DENSITIES |= {140, 180, 200, 220}
if EDITION >= 12:
    DENSITIES |= {440, 450, 600}
if EDITION >= 15:
    DENSITIES |= {390, 520}

# The least short and long side of each size class, in dp.
SIZE_CLASSES = {"small": (320, 426), "normal": (320, 480), "large": (480, 640), "xlarge": (720, 960)}

# The name of each sensor's Linux driver, then of its Android type and of its feature flag.
SENSORS = {
    "accel_3d": ("accelerometer", "accelerometer"),
    "gyro_3d": ("gyroscope", "gyroscope"),
    "magn_3d": ("magnetic_field", "compass"),
    "press": ("pressure", "barometer"),
    "als": ("light", "light"),
    "prox": ("proximity", "proximity"),
    "temperature": ("ambient_temperature", "ambient_temperature"),
}
if EDITION >= 11:
    SENSORS["hinge"] = ("hinge_angle", "hinge_angle")


def shell(command: str) -> str:
    return subprocess.run(["adb", "shell", command], check=True, stdout=subprocess.PIPE, text=True).stdout


ask = cache(shell)


def numbers(pattern: str, text: str) -> list[float]:
    found = re.search(pattern, text)
    if not found:
        raise LookupError(f"nothing matches {pattern}")
    return [float(number) for number in found.groups()]


def size_px(display: int = 0) -> list[float]:
    return numbers(r"Physical size: (\d+)x(\d+)", ask(f"wm size -d {display}"))


def size_mm(display: int = 0) -> list[float]:
    ruler = ask(f"etalon rig ruler --display {display}")
    return [numbers(rf"(?m)^{side}_mm=(\S+)", ruler)[0] for side in ("width", "height")]


def density() -> float:
    return numbers(r"Physical density: (\d+)", ask("wm density"))[0]


def qualifiers() -> list[str]:
    return ask("am get-config").split()[1].split("-")


def has_feature(name: str) -> bool:
    return f"feature:android.hardware.{name}" in ask("pm list features").split()


def drivers() -> list[str]:
    return ask("cat /sys/bus/iio/devices/*/name 2>/dev/null; true").split()


def listed_sensors() -> dict[str, str]:
    """Each type, and the line that describes it."""
    return dict(re.findall(r"type: +android\.sensor\.(\w+)\(.*\n(.*)", ask("dumpsys sensorservice")))


def size_class_fits() -> bool:
    size_class = next(word for word in qualifiers() if word in SIZE_CLASSES)
    if size_class == "small" and DEVICE_TYPE == "watch":
        return True
    sides = zip(sorted(size_px()), SIZE_CLASSES[size_class], strict=True)
    return all(px * 160 >= dp * density() for px, dp in sides)


def pitch_is_true() -> bool:
    reported_dpi = numbers(r"density \d+, ([\d.]+) x ([\d.]+) dpi", ask("dumpsys display"))
    sides = zip(size_px(), reported_dpi, size_mm(), strict=True)
    return all(abs(px / dpi * 25.4 - mm) <= 0.02 * mm for px, dpi, mm in sides)


def displays() -> range:
    return range(len(re.findall(r"plugged=true", ask("etalon rig display list"))))


def pixels_are_square(display: int) -> bool:
    (width_px, height_px), (width_mm, height_mm) = size_px(display), size_mm(display)
    # Multiplied out, so that a device exactly on a bound is not lost to rounding.
    return 90 * height_mm * width_px <= 100 * width_mm * height_px <= 115 * height_mm * width_px


def orientation_is_true() -> bool:
    width, height = size_px()
    return ("land" in qualifiers()) == (width > height)


def orientations() -> list[str]:
    return ask("getprop ro.etalon.display.orientations").strip().split(",")


def orientation_flags_are_true() -> bool:
    return all(has_feature(f"screen.{it}") == (it in orientations()) for it in ("portrait", "landscape"))


def turning_changes_nothing() -> bool | None:
    if len(orientations()) < 2:
        return None
    dump = shell("settings put system user_rotation 1; dumpsys display; settings put system user_rotation 0")
    *turned_px, turned_density = numbers(r"mOverrideDisplayInfo=.*real (\d+) x (\d+).*density (\d+)", dump)
    return sorted(turned_px) == sorted(size_px()) and turned_density == density()


def watch_is_small() -> bool | None:
    return 1.1 <= round(math.hypot(*size_mm()) / 25.4, 9) <= 2.5 if DEVICE_TYPE == "watch" else None


def sensor_flags_are_true() -> bool:
    present = {flag: driver in drivers() for driver, (_, flag) in SENSORS.items()}
    present |= {f"step{kind}": f"step_{kind}" in listed_sensors() for kind in ("counter", "detector")}
    return all(is_present == has_feature(f"sensor.{flag}") for flag, is_present in present.items())


def reaches(driver: str, least_hz: int) -> bool | None:
    """The rate that dumpsys lists is only a claim, so this counts samples at the fastest setting."""
    if driver not in drivers():
        return None
    sample = struct.Struct("<8xq" if driver == "press" else "<16xq")
    script = f"""cd $(dirname $(grep -lx {driver} /sys/bus/iio/devices/*/name))
        echo 2000 | tee in_*_sampling_frequency buffer/length >/dev/null
        echo 1 | tee scan_elements/*_en >/dev/null
        echo 1 >buffer/enable
        head -c {sample.size * 2 * least_hz} /dev/${{PWD##*/}}
        echo 0 >buffer/enable"""
    data = subprocess.run(["adb", "exec-out", script], check=True, stdout=subprocess.PIPE).stdout
    times_ns: list[int] = [time_ns for (time_ns,) in sample.iter_unpack(data)]
    return (len(times_ns) - 1) * 1e9 >= least_hz * (times_ns[-1] - times_ns[0])


def fuses(needed_drivers: set[str], kinds: set[str]) -> bool | None:
    return kinds <= listed_sensors().keys() if needed_drivers <= set(drivers()) else None


# Each says whether its requirement holds, or None if it does not apply.
CHECKS: dict[str, Callable[[], bool | None]] = {
    "7.1.1.1/C-0-1": size_class_fits,
    "7.1.1.1/W-0-1": watch_is_small,
    "7.1.1.3/C-0-1": lambda: density() in DENSITIES,
    "7.1.2/C-1-1": pitch_is_true,
    "7.1.3/C-0-1": orientation_flags_are_true,
    "7.1.3/C-0-2": orientation_is_true,
    "7.1.3/C-1-2": turning_changes_nothing,
    "7.1.6/C-0-2": lambda: all(float(hz) >= 10 for hz in re.findall(r"fps=([\d.]+)", ask("dumpsys display"))),
    "7.1.6/C-0-3": lambda: all(map(pixels_are_square, displays())),
    "7.3/C-0-1": sensor_flags_are_true,
    "7.3.1/C-1-1": partial(reaches, "accel_3d", 50),
    "7.3.1/C-3-1": partial(fuses, {"accel_3d", "gyro_3d"}, {"gravity", "linear_acceleration"}),
    "7.3.1/C-4-1": partial(fuses, {"accel_3d", "gyro_3d", "magn_3d"}, {"rotation_vector"}),
    "7.3.2/C-1-2": partial(reaches, "magn_3d", 10),
    "7.3.4/C-1-1": partial(reaches, "gyro_3d", 50),
    "7.3.5/C-1-2": partial(reaches, "press", 5),
}


def main() -> None:
    if sys.argv[1:] == ["--only-options"]:
        print(*(f"--only {requirement}" for requirement in CHECKS))
        return
    for requirement in os.environ.get("ETALON_ONLY", "").split() or CHECKS:
        if requirement in CHECKS:
            print({True: "PASS", False: "FAIL", None: "N/A"}[CHECKS[requirement]()], requirement)


if __name__ == "__main__":
    main()
