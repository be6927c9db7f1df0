//! A scenario that is accepted is played on a board.

use std::sync::LazyLock;

use etalon_dice::{binary, texts};
use etalon_profile::Profile;
use etalon_vmm::{Board, Scenario};

use super::{on_disk, without_slashes};

const SCENARIO: &str = include_str!("../../../examples/pick-up.toml");
const TRACE: &str = include_str!("../../../examples/pick-up.csv");

fn play(scenario: &Scenario) -> Board {
    static PHONE: LazyLock<Profile> =
        LazyLock::new(|| Profile::load("phone", &[]).expect("a preset"));
    let mut board = Board::new(&PHONE).expect("a board");
    if board.play(scenario).is_ok() {
        board.start_scenario(0);
        for _ in 0..100 {
            let Some(now) = board.next_deadline() else { break };
            if board.run(now, &Default::default()).is_err() {
                break;
            }
        }
    }
    board
}

fn load(scenario: &[u8], trace: &[u8]) -> bool {
    let files = [("a.toml", &without_slashes(scenario)[..]), ("pick-up.csv", trace)];
    on_disk(&files, crate::scenario::load).map(|scenario| play(&scenario)).is_ok()
}

pub(super) fn scenario(file: &[u8]) -> bool {
    load(file, TRACE.as_bytes())
}

pub(super) fn scenarios() -> Vec<Vec<u8>> {
    let steps = r#"format = 1
        [[step]]
        at_ms = 0
        rig = "swipe 10 10 '500' 900 --over-ms 30 --after-ms 1"
        [[step]]
        at_ms = 12.5
        set = ["touch.latency_ms=40", "touch.scan_hz=90", "sensors.gyroscope.gain=1.01"]
        [[trace]]
        file = "pick-up.csv"
        at_ms = 20
        ignore = ["light_lux"]"#;
    texts(&[SCENARIO, steps])
}

pub(super) fn trace(file: &[u8]) -> bool {
    load(SCENARIO.as_bytes(), file)
}

pub(super) fn traces() -> Vec<Vec<u8>> {
    let spreadsheet = "My walk\n\"Time (ms)\";Light [lx];Hinge (°);\n0;7;90;\n250;\"2,5\";;\n";
    texts(&[TRACE, spreadsheet])
}

pub(super) fn wav(file: &[u8]) -> bool {
    let mut scenario = Scenario::default();
    let accepted = scenario.add_sound(0, file, "a.wav".into()).is_ok();
    if accepted {
        play(&scenario).room_mut().excerpt(5_000_000, 8000, 0, 16).air();
    }
    accepted
}

/// 16-bit stereo, floating-point mono, and 24 bits in the extensible format.
pub(super) fn wavs() -> Vec<Vec<u8>> {
    let wav = |tag: u16, channels: u8, bits: u8, extension: &[u8]| {
        let frame = channels * bits / 8;
        let len = 16 + u8::try_from(extension.len()).expect("it is short");
        let fields: [(usize, &[u8]); 7] = [
            (0, b"RIFF\xff\0\0\0WAVEfmt "),
            (16, &[len]),
            (20, &tag.to_le_bytes()),
            (22, &[channels]),
            (24, &8000_u32.to_le_bytes()),
            (28, &(8000 * u32::from(frame)).to_le_bytes()),
            (32, &[frame, 0, bits]),
        ];
        [&binary(36, &fields), extension, b"data\x18\0\0\0", &[0x3f; 24]].concat()
    };
    let pcm = b"\x16\0\x18\0\0\0\0\0\x01\0\0\0\0\0\x10\0\x80\0\0\xaa\0\x38\x9b\x71";
    vec![wav(1, 2, 16, b""), wav(3, 1, 32, b""), wav(0xfffe, 1, 24, pcm)]
}
