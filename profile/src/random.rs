//! Randomness that repeats with the profile's seed.

use rand_chacha::ChaCha8Rng;
use rand_chacha::rand_core::SeedableRng;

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
