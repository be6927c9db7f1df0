//! Fuzz targets: the lines of the control socket.

use etalon_dice::{Part, texts};

use crate::Request;
use crate::message::Reply;

/// Requests and replies.
pub const MESSAGES: Part = Part::parser("control messages", read, samples);

fn read(line: &[u8]) -> bool {
    let request = Request::from_line(line);
    if let Ok(request) = &request {
        assert_eq!(request.to_line().matches('\n').count(), 1);
    }
    request.is_ok() || Reply::from_line(&String::from_utf8_lossy(line)).is_ok()
}

fn samples() -> Vec<Vec<u8>> {
    texts(&[
        r#"{"format":1,"command":"pixels","display":0,"shrink":2}"#,
        r#"{"format":1,"command":"listen","at":"microphone","rate_hz":48000,"max_frames":480}"#,
        r#"{"format":1,"command":"speak","rate_hz":8000,"samples":[0.5,-1]}"#,
        r#"{"format":1,"command":"rig","words":["tap","1","2"]}"#,
        r#"{"format":1,"command":"set","settings":["touch.latency_ms=5"]}"#,
        r#"{"format":1,"command":"step","ms":1.5}"#,
        r#"{"format":1,"result":{"time_ns":5},"bytes":0}"#,
    ])
}

#[cfg(test)]
mod tests {
    #[test]
    fn damaged_messages_never_panic() {
        super::MESSAGES.check(5000);
    }
}
