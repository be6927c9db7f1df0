//! `dumpsys window`. There are no windows and no system bars.

use etalon_android_hal::display::{Display, Metrics};
use etalon_android_hal::settings::{self, AUTO_ROTATION};

use super::{only_if, rotation_name};
use crate::android::Declared;

/// All of it, or one part. Nothing if there is no such part.
pub(super) fn dump(
    declared: &Declared,
    displays: &[Display],
    part: Option<&str>,
) -> Option<String> {
    let is_old = declared.release < 10;
    let of_default = |text: fn(&Display) -> String| displays.first().map(text).unwrap_or_default();
    // Android 10 moved the rotation from the policy and the service into each display.
    let policy = only_if(is_old, of_default(|display| format!("    {}\n", user_rotation(display))));
    let contents = displays.iter().map(|display| contents(declared, display)).collect();
    let windows = format!(
        "  mCurrentFocus=null\n  mFocusedApp=null\n{}",
        of_default(|display| format!("  mRotation={}\n", display.rotation))
    );
    let parts: [(&str, &str, String); 3] = [
        ("policy", "POLICY STATE", policy),
        ("displays", "DISPLAY CONTENTS", contents),
        ("windows", "WINDOWS", windows),
    ];
    let chosen =
        parts.iter().filter(|it| part.is_none_or(|part| part == it.0 || part == &it.0[..1]));
    let texts: Vec<String> = chosen
        .map(|(name, title, text)| {
            format!("WINDOW MANAGER {title} (dumpsys window {name})\n{text}")
        })
        .collect();
    (!texts.is_empty()).then(|| texts.join("\n"))
}

fn contents(declared: &Declared, display: &Display) -> String {
    let Display { initial, base, current, rotation, .. } = *display;
    let both = |Metrics { px: [x, y], density }: Metrics| format!("{x}x{y} {density}dpi");
    let [width, height] = current.px;
    let (short, long) = (width.min(height), width.max(height));
    let state = format!(
        "\n  DisplayRotation\n    mRotation={rotation} mDeferredRotationPauseCount=0\n    {}\n",
        user_rotation(display)
    );
    format!(
        "  Display: mDisplayId={}{}\n    init={}{} cur={width}x{height} app={width}x{height} \
         rng={short}x{short}-{long}x{long}\n\n  DisplayFrames w={width} h={height} r={rotation}\n{}",
        display.id(),
        only_if(declared.release >= 12, " (organized)"),
        both(initial),
        only_if(base != initial, format!(" base={}", both(base))),
        only_if(declared.release >= 10, state),
    )
}

fn user_rotation(display: &Display) -> String {
    if display.id() == 0 && settings::read_number(AUTO_ROTATION) == Some(1) {
        let degrees = 90 * settings::read_number(settings::USER_ROTATION).unwrap_or(0);
        return format!("mUserRotationMode=USER_ROTATION_FREE mUserRotation=ROTATION_{degrees}");
    }
    format!("mUserRotationMode=USER_ROTATION_LOCKED mUserRotation={}", rotation_name(display))
}
