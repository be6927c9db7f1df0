//! Reads shared files on a thread of their own, for a device thread that may not open any.

use std::ffi::OsString;
use std::io::{self, ErrorKind};
use std::path::Path;
use std::sync::mpsc::{self, Sender};
use std::thread;

use etalon_devices::{FileStatus, FileSystem};

use crate::engine::Engine;
use crate::error::{Doing, EngineError};

type Request = Box<dyn FnOnce(&mut dyn FileSystem) + Send>;

/// Its thread ends when it is dropped.
struct Worker(Sender<Request>);

pub(crate) fn shared_files(
    mut files: Box<dyn FileSystem>,
    engine: Engine,
) -> Result<Box<dyn FileSystem>, EngineError> {
    if engine != Engine::Kvm {
        return Ok(files);
    }
    let (requests, queue) = mpsc::channel::<Request>();
    let serve = move || queue.into_iter().for_each(|request| request(&mut *files));
    thread::Builder::new().name("files".into()).spawn(serve).doing("share the host's files")?;
    Ok(Box::new(Worker(requests)))
}

impl Worker {
    fn call<T: Send + 'static>(
        &self,
        path: &Path,
        work: impl FnOnce(&mut dyn FileSystem, &Path) -> io::Result<T> + Send + 'static,
    ) -> io::Result<T> {
        let (path, (reply, replied)) = (path.to_owned(), mpsc::sync_channel(1));
        let _ = self.0.send(Box::new(move |files| drop(reply.send(work(files, &path)))));
        replied.recv().map_err(|_| ErrorKind::BrokenPipe)?
    }
}

impl FileSystem for Worker {
    fn status(&mut self, path: &Path) -> io::Result<FileStatus> {
        self.call(path, |files, path| files.status(path))
    }

    fn list(&mut self, folder: &Path) -> io::Result<Vec<OsString>> {
        self.call(folder, |files, folder| files.list(folder))
    }

    fn read(&mut self, file: &Path, offset: u64, len: usize) -> io::Result<Vec<u8>> {
        self.call(file, move |files, file| files.read(file, offset, len))
    }
}
