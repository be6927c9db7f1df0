//! Linux's own driver is tried end to end. These are the requests that it never makes.

use super::Fs;
use crate::fuzzing::files::{Tree, request};
use crate::testing::{Driver, phone};

const LOOKUP: u32 = 1;
const READ: u32 = 15;
const EINVAL: i32 = -22;

fn error(driver: &mut Driver<Fs>, opcode: u32, node: u32, body: &[u8]) -> i32 {
    let reply = driver.exchange(1, &request(opcode, node, body), 4096);
    i32::from_le_bytes(reply[4..8].try_into().unwrap())
}

#[test]
fn no_name_leads_out_of_its_folder() {
    let mut driver = Driver::new(&phone(), |_| Fs::new(Box::new(Tree)));
    assert_eq!(error(&mut driver, LOOKUP, 1, b"folder\0"), 0);
    for name in [&b"..\0"[..], b".\0", b"\0", b"/etc\0", b"folder/file\0", b"file\0x\0", b"file"] {
        assert_eq!(error(&mut driver, LOOKUP, 2, name), EINVAL, "{name:?}");
    }
}

#[test]
fn the_host_follows_no_link_and_knows_no_node_that_was_not_looked_up() {
    let mut driver = Driver::new(&phone(), |_| Fs::new(Box::new(Tree)));
    assert_eq!(error(&mut driver, LOOKUP, 1, b"link\0"), 0);
    assert_eq!(error(&mut driver, LOOKUP, 2, b"file\0"), EINVAL);
    for node in [2, 3] {
        assert_eq!(error(&mut driver, READ, node, &[0; 40]), EINVAL);
    }
}
