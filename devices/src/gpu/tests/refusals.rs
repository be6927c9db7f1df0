//! A guest's mistakes, and the limits on what it may ask for.

use super::*;
use crate::testing::MEMORY_END;

const IMAGE: u32 = 1;
const BLOB: u32 = 2;
const UNBACKED_IMAGE: u32 = 3;
const UNBACKED_BLOB: u32 = 4;
const UNUSED: u32 = 9;
const PAGE: u32 = 4096;

fn with_word(mut command: Command, at: usize, word: u32) -> Command {
    command.1[at] = word;
    command
}

#[track_caller]
fn refuses(status: u32, commands: &[Command]) {
    for mut guest in [guest(), unwatched_guest()] {
        guest.add_image(IMAGE, BGRX);
        guest.modeset(BLOB);
        guest.does(&[
            create_2d(UNBACKED_IMAGE, BGRX, [32, 128]),
            create_blob(UNBACKED_BLOB, PAGE, &[]),
        ]);
        for command in commands {
            assert_eq!(guest.status(command), status, "{command:?}");
        }
    }
}

#[test]
fn unknown_and_3d_commands_are_refused() {
    refuses(
        UNSPECIFIED,
        &[0, 0x10b, 0x200, 0x207, 0x208, OK].map(|kind| Command(kind, vec![0; 16])),
    );
}

#[test]
fn there_are_no_capability_sets() {
    refuses(BAD_PARAMETER, &[GET_CAPSET_INFO, GET_CAPSET].map(|kind| Command(kind, vec![0, 0])));
}

#[test]
fn command_on_the_wrong_queue_is_refused() {
    for (queue, command) in [(CONTROL, cursor(MOVE_CURSOR, 0, [0, 0])), (CURSOR, flush(1))] {
        assert_eq!(
            words(&guest().exchange(queue, &command.bytes(None), REPLY_ROOM))[0],
            UNSPECIFIED
        );
    }
}

#[test]
fn command_cut_short_is_refused() {
    let mut guest = guest();
    let command = create_blob(1, PAGE, &[entry(0, PAGE)]).bytes(None);
    for len in 0..command.len() {
        assert_eq!(words(&guest.exchange(CONTROL, &command[..len], REPLY_ROOM))[0], UNSPECIFIED);
    }
}

#[test]
fn missing_resource_is_refused() {
    refuses(
        BAD_RESOURCE,
        &[
            unref(UNUSED),
            attach(UNUSED, &[entry(0, PAGE)]),
            detach(UNUSED),
            transfer(UNUSED, WHOLE, 0),
            set_scanout(UNUSED, WHOLE),
            set_scanout_blob(UNUSED, WHOLE, STRIDE, 0),
            flush(UNUSED),
            cursor(UPDATE_CURSOR, UNUSED, [0, 0]),
        ],
    );
}

#[test]
fn id_that_is_zero_or_taken_is_refused() {
    for id in [0, IMAGE, BLOB] {
        refuses(BAD_RESOURCE, &[create_2d(id, BGRX, [1, 1]), create_blob(id, PAGE, &[])]);
    }
}

#[test]
fn second_scanout_is_refused() {
    refuses(
        BAD_SCANOUT,
        &[
            Command(GET_EDID, vec![1, 0]),
            with_word(set_scanout(IMAGE, WHOLE), 4, 1),
            with_word(set_scanout_blob(BLOB, WHOLE, STRIDE, 0), 4, 1),
            with_word(cursor(MOVE_CURSOR, 0, [0, 0]), 0, 1),
        ],
    );
}

#[test]
fn impossible_resource_is_refused() {
    let host_memory = 2;
    refuses(
        BAD_PARAMETER,
        &[
            create_2d(UNUSED, 5, [1, 1]),
            create_2d(UNUSED, BGRX, [0, 1]),
            create_2d(UNUSED, BGRX, [1, 0]),
            create_blob(UNUSED, 0, &[]),
            create_blob(UNUSED, PAGE, &[entry(0, PAGE - 1)]),
            with_word(create_blob(UNUSED, PAGE, &[]), 1, host_memory),
        ],
    );
}

