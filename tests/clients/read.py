"""Reads devices with adbutils in each rotation: read.py SERIAL...

It prints a line of JSON for each reading.
"""

import json
import sys

import adbutils


def main(serials: list[str]) -> None:
    for serial in serials:
        device = adbutils.adb.device(serial)
        for rotation in range(4):
            device.shell(f"settings put system user_rotation {rotation}")
            picture = device.screenshot(error_ok=False)
            # adbutils decodes the picture itself, so this gives what the test would look at.
            right, bottom = picture.width - 1, picture.height - 1
            places = [(0, 0), (1, 1), (right - 1, 1), (1, bottom - 1), (right - 1, bottom - 1)]
            colours = [picture.getpixel(place) for place in [*places, (right, bottom)]]
            # It has no call for the features.
            features = str(device.shell("pm list features")).splitlines()
            reading = {
                "client": "adbutils",
                "serial": serial,
                "turned": rotation,
                "size": list(device.window_size()),
                "density": int(device.getprop("ro.sf.lcd_density")),
                "rotation": device.rotation(),
                "features": [line.removeprefix("feature:") for line in features],
                "picture": [picture.size, colours],
            }
            print(json.dumps(reading))


if __name__ == "__main__":
    main(sys.argv[1:])
