//! How Etalon ends when it is interrupted, or when the host or a bug lets it down.

use std::io;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Arc, LazyLock};

use signal_hook::consts::{SIGBUS, SIGHUP, SIGINT, SIGQUIT, SIGTERM};
use signal_hook::{flag, low_level};

use crate::failure::Failure;

static INTERRUPT: LazyLock<Arc<AtomicBool>> = LazyLock::new(Arc::default);
static SIGNAL: LazyLock<Arc<AtomicUsize>> = LazyLock::new(Arc::default);

/// From now on Ctrl-C and its like set the flag, so that the session can end and its outputs be
/// saved. A second one ends Etalon at once, even where its output is blocked.
pub(crate) fn catch_interrupts() -> Result<Arc<AtomicBool>, Failure> {
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let mask = |name| {
        let digits = status.lines().find_map(|line| line.strip_prefix(name));
        digits.and_then(|digits| u64::from_str_radix(digits.trim(), 16).ok()).unwrap_or(0)
    };
    // What `nohup` or a shell has had ignored stays so, and no signal is caught twice.
    let settled = mask("SigIgn:") | mask("SigCgt:");
    for signal in
        [SIGINT, SIGTERM, SIGHUP, SIGQUIT].into_iter().filter(|it| settled >> (it - 1) & 1 == 0)
    {
        flag::register_conditional_default(signal, INTERRUPT.clone())
            .and_then(|_| {
                flag::register_usize(signal, SIGNAL.clone(), signal.unsigned_abs() as usize)
            })
            .and_then(|_| flag::register(signal, INTERRUPT.clone()))
            .map_err(Failure::host)?;
    }
    Ok(INTERRUPT.clone())
}

/// Ends by the signal that was caught, if one was, as the shell that sent it expects.
pub(crate) fn pass_interrupt_on() {
    if let Ok(signal @ 1..) = i32::try_from(SIGNAL.load(Ordering::SeqCst)) {
        // Ctrl-\ would leave a core dump.
        let _ = low_level::emulate_default_handler(if signal == SIGQUIT { SIGINT } else { signal });
    }
}

/// Makes a panic in any thread, or a guest's memory running out of room, end Etalon with `status`.
/// A guest would otherwise go on without one of its devices, and its checker take the blame.
#[expect(unsafe_code, reason = "a signal handler is the only way to learn of SIGBUS")]
pub(crate) fn end_on_faults(status: u8) -> io::Result<()> {
    let report = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        report(panic);
        tracing::error!("this is a bug in Etalon, and says nothing of the program that it ran");
        low_level::exit(status.into());
    }));
    let no_room = move || {
        let text = b"error: there is no room left for the guest's memory in /dev/shm or TMPDIR\n";
        let _ = rustix::io::write(rustix::stdio::stderr(), text);
        low_level::exit(status.into());
    };
    // SAFETY: the handler only writes and exits, which are both safe in one.
    unsafe { low_level::register(SIGBUS, no_room) }.map(drop)
}
