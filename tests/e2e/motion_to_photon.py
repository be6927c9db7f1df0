"""Runs in a guest. Flips to white when the gyroscope shows a turn, and prints each latency in ms."""

import array
import fcntl
import json
import mmap
import os
import random
import struct
import subprocess
import time
from pathlib import Path
from typing import Any

TRIALS = 100
SPACING_MS = 200


def rig(*words: str) -> Any:
    return json.loads(subprocess.check_output(["etalon", "rig", "--json", *words]))


def drm(number: int, layout: str, *fields: Any) -> tuple[Any, ...]:
    data = bytearray(struct.pack(layout, *fields))
    fcntl.ioctl(card, 0xC000_6400 | len(data) << 16 | number, data)
    return struct.unpack(layout, data)


def address(buffer: "array.array[int]") -> int:
    return buffer.buffer_info()[0]


def show(level: int) -> None:
    pixels[:4] = bytes([level] * 4)
    drm(0xB1, "4IQ", frame, 0, 0, 0, 0)  # DIRTYFB


def await_gyroscope(turning: bool) -> None:
    while (abs(struct.unpack_from("3i", os.read(samples, 24))[2] * scale) > 0.5) != turning:
        pass


card = os.open("/dev/dri/card0", os.O_RDWR)
crtc, connector, mode = array.array("I", [0]), array.array("I", [0]), array.array("H", [0] * 34)
drm(0xA0, "4Q8I", 0, address(crtc), address(connector), 0, 0, 1, 1, *[0] * 5)  # GETRESOURCES
for room in (0, 1):  # GETCONNECTOR, which probes when it is given no room
    drm(0xA7, "4Q12I", 0, address(mode), 0, 0, room, 0, 0, 0, connector[0], *[0] * 7)
width, height = mode[2], mode[7]
handle, pitch = drm(0xB2, "6IQ", height, width, 32, 0, 0, 0, 0)[4:6]  # CREATE_DUMB
frame = drm(0xAE, "7I", 0, width, height, pitch, 32, 24, handle)[0]  # ADDFB
pixels = mmap.mmap(card, 4096, offset=drm(0xB3, "2IQ", handle, 0, 0)[2])  # MAP_DUMB
drm(0xA2, "Q7I68s", address(connector), 1, crtc[0], frame, 0, 0, 0, 1, mode.tobytes())  # SETCRTC
rig("photodiode", "place", "0", "0")

devices = Path("/sys/bus/iio/devices").glob("iio:*")
gyroscope = next(it for it in devices if (it / "name").read_text() == "gyro_3d\n")
scale = float((gyroscope / "in_anglvel_scale").read_text())
(gyroscope / "in_anglvel_sampling_frequency").write_text("2000")
for switch in [*gyroscope.glob("scan_elements/*_en"), gyroscope / "buffer/enable"]:
    switch.write_text("1")
samples = os.open(f"/dev/{gyroscope.name}", os.O_RDONLY)

random.seed(1)
turns = []
for _ in range(TRIALS):
    wait_ms = str(random.uniform(SPACING_MS / 2, SPACING_MS))
    turns.append(rig("turn", "--dps", "0,0,90", "--for-ms", "40", "--after-ms", wait_ms)["time_ns"])
    await_gyroscope(True)
    show(255)
    await_gyroscope(False)
    show(0)
time.sleep(0.1)
starts = [pulse["start_ns"] for pulse in rig("photodiode", "read")["pulses"]]
for turn in turns:
    print((min(start for start in starts if start > turn) - turn) / 1e6)
