//! The names by which clients ask for a service, such as `shell,v2,raw:ls`.

use etalon_link::{Service, Wiring};

use crate::Refusal;
use crate::framing::Framing;

pub(crate) const MAX_BYTES: usize = 64 << 10;

pub(crate) fn parse(request: &[u8]) -> Result<(Service, Framing), Refusal> {
    if request.len() > MAX_BYTES {
        return Err(Refusal::TooLong);
    }
    let request = request.split(|&byte| byte == 0).next().unwrap_or_default();
    let mut parts = request.splitn(2, |&byte| byte == b':');
    let head = String::from_utf8_lossy(parts.next().unwrap_or_default());
    let mut options = head.split(',');
    let plain = |line: &[u8]| (Service::Shell(line.to_vec(), Wiring::Merged), Framing::Plain);
    match (options.next(), parts.next()) {
        (Some("shell"), Some(line)) => Ok(shell(options, line)),
        (Some("exec"), Some(line)) => Ok(plain(line)),
        (Some("sync"), Some(_)) => Ok((Service::Files, Framing::Files)),
        (Some("framebuffer"), Some(_)) => Ok(plain(b"/bin/screencap --framebuffer")),
        (Some("root"), Some(_)) => Ok(plain(b"echo adbd is already running as root")),
        _ => Err(Refusal::NotProvided(head.chars().take(40).collect())),
    }
}

/// Unknown options are ignored, as `adbd` ignores them.
fn shell<'a>(options: impl Iterator<Item = &'a str>, line: &[u8]) -> (Service, Framing) {
    let (mut framing, mut terminal, mut term) = (Framing::Plain, line.is_empty(), "dumb");
    for option in options {
        match option {
            "v2" => framing = Framing::Shell,
            "pty" => terminal = true,
            "raw" => terminal = false,
            _ => term = option.strip_prefix("TERM=").unwrap_or(term),
        }
    }
    let wiring = match framing {
        _ if terminal => Wiring::Terminal(term.into()),
        Framing::Shell => Wiring::Separate,
        _ => Wiring::Merged,
    };
    (Service::Shell(line.to_vec(), wiring), framing)
}
