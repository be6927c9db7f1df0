#!/bin/sh
# Asks adbutils and appium-adb about one screen. Run it with `etalon run PROFILE --adb --`.
# Its arguments are a shell command to run on the device first. `make clients` installs the clients.
set -eu
clients=$(dirname "$(realpath "$0")")/../tests/clients/with
adb shell "${*:-true}"

"$clients" python -c '
import adbutils
device = adbutils.adb.device()
print("adbutils    size {}x{}  rotation {}".format(*device.window_size(), device.rotation()))
'

"$clients" node --input-type=module -e '
import { ADB } from "appium-adb";
const adb = await ADB.createADB({ adbPort: Number(process.env.ANDROID_ADB_SERVER_PORT) });
const [size, rotation] = [await adb.getScreenSize(), await adb.getScreenOrientation()];
process.stdout.write("appium-adb  size " + size + "  rotation " + rotation + "\n");
'

# A raw screenshot starts with its width and height.
adb exec-out 'screencap | od -An -N8 -tu4' | awk '{ print "screenshot  size " $1 "x" $2 }'
