//! The socket as a script sees it, with a device that only echoes.

#![allow(clippy::unwrap_used, reason = "a test fails by panicking")]

use std::io::{BufRead, BufReader, Write};
use std::os::unix::fs::PermissionsExt;
use std::os::unix::net::{UnixListener, UnixStream};
use std::path::{Path, PathBuf};

use etalon_control::{Answer, Client, ClientError, Request, Server};
use serde_json::{Value, json};
use tempfile::TempDir;

fn echo(path: &Path) -> std::io::Result<Server> {
    Server::listen(path, |request| {
        let len = if matches!(request, Request::Pixels { .. }) { 5 << 20 } else { 0 };
        Ok(Answer { result: json!(request), bytes: vec![b'\n'; len] })
    })
}

fn place() -> (TempDir, PathBuf) {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("control");
    (folder, path)
}

fn exchange(stream: &mut BufReader<UnixStream>, line: &[u8]) -> Value {
    // The server hangs up on a request that is too long.
    let _ = stream.get_mut().write_all(&[line, b"\n"].concat());
    let mut reply = String::new();
    stream.read_line(&mut reply).unwrap();
    serde_json::from_str(&reply).unwrap()
}

#[test]
fn the_file_is_its_owners_alone_and_goes_with_the_server() {
    let (_folder, path) = place();
    let server = echo(&path).unwrap();
    assert_eq!(path.metadata().unwrap().permissions().mode() & 0o777, 0o600);
    let mut client = Client::connect(&path).unwrap();
    client.ask(&Request::Status {}).unwrap();
    drop(server);
    assert!(!path.exists());
    assert!(matches!(client.ask(&Request::Status {}), Err(ClientError::Stopped)));
}

#[test]
fn only_a_dead_socket_is_replaced() {
    let (_folder, path) = place();
    std::fs::write(&path, "notes").unwrap();
    assert!(echo(&path).is_err());
    assert_eq!(std::fs::read_to_string(&path).unwrap(), "notes");
    std::fs::remove_file(&path).unwrap();

    drop(UnixListener::bind(&path).unwrap());
    let _server = echo(&path).unwrap();
    assert!(echo(&path).is_err());
    Client::connect(&path).unwrap().ask(&Request::Status {}).unwrap();
}

#[test]
fn a_bad_request_is_told_why_and_the_connection_goes_on() {
    let (_folder, path) = place();
    let _server = echo(&path).unwrap();
    let mut stream = BufReader::new(UnixStream::connect(&path).unwrap());
    for (line, cause) in [
        (&b"status"[..], "one JSON object"),
        (b"[1]", "one JSON object"),
        (b"\xff\xfe", "one JSON object"),
        (br#"{"command":"status"}"#, "format: missing"),
        (br#"{"format":2,"command":"status"}"#, "format 1, not 2"),
        (br#"{"format":1,"command":"dance"}"#, "unknown variant `dance`"),
        (br#"{"format":1,"command":"pause","ms":1}"#, "unknown field `ms`"),
        (br#"{"format":1,"command":"step"}"#, "missing field `ms`"),
    ] {
        let reply = exchange(&mut stream, line);
        assert!(reply["error"].as_str().unwrap().contains(cause), "{reply}");
    }
    assert_eq!(
        exchange(&mut stream, b"\r\n{\"format\":1,\"command\":\"step\",\"ms\":2.5}\r"),
        json!({ "format": 1, "result": { "command": "step", "ms": 2.5 }, "bytes": 0 })
    );
    let reply = exchange(&mut stream, &vec![b' '; 2 << 20]);
    assert!(reply["error"].as_str().unwrap().contains("must be under"), "{reply}");
}

#[test]
fn a_client_that_does_not_read_holds_up_no_other() {
    let (_folder, path) = place();
    let _server = echo(&path).unwrap();
    let mut stalled = UnixStream::connect(&path).unwrap();
    stalled.write_all(b"{\"format\":1,\"command\":\"pixels\"}\n").unwrap();
    let mut client = Client::connect(&path).unwrap();
    let pixels = Request::Pixels { display: 0, shrink: std::num::NonZeroU8::MIN };
    assert_eq!(client.ask(&pixels).unwrap().bytes.len(), 5 << 20);
    assert_eq!(client.ask(&Request::Pause {}).unwrap().result["command"], "pause");
}
