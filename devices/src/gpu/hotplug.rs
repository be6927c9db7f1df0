//! Tells the driver that the displays have changed.

use etalon_profile::units::Nanos;

/// Linux under User Mode loses a configuration interrupt that comes with one for a queue, so it
/// is repeated until the driver looks.
const REPEAT_AFTER: Nanos = 1_000_000;
/// A driver that is not there yet reads the displays when it starts.
const MAX_INTERRUPTS: u32 = 1000;

/// `VIRTIO_GPU_EVENT_DISPLAY`, and the interrupts that go with it.
#[derive(Default)]
pub(super) struct Hotplug {
    event: bool,
    /// Whether the displays have changed since the driver last asked for them.
    unseen: bool,
    interrupts_left: u32,
    next_interrupt: Nanos,
    interrupt_due: bool,
}

impl Hotplug {
    pub(super) fn raise(&mut self, now: Nanos) {
        (self.event, self.unseen) = (true, true);
        (self.interrupts_left, self.next_interrupt) = (MAX_INTERRUPTS, now);
    }

    pub(super) fn note_seen(&mut self) {
        (self.unseen, self.interrupts_left) = (false, 0);
    }

    /// A change that came while the driver was handling the one before stays raised.
    pub(super) fn clear(&mut self) {
        self.event = self.unseen;
    }

    pub(super) fn is_raised(&self) -> bool {
        self.event
    }

    pub(super) fn run(&mut self, now: Nanos) {
        if self.next_deadline().is_some_and(|time| time <= now) {
            (self.interrupt_due, self.next_interrupt) = (true, now + REPEAT_AFTER);
            self.interrupts_left -= 1;
        }
    }

    pub(super) fn next_deadline(&self) -> Option<Nanos> {
        (self.interrupts_left > 0).then_some(self.next_interrupt)
    }

    pub(super) fn take_interrupt(&mut self) -> bool {
        std::mem::take(&mut self.interrupt_due)
    }
}
