//! How the window ends, and how it fails to begin.

use std::process::Command;

use crate::etalon;
use crate::live::{Live, Process};
use crate::screen::{Screen, YELLOW};

fn children(live: &Live) -> Vec<String> {
    let id = live.process.0.id();
    let listed = std::fs::read_to_string(format!("/proc/{id}/task/{id}/children")).unwrap();
    listed.split_whitespace().map(|child| format!("/proc/{child}")).collect()
}

#[test]
fn closing_the_window_ends_the_device_and_leaves_nothing() {
    let screen = Screen::new();
    let mut live = screen.show_bars(screen.etalon(), "watch");
    let children = children(&live);
    assert!(children.len() >= 2, "the viewer and the guest");
    screen.close_window();
    assert_eq!(live.process.end().code(), Some(0), "{}", live.log());
    assert!(!live.socket().exists());
    assert!(children.iter().all(|child| std::fs::metadata(child).is_err()));
}

#[test]
fn a_window_opened_later_goes_with_a_device_that_is_killed() {
    let (screen, live) = (Screen::new(), Live::start(etalon(), "watch --with modetest"));
    live.show_bars();
    let mut viewer = Command::new(env!("CARGO_BIN_EXE_etalon-viewer"));
    viewer.arg("--no-speaker").env("XDG_RUNTIME_DIR", live.folder.path());
    // This window is also the one that is drawn with OpenGL.
    viewer.env("DISPLAY", &screen.name).env("WGPU_BACKEND", "gl");
    let mut viewer = Process(viewer.spawn().unwrap());
    screen.find(&live, YELLOW, |_| true);
    drop(live);
    assert_eq!(viewer.end().code(), Some(0));
}

#[track_caller]
fn assert_fails(mut etalon: Command, cause: &str) {
    let folder = tempfile::tempdir().unwrap();
    etalon.args(["start", "watch", "--window", "--control"]).arg(folder.path().join("socket"));
    let output = etalon.output().unwrap();
    let log = String::from_utf8_lossy(&output.stderr);
    assert_eq!(output.status.code(), Some(3), "{log}");
    assert!(log.contains(&format!("error: {cause}")) && !log.contains("panicked"), "{log}");
    assert_eq!(std::fs::read_dir(&folder).unwrap().count(), 0);
}

#[test]
fn with_no_display_it_says_so() {
    assert_fails(etalon(), "there is no display: DISPLAY is not set");
    let mut nonsense = etalon();
    nonsense.env("DISPLAY", "nonsense");
    assert_fails(nonsense, "cannot open the display nonsense");
}

#[test]
fn with_no_adapter_it_says_so() {
    let screen = Screen::new();
    let mut etalon = screen.etalon();
    let drivers = ["VK_ICD_FILENAMES", "VK_DRIVER_FILES", "__EGL_VENDOR_LIBRARY_FILENAMES"];
    etalon.envs(drivers.map(|name| (name, "/dev/null")));
    assert_fails(etalon, "no Vulkan or OpenGL adapter");
}

#[test]
fn etalon_alone_needs_no_library_of_the_viewers_and_says_how_to_get_it() {
    let (folder, program) = (tempfile::tempdir().unwrap(), etalon().get_program().to_owned());
    let libraries =
        String::from_utf8(Command::new("ldd").arg(&program).output().unwrap().stdout).unwrap();
    let plain = ["linux-vdso", "ld-linux", "libc.so", "libm.so", "libgcc_s"];
    assert!(libraries.contains("libc.so"));
    assert!(libraries.lines().all(|line| plain.iter().any(|it| line.contains(it))), "{libraries}");

    assert!(Command::new("cp").arg(&program).arg(folder.path()).status().unwrap().success());
    let mut alone = Command::new(folder.path().join("etalon"));
    alone.env("PATH", folder.path());
    assert_fails(alone, "the window and the host's sound need etalon-viewer");
}

#[test]
fn a_plain_cargo_build_compiles_no_crate_for_windows_or_sound() {
    let mut tree = Command::new(env!("CARGO"));
    tree.args(["tree", "--offline", "--prefix", "none"])
        .current_dir(env!("CARGO_MANIFEST_DIR").to_owned() + "/..");
    let tree = String::from_utf8(tree.output().unwrap().stdout).unwrap();
    let has = |name: &str| tree.lines().any(|line| line.starts_with(&format!("{name} ")));
    assert!(has("etalon-control"), "{tree}");
    assert!(!["wgpu", "winit", "egui", "cpal", "alsa-sys", "x11rb"].into_iter().any(has), "{tree}");
}
