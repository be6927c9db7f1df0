//! What once let a guest hang or exhaust the host.

use std::time::{Duration, Instant};

use etalon_link::{AGENT_PORT, RigReply, ToHost};
use virtio_queue::QueueT;
use vm_memory::{Bytes, GuestAddress};

use super::guest::descriptor;
use crate::testing::phone;
use crate::{Board, Memory};

#[test]
fn a_port_full_of_short_messages_is_read_quickly() {
    let mut board = Board::new(&phone()).unwrap();
    let pulse = etalon_link::encode(&ToHost::Pulse { sent_ns: 0, next_ns: 0 }).unwrap();
    let last = etalon_link::encode(&ToHost::StdinWanted).unwrap();
    board.port_mut(AGENT_PORT).unwrap().take_in(&[pulse.repeat(1 << 20), last].concat());
    let start = Instant::now();
    board.run(0, &Memory::new()).unwrap();
    assert!(start.elapsed() < Duration::from_secs(20), "it took {:?}", start.elapsed());
    assert!(matches!(board.receive(), Some(ToHost::StdinWanted)));
}

#[test]
fn a_flood_of_commands_is_served_over_several_runs() {
    let mut board = Board::new(&phone()).unwrap();
    let ruler = etalon_link::encode(&ToHost::Rig { caller: 0, words: vec!["ruler".into()] });
    board.port_mut(AGENT_PORT).unwrap().take_in(&ruler.unwrap().repeat(300));
    board.keep_journal();
    for (now, served, deadline) in [(0, 256, Some(1)), (1, 44, None)] {
        board.run(now, &Memory::new()).unwrap();
        assert_eq!(board.take_journal().matches("ruler").count(), served);
        assert_eq!(board.next_deadline(), deadline);
    }
}

#[test]
fn a_huge_command_is_not_kept_for_later() {
    let mut board = Board::new(&phone()).unwrap();
    let words = ["key".into(), "a".repeat(1 << 20), "--after-ms".into(), "1000".into()];
    assert!(matches!(board.command(0, &words), RigReply::Refused(_)));
    assert_eq!(board.next_deadline(), None);
}

#[test]
fn an_indirect_table_may_list_4096_buffers_and_no_more() {
    for (count, accepted) in [(4096_u16, true), (4097, false), (u16::MAX, false)] {
        let mut board = Board::new(&phone()).unwrap();
        let queue = board.queue_mut(0, 0).unwrap();
        queue.set_size(1);
        queue.set_avail_ring_address(Some(0x100), None);
        queue.set_used_ring_address(Some(0x200), None);
        queue.set_ready(true);
        let table = (1..=count).flat_map(|next| descriptor(0, 1, (next < count).into(), next));
        let memory = Memory::from_ranges(&[(GuestAddress(0), 2 << 20)]).unwrap();
        let head = descriptor(0x1000, 16 * u32::from(count), 4, 0);
        for (at, bytes) in [(0, head), (0x102, vec![1]), (0x1000, table.collect())] {
            memory.write_slice(&bytes, GuestAddress(at)).unwrap();
        }
        assert_eq!(board.run(0, &memory).is_ok(), accepted, "{count}");
    }
}
