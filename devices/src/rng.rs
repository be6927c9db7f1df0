//! virtio-rng (virtio 1.3, section 5.4), fed from the profile's seed.

use etalon_profile::Random;
use etalon_profile::units::Nanos;
use rand::Rng;
use virtio_bindings::virtio_ids::VIRTIO_ID_RNG;

use crate::device::{Device, Identity};
use crate::lab::Lab;
use crate::queue::{QueueError, Queues};

/// A driver must take less than it asked for.
const MAX_REPLY_BYTES: usize = 4096;

pub(crate) struct Entropy(Random);

impl Entropy {
    pub(crate) fn new(lab: &Lab) -> Self {
        Self(lab.profile.random("rng"))
    }
}

impl Device for Entropy {
    fn identity(&self) -> Identity {
        Identity { name: "rng", virtio_id: VIRTIO_ID_RNG, features: 0, queue_count: 1 }
    }

    fn config(&self) -> Vec<u8> {
        Vec::new()
    }

    fn run(&mut self, _: Nanos, queues: &mut Queues<'_>, _: &mut Lab) -> Result<(), QueueError> {
        while let Some(request) = queues.pop(0)? {
            let mut bytes = vec![0; request.reply_room().min(MAX_REPLY_BYTES)];
            self.0.fill_bytes(&mut bytes);
            queues.complete(request, &bytes)?;
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::Entropy;
    use crate::testing::{Driver, phone_with};

    #[test]
    fn the_bytes_follow_from_the_seed_and_are_bounded() {
        let draws = |seed| {
            let mut rng = Driver::new(&phone_with(&[seed]), Entropy::new);
            [32, 32, 1 << 20].map(|room| rng.exchange(0, &[], room))
        };
        let [first, second, large] = draws("seed=1");
        assert_eq!([first.len(), large.len()], [32, 4096]);
        assert_ne!(first, second);
        assert_eq!(first, draws("seed=1")[0]);
        assert_ne!(first, draws("seed=2")[0]);
    }
}
