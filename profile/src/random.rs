//! Randomness that repeats with the profile's seed.

use rand_chacha::ChaCha8Rng;
use rand_chacha::rand_core::{Rng, SeedableRng};

use crate::Device;

/// A generator whose output is the same in every release and on every host.
pub type Random = ChaCha8Rng;

impl Device {
    /// The generator for one purpose, such as `"gyroscope.noise"`. Each purpose has its own, so
    /// that drawing more for one never changes another.
    pub fn random(&self, purpose: &str) -> Random {
        let mut key = [0; 32];
        key[..8].copy_from_slice(&self.seed.to_le_bytes());
        for (position, byte) in (8..32).cycle().zip(purpose.bytes()) {
            key[position] = key[position].rotate_left(3) ^ byte;
        }
        Random::from_seed(key)
    }
}

/// Picks an exact number out of every hundred draws, at places that the seed chooses. So a rate of
/// faults can be measured exactly, yet not predicted.
#[derive(Clone, Debug)]
pub struct Quota {
    per_hundred: u32,
    draws_left: u32,
    picks_left: u32,
    random: Random,
}

impl Quota {
    /// A quota that starts its first hundred with the next draw.
    pub fn new(per_hundred: u32, random: Random) -> Self {
        Self { per_hundred, draws_left: 0, picks_left: 0, random }
    }

    /// Starts a new hundred with the next draw.
    pub fn restart(&mut self) {
        self.draws_left = 0;
    }

    /// Whether this draw is picked.
    pub fn draw(&mut self) -> bool {
        if self.draws_left == 0 {
            (self.draws_left, self.picks_left) = (100, self.per_hundred);
        }
        let picked = self.random.next_u32() % self.draws_left < self.picks_left;
        self.draws_left -= 1;
        self.picks_left -= u32::from(picked);
        picked
    }
}
