//! Good commands in any order, some with words spoilt or cut off.

use std::collections::BTreeSet;

use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::*;

const EDGES: [u32; 10] = [0, 1, 2, 63, 64, 65, FRAME_LEN, 1 << 31, u32::MAX - 1, u32::MAX];

fn random_command(random: &mut ChaCha8Rng) -> Command {
    let id = random.random_range(0..4);
    let entries = [entry(FRAME_LEN, 101), entry(0, FRAME_LEN)];
    let commands = [
        Command(GET_EDID, vec![0, 0]),
        create_2d(id, BGRX, [SIDE; 2]),
        create_blob(id, FRAME_LEN, &entries),
        attach(id, &entries),
        detach(id),
        unref(id),
        transfer(id, WHOLE, 0),
        set_scanout(id, WHOLE),
        set_scanout_blob(id, WHOLE, STRIDE, 0),
        flush(id),
        flush(id),
        cursor(UPDATE_CURSOR, id, [0, 0]),
        cursor(MOVE_CURSOR, id, [0, 0]),
    ];
    let mut command = commands.choose(random).unwrap().clone();
    while random.random_bool(0.4) {
        let at = random.random_range(0..command.1.len());
        command.1[at] = *EDGES.choose(random).unwrap();
    }
    if random.random_bool(0.02) {
        command.1.pop();
    }
    command
}

/// Every status, and how many commands waited for a latch.
fn play(mut guest: Guest) -> (Vec<u32>, usize) {
    let mut random = ChaCha8Rng::seed_from_u64(1);
    let (mut statuses, mut flips) = (Vec::new(), 0);
    for fence in 0..50_000 {
        let command = random_command(&mut random);
        let queue = if command.0 >= UPDATE_CURSOR { CURSOR } else { CONTROL };
        guest.send(queue, &command.bytes(Some(fence)), REPLY_ROOM);
        if let Some(latch) = guest.deadline() {
            guest.run_at(latch);
            flips += 1;
        }
        let [reply] = guest.replies(queue).try_into().unwrap();
        assert_eq!(words(&reply)[2], fence, "{command:?}");
        statuses.push(words(&reply)[0]);
        if fence % 500 == 0 {
            guest.lab.panel.screenshot_png().transpose().unwrap();
        }
    }
    (statuses, flips)
}

#[test]
fn every_command_is_answered_alike_with_or_without_recording() {
    let (statuses, flips) = play(guest());
    assert!(flips > 20, "only {flips} flips");
    let seen: BTreeSet<u32> = statuses.iter().copied().collect();
    for status in [OK, UNSPECIFIED, OUT_OF_MEMORY, BAD_SCANOUT, BAD_RESOURCE, BAD_PARAMETER] {
        assert!(seen.contains(&status), "{status:#x} never came up");
    }
    assert!(play(unwatched_guest()) == (statuses, flips));
}
