//! A target, and its property test.

use std::panic;

use rand::{Rng, RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::{Dice, mutate};

const MOST_NOISE_BYTES: usize = 1024;

/// One device or parser under test.
pub struct Part {
    name: &'static str,
    run: fn(&[u8]) -> bool,
    samples: Option<fn() -> Vec<Vec<u8>>>,
}

impl Part {
    /// A part whose input is a series of choices. `run` says whether they got real work done.
    pub const fn driven(name: &'static str, run: fn(&[u8]) -> bool) -> Self {
        Self { name, run, samples: None }
    }

    /// A part whose input is a file. `run` says whether it was accepted, as each sample must be.
    pub const fn parser(
        name: &'static str,
        run: fn(&[u8]) -> bool,
        samples: fn() -> Vec<Vec<u8>>,
    ) -> Self {
        Self { name, run, samples: Some(samples) }
    }

    fn seeds(&self, noise_count: usize, random: &mut ChaCha8Rng) -> Vec<Vec<u8>> {
        let noise = |_| {
            let mut bytes = vec![0; random.random_range(0..MOST_NOISE_BYTES)];
            random.fill_bytes(&mut bytes);
            bytes
        };
        self.samples.map_or_else(|| (0..noise_count).map(noise).collect(), |samples| samples())
    }

    /// Runs so many seeded inputs. It fails if one panics, and also if few get far, as they would
    /// once the part and its harness had drifted apart.
    pub fn check(&self, rounds: usize) {
        let (name, mut random) = (self.name, ChaCha8Rng::seed_from_u64(1));
        let run = |input: &Vec<u8>| {
            let outcome = panic::catch_unwind(|| (self.run)(input));
            outcome.unwrap_or_else(|_| panic!("{name} fails on b\"{}\"", input.escape_ascii()))
        };
        let mut inputs = self.seeds(rounds, &mut random);
        if self.samples.is_some() {
            assert_eq!(inputs.iter().position(|it| !run(it)), None, "{name} refuses a sample");
            let mutant = |sample: &Vec<u8>| {
                let mut file = sample.clone();
                for _ in 0..random.random_range(1..4) {
                    mutate(&mut file, &mut Dice::new(&random.random::<[u8; 32]>()));
                }
                file
            };
            inputs = inputs.iter().cycle().take(rounds).map(mutant).collect();
        }
        let deep = inputs.iter().filter(|input| run(input)).count();
        assert!(deep * 50 >= rounds, "only {deep} of {rounds} inputs got far into {name}");
    }
}

/// Parts that are fuzzed together. The first byte of an input chooses the part.
pub struct Target(pub &'static [Part]);

impl Target {
    /// Runs one input, which must not panic, hang or use much memory.
    pub fn run(&self, input: &[u8]) {
        if let Some((&choice, rest)) = input.split_first() {
            (self.0[usize::from(choice) % self.0.len()].run)(rest);
        }
    }

    /// Inputs for a fuzzer to start from.
    pub fn seeds(&self) -> Vec<Vec<u8>> {
        let mut random = ChaCha8Rng::seed_from_u64(0);
        let mut seeds = Vec::new();
        for (choice, part) in (0..).zip(self.0) {
            seeds
                .extend(part.seeds(64, &mut random).iter().map(|it| [&[choice], &it[..]].concat()));
        }
        seeds
    }

    /// [`Part::check`] for each part.
    pub fn check(&self, rounds: usize) {
        self.0.iter().for_each(|part| part.check(rounds));
    }
}
