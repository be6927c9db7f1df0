//! `dumpsys`. The expected texts are worked out by hand from Android's formats.

use crate::support::in_guest;

#[track_caller]
fn assert_prints(options: &str, script: &str, expected: &[&str]) -> String {
    let text = in_guest(options, script).text();
    for part in expected {
        assert!(text.contains(part), "no {part:?} in {text}");
    }
    text
}

const SQUARE_AND_TURNED: &str = "wm size 540x540; settings put system user_rotation 3; dumpsys";

#[test]
fn android_9_has_its_own_lines() {
    let expected = [
        "  mDefaultViewport=DisplayViewport{valid=true, displayId=0, uniqueId='null', orientation=3, \
         logicalFrame=Rect(0, 0 - 540, 540), physicalFrame=Rect(660, 0 - 1740, 1080), \
         deviceWidth=2400, deviceHeight=1080}",
        // 1080 px over 65 mm, and 2400 px over 145 mm.
        "density 2.625, 422.031 x 420.414 dpi",
        "mOverrideDisplayInfo=DisplayInfo{\"Built-in Screen\", uniqueId \"local:0\", app 540 x 540",
        "    init=1080x2400 420dpi base=540x540 420dpi cur=540x540 app=540x540",
        "      SurfaceWidth: 540px\n      SurfaceHeight: 1200px\n      SurfaceOrientation: 3\n",
        "      Classes: 0x00000014\n",
        "  orientation=3, isDisplayOn=1\n",
    ];
    assert_prints("phone --cdd 9", SQUARE_AND_TURNED, &expected);
}

#[test]
fn android_15_has_no_surface_orientation() {
    let expected = [
        "  mViewports=[DisplayViewport{type=INTERNAL, valid=true, isActive=true, displayId=0, ",
        "    mCurrentOrientation=3\n",
        "  DisplayFrames w=540 h=540 r=3\n",
        "      Classes: TOUCH | TOUCH_MT\n",
        "      InputDeviceOrientation: Rotation0\n",
        "content=Rect(0, 660, 1080, 1740), orientation=ROTATION_270}",
        "  peak-refresh-rate         : 60.00 Hz\n",
        "GLES: Etalon, Etalon, OpenGL ES 3.2\n",
    ];
    assert!(!assert_prints("phone", SQUARE_AND_TURNED, &expected).contains("SurfaceOrientation"));
}

#[test]
fn the_display_is_described_by_its_claims_and_not_its_truth() {
    let lying = "foldable --set display.claims.xdpi=254 --set display.claims.ydpi=254";
    let expected = [
        // 1840 px over 184 mm, and 2208 px over 221 mm.
        "density 360, 254.0 x 253.77 dpi",
        "mSupportedHdrTypes=[2, 3], mMaxLuminance=1600.0",
        "insets=Rect(0, 96 - 0, 0)",
        "Bounds=[Rect(0, 0 - 0, 0), Rect(1560, 0 - 1656, 96), ",
        "position=BottomRight, radius=64, center=Point(1776, 2144)",
    ];
    assert_prints(lying, "dumpsys display", &expected);
}

#[test]
fn screencap_takes_the_id_that_surface_flinger_gives() {
    let script = "set -- $(dumpsys SurfaceFlinger --display-id); echo $3 $4 $5 $6
        screencap -d $2 | od -An -N16 -tu4 | xargs; screencap | wc -c";
    let expected = format!("(HWC display 0): port=0\n454 454 1 1\n{}\n", 16 + 4 * 454 * 454);
    assert_eq!(in_guest("watch", script).text(), expected);
}

#[test]
fn the_sensor_list_has_the_declared_rates_and_flags() {
    let expected = [
        "0x00000001) accelerometer             | Etalon          | ver: 1 | type: \
         android.sensor.accelerometer(1) | perm: n/a | flags: 0x00000dc0\n\
         \tcontinuous | minRate=6.25Hz | maxRate=999.00Hz | \
         FIFO (max,reserved) = (4000, 4000) events | non-wakeUp | has-additional-info, \n\
         \thighest rate level = 3, support shared mem: ashmem, gralloc, \n",
        "android.sensor.significant_motion(17) | perm: n/a | flags: 0x00000045\n\
         \tone-shot | maxDelay=0us | minDelay=-1us | no batching | wakeUp | ",
    ];
    let lying = "vr --set sensors.accelerometer.claims.max_rate_hz=999";
    assert_prints(lying, "dumpsys sensorservice", &expected);
    assert_prints("tv", "dumpsys sensorservice", &["No Sensors on the device\n"]);
}

#[test]
fn a_folded_device_shows_its_cover() {
    let script = "etalon rig display fold >/dev/null; sleep 1; settings put system user_rotation 1
        wm size; am get-config; dumpsys display";
    let expected = ["Physical size: 1080x2092\n", "-w930dp-h480dp-large-", "real 2092 x 1080"];
    assert!(!assert_prints("foldable", script, &expected).contains("cutout"));
}

#[test]
fn a_secondary_display_has_its_own_size_and_density() {
    let second =
        "{ width_px = 1280, height_px = 720, width_mm = 254, height_mm = 127, density = 120 }";
    let script =
        "wm size -d 1; wm density 160 -d 1; wm density; dumpsys window displays; dumpsys display";
    let expected = [
        "Physical size: 1280x720\nPhysical density: 420\nWINDOW",
        "init=1280x720 120dpi base=1280x720 160dpi",
        "density 120, 128.0 x 144.0 dpi",
    ];
    assert_prints(&format!("phone --set 'secondary_displays=[{second}]'"), script, &expected);
}
