//! Fences, and flips at the panel's rate.

use etalon_profile::units::Nanos;

use super::*;

const PERIOD: Nanos = 10_000_000;
const FIRST_LATCH: Nanos = PERIOD - 200_000;

impl Guest {
    fn fenced(&mut self, command: &Command, fence: u32) {
        self.send(CONTROL, &command.bytes(Some(fence)), REPLY_ROOM);
    }

    fn fences_done(&mut self) -> Vec<u32> {
        self.replies(CONTROL).iter().map(|reply| words(reply)[2]).collect()
    }
}

fn lit_guest() -> Guest {
    let mut guest = guest();
    guest.modeset(1);
    guest
}

#[test]
fn fence_is_echoed_even_with_an_error() {
    let command = [UNREF, 1, 0xaaaa, 0xbbbb, 7, 0, 1, 0];
    let reply = guest().exchange(CONTROL, command.as_bytes(), REPLY_ROOM);
    assert_eq!(words(&reply), [BAD_RESOURCE, 1, 0xaaaa, 0xbbbb, 7, 0]);
}

#[test]
fn flush_of_a_modeset_completes_at_once_and_sets_the_phase() {
    let mut guest = lit_guest();
    guest.run_at(1234);
    guest.does(&[set_scanout(0, WHOLE), set_scanout_blob(1, WHOLE, STRIDE, 0)]);
    guest.fenced(&flush(1), 1);
    assert_eq!(guest.fences_done(), [1]);
    guest.fenced(&flush(1), 2);
    assert_eq!(guest.deadline(), Some(1234 + FIRST_LATCH));
}

#[test]
fn flip_is_shown_and_completed_at_the_latch() {
    let mut guest = lit_guest();
    guest.write(0, &[9; 4]);
    guest.fenced(&flush(1), 1);
    guest.run_at(FIRST_LATCH - 1);
    assert_eq!((guest.fences_done(), guest.lit().len()), (vec![], 0));
    guest.run_at(FIRST_LATCH);
    assert_eq!((guest.fences_done(), guest.lit().len()), (vec![1], 1));
    assert_eq!(guest.deadline(), None);
}

#[test]
fn flips_between_two_buffers_keep_the_rate_with_or_without_recording() {
    for mut guest in [guest(), unwatched_guest()] {
        guest.modeset(1);
        guest.modeset(2);
        for frame in 0..100 {
            let (id, start) = (1 + frame % 2, Nanos::from(frame) * PERIOD);
            guest.run_at(start + 50_000);
            guest.does(&[set_scanout_blob(id, WHOLE, STRIDE, 0)]);
            guest.fenced(&flush(id), frame);
            assert_eq!(guest.deadline(), Some(start + FIRST_LATCH));
            guest.run_at(start + FIRST_LATCH);
            assert_eq!(guest.fences_done(), [frame]);
        }
    }
}

#[test]
fn later_fences_wait_their_turn() {
    let mut guest = lit_guest();
    for (fence, command) in (1..).zip([flush(1), transfer(1, WHOLE, 0), flush(1), unref(1)]) {
        guest.fenced(&command, fence);
    }
    assert!(guest.fences_done().is_empty());
    guest.run_at(FIRST_LATCH);
    assert_eq!(guest.fences_done(), [1, 2]);
    guest.run_at(FIRST_LATCH + PERIOD);
    assert_eq!(guest.fences_done(), [3, 4]);
}

#[test]
fn cursor_moves_while_a_flip_waits() {
    let mut guest = lit_guest();
    guest.fenced(&flush(1), 1);
    guest.does(&[cursor(MOVE_CURSOR, 0, [1, 1])]);
}

#[test]
fn only_a_fenced_flush_of_the_scanout_waits() {
    let mut guest = lit_guest();
    guest.add_image(2, BGRX);
    guest.does(&[flush(1)]);
    guest.fenced(&flush(2), 1);
    assert_eq!(guest.fences_done(), [1]);
}

#[test]
fn unref_of_the_scanout_turns_it_off() {
    let mut guest = lit_guest();
    guest.does(&[unref(1)]);
    assert_eq!(guest.lab.panel.next_latch(0), None);
}
