//! What a frame costs from the guest's commands to the panel, beside one `memcpy` of it.

use std::hint::black_box;
use std::time::{Duration, Instant};

use super::*;

const SIZE: [u32; 2] = [1080, 2400];
const RECT: [u32; 4] = [0, 0, SIZE[0], SIZE[1]];
const PAGE: u32 = 4096;
const LEN: u32 = (4 * SIZE[0] * SIZE[1]).next_multiple_of(2 * PAGE);

fn median_of(mut frame: impl FnMut(u32)) -> Duration {
    let timed = |number| {
        let started = Instant::now();
        frame(number);
        started.elapsed()
    };
    let mut times: Vec<Duration> = (0..300).map(timed).collect();
    times.sort();
    times[times.len() / 2]
}

/// Flips between buffers 1 and 2. No page of a scattered one follows the page before it.
fn flip_time(is_blob: bool, is_recorded: bool, is_scattered: bool) -> Duration {
    let mut guest = Driver::new(&Profile::load("phone", &[]).unwrap(), Gpu::new);
    if is_recorded {
        guest.lab.panel.record_frames();
    }
    for id in [1, 2] {
        let start = (id - 1) * LEN;
        guest.write(start, &vec![0x55; LEN as usize]);
        let place = |page| if is_scattered { page ^ 1 } else { page };
        let pages: Vec<_> =
            (0..LEN / PAGE).map(|page| entry(start + place(page) * PAGE, PAGE)).collect();
        match is_blob {
            true => guest.does(&[create_blob(id, LEN, &pages)]),
            false => guest.does(&[create_2d(id, BGRX, SIZE), attach(id, &pages)]),
        }
    }
    let time = median_of(|number| {
        let id = 1 + number % 2;
        let format = [0, id, SIZE[0], SIZE[1], BGRX, 0, 4 * SIZE[0], 0, 0, 0, 0, 0, 0, 0];
        let blob = Command::new(SET_SCANOUT_BLOB, &[&RECT, &format]);
        let show = if is_blob { blob } else { set_scanout(id, RECT) };
        guest.does(&[transfer(id, RECT, 0), show, Command::new(FLUSH, &[&RECT, &[id, 0]])]);
    });
    assert_eq!(guest.lab.panel.picture_number(), is_recorded.then_some(300));
    time
}

#[test]
#[ignore = "make bench"]
fn frame() {
    let sources = [1, 2].map(|byte| vec![byte; LEN as usize]);
    let mut target = vec![3u8; LEN as usize];
    let copy =
        median_of(|number| black_box(&mut target).copy_from_slice(&sources[number as usize % 2]));
    println!("frame: memcpy {copy:.1?}");
    for (kind, is_blob) in [("blob", true), ("2D", false)] {
        for (watcher, is_recorded) in [("recorded", true), ("unwatched", false)] {
            for (pages, is_scattered) in [("in order", false), ("scattered", true)] {
                let time = flip_time(is_blob, is_recorded, is_scattered);
                let times = time.div_duration_f64(copy);
                println!("frame: {kind}, {watcher}, pages {pages}: {time:.2?}, {times:.2} times");
            }
        }
    }
}
