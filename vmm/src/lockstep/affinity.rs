//! Keeps a guest and its devices on one core.
//!
//! They take turns, so a second core adds nothing, and waking it costs more than most turns do.

use std::os::linux::net::SocketAddrExt;
use std::os::unix::net::{SocketAddr, UnixDatagram};

/// A core that no other guest has claimed.
pub(super) struct Core {
    alone: Cores,
    /// An abstract socket's name, which is free again however this process ends.
    _claim: UnixDatagram,
}

impl Core {
    /// The core that the scheduler chose for us, or else another. With more guests than cores there
    /// is none, and the scheduler is left to share them out.
    pub(super) fn claim() -> Option<Self> {
        let allowed = Cores::of_this_thread()?;
        let candidates = current().into_iter().chain(0..64 * WORDS);
        candidates.filter(|&core| allowed.has(core)).find_map(|core| {
            let name = SocketAddr::from_abstract_name(format!("etalon-core-{core}")).ok()?;
            Some(Self { _claim: UnixDatagram::bind_addr(&name).ok()?, alone: Cores::only(core) })
        })
    }

    /// Holds this thread to the core until the result is dropped, and what it starts for good.
    pub(super) fn enter(&self) -> Option<Visit> {
        let before = Cores::of_this_thread()?;
        self.alone.confine_this_thread();
        Some(Visit { before })
    }
}

pub(super) struct Visit {
    before: Cores,
}

impl Drop for Visit {
    fn drop(&mut self) {
        self.before.confine_this_thread();
    }
}

const WORDS: usize = size_of::<libc::cpu_set_t>() / 8;

/// A `cpu_set_t`.
struct Cores([u64; WORDS]);

#[expect(unsafe_code, reason = "std cannot set a thread's affinity")]
impl Cores {
    fn only(core: usize) -> Self {
        Self(std::array::from_fn(|word| u64::from(word == core / 64) << (core % 64)))
    }

    fn has(&self, core: usize) -> bool {
        self.0.get(core / 64).is_some_and(|word| word >> (core % 64) & 1 == 1)
    }

    fn of_this_thread() -> Option<Self> {
        let mut words = [0; WORDS];
        // SAFETY: the pointer is to as many bytes as are stated.
        let status = unsafe { libc::sched_getaffinity(0, 8 * WORDS, words.as_mut_ptr().cast()) };
        (status == 0).then_some(Self(words))
    }

    /// Only speed depends on it, so a refusal is let pass.
    fn confine_this_thread(&self) {
        // SAFETY: the pointer is to as many bytes as are stated.
        unsafe { libc::sched_setaffinity(0, 8 * WORDS, self.0.as_ptr().cast()) };
    }
}

#[expect(unsafe_code, reason = "std cannot tell which core a thread is on")]
fn current() -> Option<usize> {
    // SAFETY: it takes no arguments.
    unsafe { libc::sched_getcpu() }.try_into().ok()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_visit_holds_the_thread_to_one_core_and_then_lets_it_go() {
        let before = Cores::of_this_thread().unwrap();
        let last = (0..64 * WORDS).rfind(|&core| before.has(core)).unwrap();
        let core = Core { alone: Cores::only(last), _claim: UnixDatagram::unbound().unwrap() };
        let visit = core.enter().unwrap();
        assert_eq!(current(), Some(last));
        assert_eq!(Cores::of_this_thread().unwrap().0.map(u64::count_ones).iter().sum::<u32>(), 1);
        drop(visit);
        assert_eq!(Cores::of_this_thread().unwrap().0, before.0);
    }
}
