//! virtio-net (virtio 1.3, section 5.1): plain Ethernet frames, with no offloads.
//!
//! A transport with an adapter of its own leaves the queues alone, and uses [`STREAM_PORT`].

use std::collections::VecDeque;

use etalon_profile::units::Nanos;
use virtio_bindings::virtio_ids::VIRTIO_ID_NET;

use crate::device::{Device, Identity};
use crate::lab::Lab;
use crate::port::Port;
use crate::queue::{QueueError, Queues};

/// The port that carries the frames, each after its length as four bytes, the highest first.
pub const STREAM_PORT: &str = "net-stream";

const TO_GUEST: usize = 0;
const FROM_GUEST: usize = 1;
const F_MAC: u64 = 1 << 5;
/// No checksum or segmentation is left to do, and the frame takes one buffer.
const HEADER: [u8; 12] = [0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 1, 0];
/// From an Ethernet header alone to a full frame with a VLAN tag.
const FRAME_BYTES: std::ops::RangeInclusive<usize> = 14..=1518;
const MAX_WAITING_FRAMES: usize = 1024;

/// The address that QEMU's own adapter gives the guest too.
const GUEST_MAC: [u8; 6] = [0x52, 0x54, 0x00, 0x12, 0x34, 0x56];

/// The host's end of the cable. Like any Ethernet, it may lose frames. No call blocks.
pub trait Wire: Send {
    /// Takes a frame from the guest.
    fn send(&mut self, frame: &[u8]);
    /// The frames that have arrived for the guest since the last call.
    fn receive(&mut self) -> Vec<Vec<u8>>;
}

pub(crate) struct Net {
    wire: Box<dyn Wire>,
    waiting: VecDeque<Vec<u8>>,
}

impl Net {
    pub(crate) fn new(wire: Box<dyn Wire>) -> Self {
        Self { wire, waiting: VecDeque::new() }
    }

    fn run_stream(&mut self, port: &mut Port) {
        let mut rest = port.from_guest.as_slice();
        while let Some((frame, later)) = rest
            .split_first_chunk()
            .and_then(|(len, body)| body.split_at_checked(u32::from_be_bytes(*len) as usize))
        {
            if FRAME_BYTES.contains(&frame.len()) {
                self.wire.send(frame);
            }
            rest = later;
        }
        port.from_guest = rest.into();
        for frame in self.wire.receive() {
            let Ok(len) = u32::try_from(frame.len()) else { continue };
            // With no room, the frame is lost.
            let _ = port.send(&[&len.to_be_bytes()[..], &frame].concat());
        }
    }
}

impl Device for Net {
    fn identity(&self) -> Identity {
        Identity { name: "net", virtio_id: VIRTIO_ID_NET, features: F_MAC, queue_count: 2 }
    }

    fn config(&self) -> Vec<u8> {
        GUEST_MAC.to_vec()
    }

    fn reset(&mut self, _: Nanos, _: &mut Lab) {
        self.waiting.clear();
    }

    fn run_suspended(&mut self) {
        self.wire.receive();
    }

    fn run(&mut self, _: Nanos, queues: &mut Queues<'_>, lab: &mut Lab) -> Result<(), QueueError> {
        if let Some(port) = lab.net_stream.as_mut().filter(|_| !queues.is_ready(TO_GUEST)) {
            self.run_stream(port);
            return Ok(());
        }
        while let Some(request) = queues.pop(FROM_GUEST)? {
            if FRAME_BYTES.contains(&request.sent_len().saturating_sub(HEADER.len())) {
                self.wire.send(&queues.read(&request, request.sent_len())?[HEADER.len()..]);
            }
            queues.complete(request, &[])?;
        }
        let room = MAX_WAITING_FRAMES - self.waiting.len();
        self.waiting.extend(self.wire.receive().into_iter().take(room));
        while let Some(frame) = self.waiting.front() {
            let Some(buffer) = queues.pop(TO_GUEST)? else { break };
            let packet = [&HEADER[..], frame].concat();
            let fits = packet.len() <= buffer.reply_room();
            queues.complete(buffer, if fits { &packet } else { &[] })?;
            self.waiting.pop_front();
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::{FROM_GUEST, MAX_WAITING_FRAMES, Net, TO_GUEST, Wire};
    use crate::testing::{Driver, phone};

    /// Sends every frame back.
    struct Loopback(Vec<Vec<u8>>);

    impl Wire for Loopback {
        fn send(&mut self, frame: &[u8]) {
            self.0.push(frame.to_vec());
        }

        fn receive(&mut self) -> Vec<Vec<u8>> {
            std::mem::take(&mut self.0)
        }
    }

    fn sending(frame_lens: &[usize]) -> Driver<Net> {
        let mut net = Driver::new(&phone(), |_| Net::new(Box::new(Loopback(Vec::new()))));
        for &len in frame_lens {
            net.exchange(FROM_GUEST, &[vec![0; 12], vec![0xab; len]].concat(), 0);
        }
        net
    }

    #[test]
    fn frames_wait_for_buffers_and_runts_and_giants_are_dropped() {
        let mut net = sending(&[13, 60, 1519, 1514]);
        let one_buffer = [0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 1, 0];
        for len in [60, 1514] {
            let packet = net.exchange(TO_GUEST, &[], 1530);
            assert_eq!(packet, [&one_buffer[..], &vec![0xab; len]].concat());
        }
        assert!(net.device.waiting.is_empty());
    }

    #[test]
    fn the_stream_carries_whole_frames_however_it_is_cut() {
        let (mut net, mut port) = (sending(&[]).device, super::Port::default());
        let frame = [&[0, 0, 0, 60][..], &[0xab; 60]].concat();
        for byte in [&[0, 0, 0, 1, 0xff][..], &frame].concat() {
            assert!(port.outgoing().is_empty());
            port.take_in(&[byte]);
            net.run_stream(&mut port);
        }
        assert_eq!(port.outgoing(), frame);
    }

    #[test]
    fn a_frame_is_lost_rather_than_cut_short_or_hoarded() {
        let mut net = sending(&[100; 2 * MAX_WAITING_FRAMES]);
        assert_eq!(net.device.waiting.len(), MAX_WAITING_FRAMES);
        assert!(net.exchange(TO_GUEST, &[], 111).is_empty());
    }
}
