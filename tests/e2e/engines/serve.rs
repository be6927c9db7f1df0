//! `etalon serve`, with a QEMU that is started as a user would.

use std::io::{Read, Write};
use std::os::unix::net::UnixStream;
use std::process::Command;

use rustix::process::Signal;
use serde_json::Value;

use super::Background;
use crate::support::{Scratch, command, etalon, quoted};

/// It leaves a sensor streaming and a mode set, for the next boot to get over.
const PROGRAM: &str = r#"
    echo booted
    cd "$(dirname "$(grep -l accel_3d /sys/bus/iio/devices/iio:*/name)")"
    echo 1 >scan_elements/in_accel_x_en; echo 1 >buffer/enable
    while :; do
        timed=$(etalon probe --only 7.1.6/C-0-2 | grep -c '^display.refresh_hz')
        sensed=$(dd if="/dev/${PWD##*/}" bs=4000 count=1 2>/dev/null | head -c 4 | wc -c)
        echo "$(cat /sys/class/drm/*/modes) $timed $sensed $(etalon rig ruler | grep width)"
    done"#;

/// Waits until the program has flipped frames, read the sensor and asked the rig.
#[track_caller]
fn round(serve: &mut Background) {
    assert_eq!(serve.line(), "1080x2400 1 4 width_mm=65");
}

#[test]
fn it_outlasts_a_pause_a_reset_and_a_killed_front_end() {
    let program = quoted(PROGRAM);
    let mut serve = Background::start(&mut command(&format!("serve phone -- sh -c {program}")));
    let arguments = shlex::split(serve.line().strip_prefix("qemu: ").unwrap()).unwrap();
    assert!(serve.line().contains(" --vhost-user 'type=gpu,socket=/proc/"));
    let start_qemu = || {
        let mut qemu = Command::new("qemu-system-x86_64");
        qemu.args(["-nodefaults", "-display", "none", "-monitor", "stdio"]).args(&arguments);
        Background::start(&mut qemu)
    };
    let tell = |qemu: &mut Background, text: &str| {
        writeln!(qemu.child.stdin.as_mut().unwrap(), "{text}").unwrap();
    };

    let mut qemu = start_qemu();
    assert_eq!(serve.line(), "booted");
    round(&mut serve);
    tell(&mut qemu, "stop\ncont");
    round(&mut serve);
    round(&mut serve);
    tell(&mut qemu, "system_reset");
    while serve.line() != "booted" {}
    round(&mut serve);
    drop(qemu);
    let _second = start_qemu();
    while serve.line() != "booted" {}
    round(&mut serve);
}

#[test]
fn named_sockets_outlast_rubbish_and_are_removed_or_replaced() {
    let scratch = Scratch::new();
    let line = format!("serve watch --json --socket-dir {}", scratch.path("a,b"));
    let start = || {
        let mut serve = Background::start(&mut command(&line));
        let printed: Value = serde_json::from_str(&serve.line()).unwrap();
        (serve, printed)
    };
    let (killed, printed) = start();
    let socket = scratch.path("a,b/gpu.sock");
    assert_eq!(
        printed["devices"][0],
        serde_json::json!({ "name": "gpu", "virtio_id": 16, "socket": socket })
    );
    assert!(printed["qemu"].to_string().contains("a,,b/gpu.sock"));
    etalon(&line).exits(2).complains_of("another `etalon serve` is using it");
    drop(killed);

    let (mut serve, _) = start();
    let ask = |request: [u32; 3]| {
        let mut stream = UnixStream::connect(&socket).unwrap();
        stream.write_all(&request.map(u32::to_le_bytes).concat()).unwrap();
        let mut reply = [0; 20];
        stream.read_exact(&mut reply).map(|()| reply)
    };
    assert!(ask([u32::MAX; 3]).is_err());
    // GET_FEATURES. After the header, the GPU's bit 1 is EDID and bit 3 is RESOURCE_BLOB.
    assert_eq!(ask([1, 1, 0]).unwrap()[12], 0b1010);
    serve.signal(Signal::INT);
    assert!(serve.child.wait().unwrap().success());
    assert_eq!(std::fs::read_dir(scratch.path("a,b")).unwrap().count(), 0);

    scratch.write("a,b/gpu.sock", "mine");
    etalon(&line).exits(2).complains_of("another file has this name");
    assert_eq!(std::fs::read_to_string(socket).unwrap(), "mine");
}

#[test]
fn what_the_engine_cannot_realise_is_refused_with_or_without_a_guest() {
    let liar = "phone --set display.claims.refresh_hz=120";
    let build = crate::image::build::Build::new();
    let image = format!("start {liar} --engine qemu --image {}", build.iso());
    for line in [format!("serve {liar}"), format!("serve {liar} -- true"), image] {
        crate::support::sh(&build.0, &format!("timeout 60 etalon {line}"))
            .exits(2)
            .complains_of("display.claims.refresh_hz");
    }
}
