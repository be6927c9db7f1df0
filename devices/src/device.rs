//! The skeleton that every virtio device shares.

use etalon_profile::units::Nanos;

use crate::lab::Lab;
use crate::queue::{QueueError, Queues};

/// What a transport needs to present a device to the guest.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Identity {
    /// A short name, unique on the board, for sockets and messages.
    pub name: &'static str,
    /// The device ID of the virtio specification.
    pub virtio_id: u32,
    /// The feature bits that are the device's own; the transport adds its own.
    pub features: u64,
    /// How many virtqueues it has.
    pub queue_count: usize,
}

/// A virtio device. It does no I/O and reads no clock.
pub(crate) trait Device: Send {
    fn identity(&self) -> Identity;

    /// The whole configuration space.
    fn config(&self) -> Vec<u8>;

    fn write_config(&mut self, _offset: usize, _data: &[u8]) {}

    /// The driver starts afresh: forget its requests and settings. Linux also does this before its
    /// first use of a device. The physical world stays as it is.
    fn reset(&mut self, _now: Nanos, _lab: &mut Lab) {}

    /// Whether the guest must now be interrupted for a change in the configuration space.
    fn take_config_change(&mut self) -> bool {
        false
    }

    /// Does all that is due at `now`. It is called after a notification or a deadline of any
    /// device, so it must be cheap when there is nothing to do. Only a queue that it finds
    /// empty here is notified afterwards.
    fn run(&mut self, now: Nanos, queues: &mut Queues<'_>, lab: &mut Lab)
    -> Result<(), QueueError>;

    /// Called in place of `run` while the guest's memory is out of bounds. A device that the host
    /// wakes must take its news here too, or it would be woken without end.
    fn run_suspended(&mut self) {}

    /// When it must next run even if the guest does nothing. After `run`, this is later than `now`.
    fn next_deadline(&self, _lab: &Lab) -> Option<Nanos> {
        None
    }
}
