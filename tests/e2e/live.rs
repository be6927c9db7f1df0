//! A device that `etalon start` keeps running. The viewer's tests use this file too.

use std::ffi::OsString;
use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpStream;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, ExitStatus, Output, Stdio};
use std::time::{Duration, Instant};

use serde_json::Value;
use tempfile::TempDir;

const PATIENCE: Duration = Duration::from_secs(180);

/// Tries until `attempt` gives something.
#[track_caller]
pub(crate) fn eventually<T>(what: &str, mut attempt: impl FnMut() -> Option<T>) -> T {
    let deadline = Instant::now() + PATIENCE;
    loop {
        if let Some(found) = attempt() {
            return found;
        }
        assert!(Instant::now() < deadline, "gave up waiting for {what}");
        std::thread::sleep(Duration::from_millis(50));
    }
}

/// A process that ends with the test.
pub(crate) struct Process(pub(crate) Child);

impl Process {
    pub(crate) fn end(&mut self) -> ExitStatus {
        eventually("a process to end", || self.0.try_wait().unwrap())
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        let _ = self.0.kill();
        let _ = self.0.wait();
    }
}

pub(crate) struct Live {
    pub(crate) process: Process,
    /// The words that run `etalon`.
    program: Vec<OsString>,
    address: String,
    /// It holds the control socket, the journal and the log.
    pub(crate) folder: TempDir,
}

impl Live {
    /// `etalon` is the command, with its environment. No option holds a space.
    pub(crate) fn start(mut etalon: Command, options: &str) -> Self {
        let folder = tempfile::tempdir().unwrap();
        let words = [etalon.get_program()].into_iter().chain(etalon.get_args());
        let program = words.map(OsString::from).collect();
        etalon.arg("start").args(options.split_whitespace()).env("XDG_RUNTIME_DIR", folder.path());
        etalon.arg("--journal").arg(folder.path().join("journal"));
        let log = std::fs::File::create(folder.path().join("log")).unwrap();
        let mut process = Process(etalon.stdout(Stdio::piped()).stderr(log).spawn().unwrap());
        let mut line = String::new();
        BufReader::new(process.0.stdout.as_mut().unwrap()).read_line(&mut line).unwrap();
        let address = line.split_whitespace().last().unwrap_or_default().to_owned();
        let live = Self { process, program, address, folder };
        assert!(line.starts_with("ready"), "etalon start {options}: {}", live.log());
        live
    }

    pub(crate) fn socket(&self) -> PathBuf {
        self.folder.path().join(format!("etalon/{}.sock", self.process.0.id()))
    }

    pub(crate) fn log(&self) -> String {
        read(&self.folder.path().join("log"))
    }

    /// The whole lines of the journal so far.
    pub(crate) fn journal(&self) -> Vec<Value> {
        let text = read(&self.folder.path().join("journal"));
        let lines = text.split_inclusive('\n').filter(|line| line.ends_with('\n'));
        lines.map(|line| serde_json::from_str(line).unwrap()).collect()
    }

    pub(crate) fn try_ctl(&self, words: &str) -> Output {
        let mut command = Command::new(&self.program[0]);
        command.args(&self.program[1..]).arg("ctl").args(words.split_whitespace());
        command.env("XDG_RUNTIME_DIR", self.folder.path()).output().unwrap()
    }

    #[track_caller]
    pub(crate) fn ctl(&self, words: &str) -> Value {
        let output = self.try_ctl(&format!("--json {words}"));
        let errors = String::from_utf8_lossy(&output.stderr);
        assert!(output.status.success(), "ctl {words}: {errors}{}", self.log());
        serde_json::from_slice(&output.stdout).unwrap()
    }

    /// The output of a shell command in the guest. It speaks adb itself, so that no server is left.
    pub(crate) fn exec(&self, script: &str) -> Vec<u8> {
        let mut socket = TcpStream::connect(&self.address).unwrap();
        socket.set_read_timeout(Some(PATIENCE)).unwrap();
        socket.set_nodelay(true).unwrap();
        send(&mut socket, b"CNXN", [0x0100_0001, 1 << 20], b"host::\0");
        let mut output = Vec::new();
        loop {
            let mut header = [0; 24];
            socket.read_exact(&mut header).unwrap();
            let word = |at: usize| u32::from_le_bytes(header[at..at + 4].try_into().unwrap());
            let mut data = vec![0; word(12) as usize];
            socket.read_exact(&mut data).unwrap();
            match &header[..4] {
                b"CNXN" => {
                    send(&mut socket, b"OPEN", [1, 0], format!("exec:{script}\0").as_bytes())
                }
                b"WRTE" => {
                    output.extend(data);
                    send(&mut socket, b"OKAY", [1, word(4)], b"");
                }
                b"CLSE" => return output,
                _ => {}
            }
        }
    }

    pub(crate) fn sh(&self, script: &str) -> String {
        String::from_utf8(self.exec(script)).unwrap()
    }

    /// Leaves a script running in the guest, and gives it half a second of the guest's time.
    pub(crate) fn leave_running(&self, script: &str) {
        self.sh(&format!("cat >/tmp/job$$ <<'END'\n{script}\nEND\nsetsid sh /tmp/job$$ </dev/null >/dev/null 2>&1 &\nsleep 0.5"));
    }

    /// Leaves modetest's colour bars on the first display. It needs `--with modetest`.
    pub(crate) fn show_bars(&self) {
        let display = &self.ctl("status")["displays"][0];
        let connector =
            "$(modetest -M virtio_gpu -c | awk '$3 == \"connected\" { print $1; exit }')";
        let mode = format!("{}x{}", display["width_px"], display["height_px"]);
        self.leave_running(&format!(
            "sleep 9999999 | modetest -M virtio_gpu -s {connector}:{mode}"
        ));
    }
}

fn read(path: &Path) -> String {
    std::fs::read_to_string(path).unwrap()
}

fn send(socket: &mut TcpStream, command: &[u8; 4], [first, second]: [u32; 2], data: &[u8]) {
    let command = u32::from_le_bytes(*command);
    let (len, sum) = (data.len().try_into().unwrap(), data.iter().copied().map(u32::from).sum());
    let header = [command, first, second, len, sum, !command].map(u32::to_le_bytes);
    socket.write_all(&[header.as_flattened(), data].concat()).unwrap();
}
