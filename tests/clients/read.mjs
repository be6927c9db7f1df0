// Reads devices with appium-adb and adbkit in each rotation: read.mjs FOLDER SERIAL...
// It prints a line of JSON for each reading, and saves the screenshots in FOLDER.

import { writeFile } from 'node:fs/promises';
import { buffer, text } from 'node:stream/consumers';

import adbkit from '@devicefarmer/adbkit';
import { ADB } from 'appium-adb';

// Neither client looks at the environment for the server's port.
const port = Number(process.env.ANDROID_ADB_SERVER_PORT);
if (!port) throw new Error('ANDROID_ADB_SERVER_PORT is not set');
const [folder, ...serials] = process.argv.slice(2);

const numbers = (words) => words.match(/\d+/g).map(Number);

async function appium(udid) {
  const adb = await ADB.createADB({ adbPort: port, udid, suppressKillServer: true, adbExecTimeout: 300_000 });
  return async (rotation) => {
    await adb.setSetting('system', 'user_rotation', rotation);
    // Its listFeatures is about the adb protocol, so these come from the shell.
    const features = await adb.shell(['pm', 'list', 'features']);
    return {
      size: numbers(await adb.getScreenSize()),
      density: await adb.getScreenDensity(),
      rotation: await adb.getScreenOrientation(),
      features: features.split('\n').map((line) => line.replace('feature:', '')),
      screenshot: await adb.takeScreenshot(),
    };
  };
}

function stf(serial) {
  const device = adbkit.Adb.createClient({ host: '127.0.0.1', port }).getDevice(serial);
  const shell = async (command) => text(await device.shell(command));
  return async (rotation) => {
    await device.waitBootComplete();
    await shell(`settings put system user_rotation ${rotation}`);
    const features = Object.entries(await device.getFeatures());
    return {
      // It has no call for the size or the rotation.
      size: numbers(await shell('wm size')),
      density: Number((await device.getProperties())['ro.sf.lcd_density']),
      rotation: numbers(await shell('dumpsys display | grep mCurrentOrientation'))[0],
      features: features.map(([name, version]) => (version === true ? name : `${name}=${version}`)),
      screenshot: await buffer(await device.screencap()),
    };
  };
}

for (const serial of serials) {
  for (const [client, read] of Object.entries({ appium: await appium(serial), adbkit: stf(serial) })) {
    for (const turned of [0, 1, 2, 3]) {
      const reading = await read(turned);
      const screenshot = `${folder}/${client}-${serial}-${turned}.png`;
      await writeFile(screenshot, reading.screenshot);
      console.log(JSON.stringify({ ...reading, client, serial, turned, screenshot }));
    }
  }
}
