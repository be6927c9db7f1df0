//! A PulseAudio server of the test's own, as ALSA's default device.

use std::io::Read;
use std::process::{Command, Stdio};

use tempfile::TempDir;

use crate::live::{Process, eventually};

pub(crate) const RATE_HZ: u32 = 48_000;

/// The host plays to its sink `out`, and hears what is played to its sink `in`.
pub(crate) struct Pulse {
    pub(crate) server: Process,
    folder: TempDir,
}

impl Pulse {
    pub(crate) fn new() -> Self {
        let folder = tempfile::tempdir().unwrap();
        let socket = folder.path().join("socket").display().to_string();
        let script = format!(
            "load-module module-null-sink sink_name=out rate={RATE_HZ}\n\
             load-module module-null-sink sink_name=in rate={RATE_HZ}\n\
             set-default-sink out\nset-default-source in.monitor\n\
             load-module module-native-protocol-unix socket={socket} auth-anonymous=1\n"
        );
        std::fs::write(folder.path().join("script"), script).unwrap();
        std::fs::write(folder.path().join("alsa"), "pcm.default { type pulse }\n").unwrap();
        let mut server = Command::new("pulseaudio");
        server.args(["-n", "--exit-idle-time=-1", "--use-pid-file=no", "--disable-shm", "-F"]);
        server.arg(folder.path().join("script")).stderr(Stdio::null());
        let server = Process(within(&folder, server).spawn().unwrap());
        eventually("PulseAudio", || std::fs::metadata(&socket).ok());
        Self { server, folder }
    }

    /// Points a command at this server.
    pub(crate) fn serve(&self, command: Command) -> Command {
        within(&self.folder, command)
    }

    /// `kind` is `sink-inputs` for the streams that play, or `source-outputs` for those that record.
    pub(crate) fn count(&self, kind: &str) -> usize {
        let output =
            self.serve(Command::new("pactl")).args(["list", "short", kind]).output().unwrap();
        assert!(output.status.success());
        String::from_utf8_lossy(&output.stdout).lines().count()
    }

    pub(crate) fn wait_for(&self, kind: &str) {
        eventually(kind, || (self.count(kind) > 0).then_some(()));
    }

    /// Listens to the sink until half a second of sound has come.
    pub(crate) fn hear(&self) -> Vec<i16> {
        let mut command = self.serve(Command::new("parec"));
        command.args(["-d", "out.monitor", "--format=s16le", "--channels=1", "--latency-msec=50"]);
        let mut recorder = Process(
            command.arg(format!("--rate={RATE_HZ}")).stdout(Stdio::piped()).spawn().unwrap(),
        );
        let (mut heard, mut bytes) = (Vec::new(), vec![0; 19_200]);
        eventually("sound at the sink", || {
            recorder.0.stdout.as_mut().unwrap().read_exact(&mut bytes).unwrap();
            heard.extend(samples(&bytes));
            (heard.iter().filter(|sample| **sample != 0).count() > 24_000).then_some(())
        });
        heard
    }
}

fn within(folder: &TempDir, mut command: Command) -> Command {
    let folder = folder.path();
    command.envs(["XDG_CONFIG_HOME", "PULSE_RUNTIME_PATH"].map(|name| (name, folder)));
    command.env("PULSE_SERVER", format!("unix:{}", folder.join("socket").display()));
    command
        .env("ALSA_CONFIG_PATH", folder.join("alsa"))
        .env("DBUS_SESSION_BUS_ADDRESS", "disabled:");
    command
}

pub(crate) fn samples(bytes: &[u8]) -> Vec<i16> {
    bytes.chunks_exact(2).map(|pair| i16::from_le_bytes([pair[0], pair[1]])).collect()
}
