//! The user's terminal, handed to a program in the guest.

use std::io;
use std::os::fd::BorrowedFd;

use etalon_link::Terminal;
use rustix::stdio::{stderr, stdin, stdout};
use rustix::termios::{
    LocalModes, OptionalActions, SpecialCodeIndex, Termios, isatty, tcgetattr, tcgetpgrp,
    tcgetwinsize, tcsetattr,
};

/// A terminal like this process's own, if that has one for its input and output and is not in the
/// background.
pub fn host_terminal() -> Option<Terminal> {
    let is_in_background = tcgetpgrp(stdin()).is_ok_and(|it| it != rustix::process::getpgrp());
    (isatty(stdin()) && isatty(stdout()) && !is_in_background).then(|| Terminal {
        term: std::env::var("TERM").unwrap_or_else(|_| "dumb".into()),
        size: size_of(stdin()),
        shows_errors: isatty(stderr()),
    })
}

fn size_of(terminal: BorrowedFd<'_>) -> [u16; 2] {
    tcgetwinsize(terminal).map_or([0; 2], |size| [size.ws_row, size.ws_col])
}

/// Until it is dropped, every key goes to the guest but Ctrl-\, which stays a way out.
pub(super) struct RawTerminal<'a> {
    fd: BorrowedFd<'a>,
    before: Termios,
    size: [u16; 2],
}

impl<'a> RawTerminal<'a> {
    pub(super) fn enter(fd: BorrowedFd<'a>) -> io::Result<Self> {
        let before = tcgetattr(fd)?;
        let mut raw = before.clone();
        raw.make_raw();
        raw.local_modes |= LocalModes::ISIG;
        for key in [SpecialCodeIndex::VINTR, SpecialCodeIndex::VSUSP] {
            raw.special_codes[key] = 0;
        }
        tcsetattr(fd, OptionalActions::Drain, &raw)?;
        Ok(Self { fd, before, size: size_of(fd) })
    }

    /// Its rows and columns, if they have changed since the last call.
    pub(super) fn take_new_size(&mut self) -> Option<[u16; 2]> {
        let size = size_of(self.fd);
        (std::mem::replace(&mut self.size, size) != size).then_some(size)
    }
}

impl Drop for RawTerminal<'_> {
    fn drop(&mut self) {
        // This fails only where the terminal has gone.
        let _ = tcsetattr(self.fd, OptionalActions::Drain, &self.before);
    }
}