#[test]
fn backing_outside_memory_or_short_of_a_blob_is_refused() {
    let last_byte = u32::try_from(MEMORY_END - 1).unwrap();
    refuses(
        BAD_PARAMETER,
        &[
            attach(UNBACKED_IMAGE, &[[last_byte, 0, 2, 0]]),
            attach(UNBACKED_IMAGE, &[[u32::MAX; 4]]),
            attach(UNBACKED_BLOB, &[entry(0, PAGE - 1)]),
        ],
    );
}

#[test]
fn backing_must_be_there_once() {
    refuses(
        UNSPECIFIED,
        &[
            attach(IMAGE, &[entry(0, PAGE)]),
            detach(UNBACKED_IMAGE),
            transfer(UNBACKED_IMAGE, [0, 0, 1, 1], 0),
            flush(UNBACKED_BLOB),
        ],
    );
}

#[test]
fn rectangle_outside_its_resource_is_refused() {
    for rect in [[1, 0, SIDE, 1], [0, 1, 1, SIDE], [u32::MAX, 0, 2, 1], [0, 2, 1, u32::MAX]] {
        refuses(
            BAD_PARAMETER,
            &[
                transfer(IMAGE, rect, 0),
                set_scanout(IMAGE, rect),
                set_scanout_blob(BLOB, rect, STRIDE, 0),
                Command::new(FLUSH, &[&rect, &[IMAGE, 0]]),
            ],
        );
    }
}

#[test]
fn transfer_from_beyond_the_backing_is_refused() {
    let wrapping = with_word(transfer(IMAGE, WHOLE, u32::MAX), 5, u32::MAX);
    refuses(BAD_PARAMETER, &[transfer(IMAGE, WHOLE, 1), wrapping]);
}

#[test]
fn scanout_that_its_resource_cannot_hold_is_refused() {
    refuses(
        BAD_PARAMETER,
        &[
            set_scanout(IMAGE, [0; 4]),
            set_scanout(BLOB, WHOLE),
            set_scanout_blob(IMAGE, WHOLE, STRIDE, 0),
            set_scanout_blob(BLOB, WHOLE, STRIDE, 1),
            set_scanout_blob(BLOB, WHOLE, STRIDE - 1, 0),
            set_scanout_blob(BLOB, WHOLE, u32::MAX, u32::MAX),
            with_word(set_scanout_blob(BLOB, WHOLE, STRIDE, 0), 8, 0),
        ],
    );
}

#[test]
fn cursor_of_another_size_is_refused() {
    refuses(
        BAD_PARAMETER,
        &[UNBACKED_IMAGE, UNBACKED_BLOB].map(|id| cursor(UPDATE_CURSOR, id, [0, 0])),
    );
}

#[test]
fn one_huge_request_is_refused() {
    refuses(
        OUT_OF_MEMORY,
        &[
            create_2d(UNUSED, BGRX, [u32::MAX; 2]),
            create_2d(UNUSED, BGRX, [1 << 16; 2]),
            with_word(attach(UNBACKED_IMAGE, &[]), 1, u32::MAX),
        ],
    );
}

/// Checks that `count` resources fit, and that one more does only after an unref.
#[track_caller]
fn holds(count: u32, create: impl Fn(u32) -> Command) {
    let mut guest = guest();
    (1..=count).for_each(|id| assert_eq!(guest.status(&create(id)), OK));
    assert_eq!(guest.status(&create(count + 1)), OUT_OF_MEMORY);
    guest.does(&[unref(1), create(count + 1)]);
}

#[test]
fn resources_are_limited() {
    holds(4096, |id| create_2d(id, BGRX, [1, 1]));
}

#[test]
fn host_bytes_are_limited() {
    holds(4, |id| create_2d(id, BGRX, [8192; 2]));
}

#[test]
fn backing_entries_are_limited() {
    holds(8, |id| create_blob(id, 1, &vec![entry(0, 1); 1 << 17]));
}

#[test]
fn detached_entries_count_no_longer() {
    let (mut guest, entries) = (guest(), vec![entry(0, 1); 1 << 17]);
    (1..=9).for_each(|id| guest.does(&[create_2d(id, BGRX, [1, 1])]));
    (1..=8).for_each(|id| guest.does(&[attach(id, &entries)]));
    assert_eq!(guest.status(&attach(9, &entries)), OUT_OF_MEMORY);
    guest.does(&[detach(1), attach(9, &entries)]);
}
