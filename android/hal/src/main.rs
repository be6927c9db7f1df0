//! Starts the services in the background, and exits once they take connections.

use std::fs::File;
use std::io;
use std::process::ExitCode;

use etalon_android_protocol::Listener;
use rustix::io::Errno;

fn main() -> ExitCode {
    let Err(error) = run() else { return ExitCode::SUCCESS };
    etalon_android_hal::complain(&error);
    ExitCode::FAILURE
}

#[expect(unsafe_code, reason = "only libc forks, and closes what the first client left open")]
fn run() -> io::Result<()> {
    // SAFETY: nothing in this process owns a descriptor yet.
    unsafe { libc::syscall(libc::SYS_close_range, 3, u32::MAX, 0) };
    let null = File::options().read(true).write(true).open("/dev/null")?;
    rustix::stdio::dup2_stdin(&null)?;
    rustix::stdio::dup2_stdout(&null)?;
    rustix::stdio::dup2_stderr(&null)?;
    rustix::process::setsid()?;
    let listener = match Listener::bind() {
        // Another client was quicker.
        Err(Errno::ADDRINUSE) => return Ok(()),
        listener => listener?,
    };
    // SAFETY: there is only one thread.
    match unsafe { libc::fork() } {
        0 => etalon_android_hal::serve(&listener),
        1.. => Ok(()),
        _ => Err(io::Error::last_os_error()),
    }
}
