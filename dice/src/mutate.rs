//! Changes to a file that tend to leave it well formed, and so reach past its parser.

use std::ops::Range;

use crate::Dice;

const NUMBERS: &str = "0 1 -1 2 0.0 -0.0 0.5 0.001 1e-9 1e-320 1e9 1e19 1e308 1e999 -1e308 nan inf \
    255 256 1000 8192 65535 65536 2147483648 4294967295 4294967296 9223372036854775807 \
    -9223372036854775808 18446744073709551615 18446744073709551616";
const SCRAPS: [&str; 16] = [
    "", " ", "\n", "\r\n", "\0", "\"", "'", "\\", "é", "\u{feff}", "\u{2003}", "[]", "{}", "(",
    "..", "=",
];

/// Makes one change, as the dice say.
pub fn mutate(file: &mut Vec<u8>, dice: &mut Dice<'_>) {
    let mut place = || u32::from_le_bytes(dice.array()) as usize % (file.len() + 1);
    let [here, there] = [place(), place()];
    let is_number = |byte: u8| byte.is_ascii_digit() || byte == b'.';
    let is_word = |byte: u8| byte.is_ascii_alphanumeric() || byte == b'_';
    let line = |at| {
        let line = run_at(file, at, |byte| byte != b'\n');
        line.start..file.len().min(line.end + 1)
    };
    let (old, new) = match dice.below(8) {
        0..3 => {
            let numbers = Vec::from_iter(NUMBERS.split(' '));
            (run_at(file, here, is_number), dice.pick(&numbers).into())
        }
        3 => (run_at(file, here, is_word), file[run_at(file, there, is_word)].to_vec()),
        4 if dice.one_in(2) => (line(here), Vec::new()),
        4 => (line(here).start..line(here).start, file[line(there)].to_vec()),
        5 => (here..file.len().min(here + dice.below(3)), dice.pick(&SCRAPS).into()),
        _ => {
            // Binary formats are mostly padding, so go on to a byte that says something.
            let start = run_at(file, here, |byte| byte != 0).start.max(here);
            let mut field = dice.wild::<u64>().to_le_bytes()[..dice.pick(&[4, 8, 2, 1])].to_vec();
            if dice.one_in(3) {
                field.reverse();
            }
            (start..file.len().min(start + field.len()), field)
        }
    };
    file.splice(old, new);
}

/// The first run of such bytes that reaches `at` or lies after it.
fn run_at(file: &[u8], at: usize, belongs: impl Fn(u8) -> bool) -> Range<usize> {
    let Some(inside) = (at..file.len()).find(|&at| belongs(file[at])) else { return at..at };
    let start = (0..inside).rfind(|&at| !belongs(file[at])).map_or(0, |before| before + 1);
    start..(inside..file.len()).find(|&at| !belongs(file[at])).unwrap_or(file.len())
}
