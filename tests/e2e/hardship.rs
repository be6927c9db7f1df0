//! Hosts that are not as a developer's is: no privileges, odd paths, a full disk, a spoilt cache.

use std::fs::{self, Permissions};
use std::os::unix::fs::PermissionsExt;
use std::os::unix::process::CommandExt;
use std::process::Command;

use crate::support::{Ran, Scratch, etalon, quoted, sh, skip};

const NOBODY: u32 = 65534;
const SUITE: &str = "--preset watch --only '7.1.6/*' --timeout 120";

/// A folder with its own `etalon`, lockstep guest and checker, all with spaces in their paths.
struct Home(Scratch);

impl Home {
    fn new() -> Self {
        let home = Self(Scratch::new());
        let cache = etalon_images::Cache::locate().unwrap();
        let copy = r#"mkdir 'my home' && cd 'my home' && mkdir 'a cache' 'a tmp' 'a bin'
            cp -p "$1"/linux-* "$1"/base-* "$1"/sh-* 'a cache'
            cp "$2" 'a bin' && cp "$3/examples/pixel-aspect.sh" 'my checker.sh' && chmod -R a+rwX ."#;
        let mut command = Command::new("sh");
        command.args(["-ec", copy, "sh"]).arg(cache.path());
        command.args([env!("CARGO_BIN_EXE_etalon"), env!("CARGO_MANIFEST_DIR")]);
        assert!(command.current_dir(home.0.path("")).status().unwrap().success());
        fs::set_permissions(home.0.path(""), Permissions::from_mode(0o755)).unwrap();
        home
    }

    fn command(&self, program: &str) -> Command {
        let inside = |name: &str| self.0.path(&format!("my home/{name}"));
        let mut command = Command::new(program);
        command.env_clear().current_dir(inside(""));
        command.env("PATH", format!("{}:/usr/bin:/bin", inside("a bin")));
        command.envs([
            ("HOME", inside("")),
            ("TMPDIR", inside("a tmp")),
            ("ETALON_CACHE", inside("a cache")),
        ]);
        command
    }

    /// Runs a script that may mount what it likes, unseen by others.
    fn isolated(&self, script: &str) -> Ran {
        let mut command = self.command("unshare");
        command.args(["--map-root-user", "--mount", "sh", "-c", script]);
        Ran::new(script, command.output().unwrap())
    }

    /// Runs a script without root's privileges.
    fn sh(&self, script: &str) -> Ran {
        let mut command = self.command("sh");
        if rustix::process::geteuid().is_root() {
            command.uid(NOBODY).gid(NOBODY);
        }
        Ran::new(script, command.args(["-ec", script]).output().unwrap())
    }
}

#[test]
fn lockstep_needs_no_privilege_and_takes_spaces_in_every_path() {
    let home = Home::new();
    home.sh("test $(id -u) != 0; etalon presets watch >'my watch.toml'").exits(0);
    let validate = "etalon validate --preset 'my watch.toml' --only 7.1.6/C-0-3 --timeout 120";
    home.sh(&format!(
        "{validate} --report 'a report' -- './my checker.sh'; etalon report 'a report'"
    ))
    .exits(0);
    let wrong = home.sh(&format!("{validate} --json -- true 'an argument'")).exits(1).json();
    home.sh(wrong["results"][0]["reproduce"].as_str().unwrap()).exits(0);
    let density = "etalon run 'my watch.toml' --set display.density=280 --journal 'a journal' --adb -- adb shell wm density";
    assert_eq!(home.sh(density).text(), "Physical density: 280\n");
}

#[test]
fn a_damaged_kernel_is_named_and_not_started() {
    let home = Home::new();
    let spoil = r#"for file in 'a cache'/linux-*; do
        case $file in *.manifest) ;; *) printf xx | dd of="$file" bs=1 seek=9000 conv=notrunc ;; esac
    done"#;
    home.sh(spoil).exits(0);
    home.sh("etalon run phone -- true").exits(125).complains_of("is damaged: run `etalon setup`");
    home.sh("etalon validate --only '7.1.6/*' -- true").exits(3).complains_of("is damaged");
}

#[test]
fn a_disk_that_fills_up_loses_no_finished_case() {
    let home = Home::new();
    let isolated = |script: &str| home.isolated(script);
    let mount = "mkdir -p disk && mount -t tmpfs -o size=4k none disk";
    if isolated(mount).status != Some(0) {
        return skip("this host gives no mount namespace to make a small disk in");
    }
    let validate = format!("etalon validate {SUITE} --report disk -- etalon probe");
    let ran = isolated(&format!(
        "{mount}; {validate}; echo $?; mount -o remount,size=9m disk; {validate} >/dev/null; echo $?; cat disk/report.json"
    ));
    let ran = ran.complains_of("No space left on device").complains_of("resuming");
    let whole = etalon(&format!("validate {SUITE} --json -- etalon probe")).text();
    assert_eq!(ran.stdout, format!("3\n0\n{whole}"));
}

/// The guest's memory goes to the first folder with room. Here that fills up once the guest runs.
#[test]
fn guest_memory_that_finds_no_room_is_not_the_checkers_crash() {
    let home = Home::new();
    let mount = "mount -t tmpfs -o size=1g none /dev/shm";
    if home.isolated(mount).status != Some(0) {
        return skip("this host gives no mount namespace to make a small /dev/shm in");
    }
    let checker = quoted("head -c 60000000 /dev/zero >/tmp/file; etalon probe");
    let ran = home.isolated(&format!(
        "{mount}; etalon validate {SUITE} --jobs 1 -- sh -c {checker} &
        until used=$(df --output=used /dev/shm | tail -n 1) && [ $used -gt 5000 ] &&
            mount -o remount,size=$((used + 9000))k /dev/shm; do kill -0 $! || break; done
        wait $!"
    ));
    assert_eq!(ran.exits(3).complains_of("no room left").stdout, "");
}

#[test]
fn a_low_process_limit_is_not_the_checkers_mistake() {
    if !rustix::process::geteuid().is_root() {
        return skip("only root can become a user who has no other processes");
    }
    let home = Home::new();
    // It passes whatever it cannot measure.
    let checker = quoted("for n in 1 2 3 4 5 6 7 8; do sleep 1 & done; etalon probe; exit 0");
    let statuses = [2, 4, 6, 9, 12, 60].map(|limit| {
        let mut command = home.command("sh");
        let suite = "--preset watch --only 7.1.6/C-0-1 --timeout 120 --jobs 1";
        let script = format!("ulimit -p {limit}; exec etalon validate {suite} -- sh -c {checker}");
        command.uid(NOBODY - 1).gid(NOBODY - 1).args(["-c", &script]);
        let ran = Ran::new(&script, command.output().unwrap());
        assert!(matches!(ran.status, Some(0 | 3)), "{script}: {}{}", ran.stdout, ran.stderr);
        ran.status.unwrap()
    });
    assert_eq!([statuses[0], statuses[5]], [3, 0]);
}

#[test]
fn time_in_which_etalon_is_stopped_does_not_count_against_the_checker() {
    let script =
        "etalon validate --preset watch --only 7.1.6/C-0-1 --shard 1/4 --timeout 5 --adb -- \
            sh -c 'touch started; until [ -e go ]; do sleep 0.05; done; adb shell etalon probe' &
        until [ -e started ]; do kill -0 $!; sleep 0.05; done
        kill -STOP $!; sleep 6; touch go; kill -CONT $!; wait $!";
    sh(&Scratch::new(), script).exits(0);
}
