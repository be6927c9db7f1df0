//! Runs several guests at a time.

use std::num::NonZeroUsize;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::mpsc;

use etalon_vmm::EngineError;

/// Does `work` for each item on `jobs` threads, and hands each result to `finish` on this one, as it
/// comes. The first error ends it. `blame` is for a thread that cannot be started.
pub(crate) fn each<Item: Sync, Done: Send, Error: Send>(
    items: &[Item],
    jobs: NonZeroUsize,
    work: impl Fn(&Item) -> Result<Done, Error> + Sync,
    mut finish: impl FnMut(Done) -> Result<(), Error>,
    blame: impl Fn(EngineError) -> Error,
) -> Result<(), Error> {
    let (next, work) = (&AtomicUsize::new(0), &work);
    let (sender, finished) = mpsc::channel();
    std::thread::scope(|scope| {
        for sender in vec![sender; jobs.get().min(items.len())] {
            let worker = std::thread::Builder::new().spawn_scoped(scope, move || {
                while let Some(item) = items.get(next.fetch_add(1, Ordering::Relaxed)) {
                    // After an error nobody listens, and the workers stop.
                    if sender.send(work(item)).is_err() {
                        return;
                    }
                }
            });
            let doing = "start a thread for each of --jobs";
            worker.map_err(|source| blame(EngineError::Host { doing, source }))?;
        }
        finished.into_iter().try_for_each(|result| finish(result?))
    })
}
