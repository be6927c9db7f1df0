//! adb: the transport, Android's tools, and real clients. Every server here is a test's own.

mod checker;
mod clients;
mod dumps;
mod pace;
mod soak;
mod tools;
mod transport;

use std::io::{BufRead, BufReader};
use std::net::{TcpListener, TcpStream};
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use crate::support::{Ran, Scratch, command, etalon, quoted};

/// A child that ends with the test.
struct Owned(Child);

impl Drop for Owned {
    fn drop(&mut self) {
        let _ = self.0.kill();
        let _ = self.0.wait();
    }
}

/// An `etalon start` that has said that it is ready.
struct Device {
    /// Its address, which adb takes for its serial.
    serial: String,
    _process: Owned,
}

impl Device {
    fn start(options: &str) -> Self {
        let mut start = command(&format!("start {options}"));
        let mut process = Owned(start.stdout(Stdio::piped()).spawn().unwrap());
        let mut line = String::new();
        BufReader::new(process.0.stdout.as_mut().unwrap()).read_line(&mut line).unwrap();
        let serial = line.trim_end().strip_prefix("ready: adb connect ").expect(&line).to_owned();
        Self { serial, _process: process }
    }
}

/// Debian's adb server, on a free port, and blind to USB, emulators and the network.
struct Server {
    port: u16,
    process: Option<Owned>,
    home: Scratch,
}

impl Server {
    fn start() -> Self {
        let port = TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap().port();
        let mut server = Self { port, process: None, home: Scratch::new() };
        let mut adb = server.client("adb");
        adb.env_remove("ADB_SERVER_SOCKET").args(["nodaemon", "server"]).stderr(Stdio::null());
        let process = server.process.insert(Owned(adb.spawn().unwrap()));
        wait_until("the adb server listens", || {
            assert!(process.0.try_wait().unwrap().is_none(), "the adb server has stopped");
            TcpStream::connect(("127.0.0.1", port)).is_ok()
        });
        server
    }

    /// A program whose adb clients use this server.
    fn client(&self, program: &str) -> Command {
        let mut command = Command::new(program);
        command
            .current_dir(env!("CARGO_MANIFEST_DIR"))
            .envs([("ADB_USB", "0"), ("ADB_EMU", "0"), ("ADB_MDNS", "0")])
            .env_remove("ANDROID_ADB_SERVER_ADDRESS")
            .env_remove("ANDROID_ADB_SERVER_HOST")
            .env("ADB_SERVER_SOCKET", format!("tcp:127.0.0.1:{}", self.port))
            .env("ANDROID_ADB_SERVER_PORT", self.port.to_string())
            .env("HOME", self.home.path(""))
            .stdin(Stdio::null());
        command
    }

    /// Starts a device and connects to it.
    fn connect(&self, options: &str) -> Device {
        let device = Device::start(options);
        let answer = self.script(&device, "adb connect $ANDROID_SERIAL").text();
        assert_eq!(answer, format!("connected to {}\n", device.serial));
        device
    }

    /// Runs a script on the host, in which `adb` means this device.
    fn script(&self, device: &Device, script: &str) -> Ran {
        let mut shell = self.client("sh");
        shell.args(["-ec", script]).env("ANDROID_SERIAL", &device.serial);
        Ran::new(script, shell.output().unwrap())
    }
}

/// Runs a script on the host with `etalon run --adb`.
fn beside(options: &str, script: &str) -> Ran {
    etalon(&format!("run {options} --adb --timeout 300 -- sh -ec {}", quoted(script)))
}

fn wait_until(what: &str, mut is_so: impl FnMut() -> bool) {
    let started = Instant::now();
    while !is_so() {
        assert!(started.elapsed() < Duration::from_secs(120), "gave up waiting until {what}");
        std::thread::sleep(Duration::from_millis(20));
    }
}

/// A decoded PNG.
struct Picture {
    size: [usize; 2],
    samples: usize,
    bytes: Vec<u8>,
}

impl Picture {
    fn open(path: &str) -> Self {
        let file = std::io::Cursor::new(std::fs::read(path).unwrap());
        let mut reader = png::Decoder::new(file).read_info().unwrap();
        let mut bytes = vec![0; reader.output_buffer_size().unwrap()];
        let frame = reader.next_frame(&mut bytes).unwrap();
        let size = [frame.width, frame.height].map(|side| side as usize);
        Self { size, samples: frame.color_type.samples(), bytes }
    }

    fn rgb(&self, x: usize, y: usize) -> &[u8] {
        &self.bytes[(y * self.size[0] + x) * self.samples..][..3]
    }
}

/// Starts devices one after another. Each must answer its very first command.
fn assert_ready_means_ready(starts: usize) {
    let server = Server::start();
    for _ in 0..starts {
        let device = server.connect("phone");
        let size = server.script(&device, "adb shell wm size; adb disconnect >/dev/null").text();
        assert_eq!(size, "Physical size: 1080x2400\n");
    }
}

fn assert_push_and_pull_are_exact(bytes: usize) {
    let (server, scratch) = (Server::start(), Scratch::new());
    let (device, folder) = (server.connect("phone"), scratch.path(""));
    let script = format!(
        "cd {folder}; head -c {bytes} /dev/urandom >sent
        adb push sent /data/local/tmp/new/file >&2; adb pull /data/local/tmp/new/file back >&2
        cmp sent back; sha1sum <sent; adb shell 'sha1sum </data/local/tmp/new/file'; wc -c <back"
    );
    let ran = server.script(&device, &script).exits(0);
    print!("{}", ran.stderr);
    let lines: Vec<&str> = ran.stdout.lines().collect();
    assert_eq!(lines[1..], [lines[0], bytes.to_string().as_str()]);
}
