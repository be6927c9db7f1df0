//! Joins a [`Target`] to libFuzzer.

use std::path::PathBuf;
use std::{env, fs};

use etalon_dice::{Dice, Target};

/// Makes a program of a target.
#[macro_export]
macro_rules! fuzz {
    ($target:expr) => {
        libfuzzer_sys::fuzz_target!(init: $crate::sow(&$target), |input: &[u8]| $target.run(input));
        libfuzzer_sys::fuzz_mutator!(|data: &mut [u8], len: usize, most: usize, seed: u32| {
            $crate::mutate(data, len, most, seed)
        });
    };
}

/// Writes the target's seeds to the corpus, which is the first argument that is not an option.
pub fn sow(target: &Target) {
    let corpus = env::args().skip(1).find(|it| !it.starts_with('-')).map(PathBuf::from);
    let is_empty = |it: &PathBuf| fs::read_dir(it).is_ok_and(|mut it| it.next().is_none());
    let Some(corpus) = corpus.filter(is_empty) else { return };
    for (number, seed) in target.seeds().iter().enumerate() {
        fs::write(corpus.join(format!("seed-{number}")), seed).expect("the corpus is writable");
    }
}

/// Leaves two changes in three to libFuzzer, and makes the third as the property tests do.
pub fn mutate(data: &mut [u8], len: usize, most: usize, seed: u32) -> usize {
    if seed % 3 != 0 {
        return libfuzzer_sys::fuzzer_mutate(data, len, most);
    }
    let mut state = u64::from(seed);
    let throws: [u8; 32] = std::array::from_fn(|_| {
        state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
        state.to_be_bytes()[0]
    });
    let mut input = data[..len].to_vec();
    etalon_dice::mutate(&mut input, &mut Dice::new(&throws));
    input.truncate(most);
    data[..input.len()].copy_from_slice(&input);
    input.len()
}
