//! Collects the files that a program has left in `$ETALON_ARTIFACTS`.

use std::ffi::OsStr;
use std::fs::{self, File};
use std::io::{self, Read};
use std::os::unix::ffi::OsStrExt;
use std::path::{Component, Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use etalon_link::{CHUNK_BYTES, Exit, ToGuest, ToHost};

use crate::error::{Doing, EngineError};
use crate::session::{Ending, Limits, Session, Streams, Workload};

/// The guest is not trusted to end its list.
const PATIENCE: Duration = Duration::from_secs(60);
const DOING: &str = "keep the program's artifacts";

/// Takes the next bytes of the file at a relative path. A file's parts come one after another.
type Sink<'a> = &'a mut dyn FnMut(&Path, &[u8]) -> io::Result<()>;

impl Session {
    /// Ends the program, if it has not ended, and hands its artifacts to `sink`: the next bytes of
    /// the file at a relative path, a file at a time. A guest that has stopped has none.
    pub fn take_artifacts(mut self, sink: Sink<'_>) -> Result<(), EngineError> {
        if let Some(folder) = self.host_artifacts.take() {
            return copy(folder.path(), sink).doing(DOING);
        }
        let Some(uptime) = self.uptime() else { return Ok(()) };
        (self.interrupt, self.paused) = (Arc::default(), false);
        self.machine.scheduler().into_iter().for_each(|it| it.preemptor.lose_patience());
        self.machine.send(&ToGuest::Collect)?;
        let limits = Limits { wall: Some(uptime.host + PATIENCE), guest: None };
        let (stdout, stderr) = (&mut io::sink(), &mut io::sink());
        let streams = &mut Streams { stdin: None, stdout, stderr, journal: None };
        if self.supervise(&mut Collector(sink), limits, streams)?.ending == Ending::WallTimeout {
            tracing::warn!("the guest did not hand over all artifacts within {PATIENCE:?}");
        }
        Ok(())
    }
}

struct Collector<'a>(Sink<'a>);

impl Workload for Collector<'_> {
    fn turn(
        &mut self,
        session: &mut Session,
        _: &mut Streams<'_>,
    ) -> Result<Option<Ending>, EngineError> {
        while let Some(message) = session.inbox.pop_front() {
            match message {
                ToHost::Artifact { path, bytes } => {
                    if let Some(path) = downward(&path) {
                        (self.0)(path, &bytes).doing(DOING)?;
                    }
                }
                ToHost::Collected => return Ok(Some(Ending::Exited(Exit::Status(0)))),
                _ => {}
            }
        }
        Ok(None)
    }
}

/// The guest's path, unless it could lead out of a folder.
fn downward(bytes: &[u8]) -> Option<&Path> {
    let path = Path::new(OsStr::from_bytes(bytes));
    let is_plain = path.components().all(|part| matches!(part, Component::Normal(_)));
    (is_plain && !bytes.is_empty() && !bytes.contains(&0)).then_some(path)
}

fn copy(root: &Path, sink: Sink<'_>) -> io::Result<()> {
    let mut folders = vec![PathBuf::new()];
    while let Some(folder) = folders.pop() {
        // The program may have taken the folder away.
        for entry in fs::read_dir(root.join(&folder)).into_iter().flatten().flatten() {
            let path = folder.join(entry.file_name());
            if entry.file_type()?.is_dir() {
                folders.push(path);
            } else if entry.path().is_file() {
                let (file, mut bytes) = (File::open(entry.path())?, Vec::new());
                while (&file).take(CHUNK_BYTES as u64).read_to_end(&mut bytes)? == CHUNK_BYTES {
                    sink(&path, &std::mem::take(&mut bytes))?;
                }
                sink(&path, &bytes)?;
            }
        }
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::downward;

    #[test]
    fn a_guest_names_no_file_outside_the_folder() {
        assert!(downward(b"plots/noise..svg").is_some());
        for path in ["", "/etc/passwd", "../a", "a/../../b", "./a", "a\0b"] {
            assert!(downward(path.as_bytes()).is_none(), "{path:?}");
        }
    }
}
