//! The device against section 5.14 of the virtio specification.

use etalon_profile::{Profile, Setting};
use rand::RngExt;

use super::Sound;
use super::protocol::{
    CONTROL_QUEUE, EVENT_QUEUE, PCM_INFO, PCM_PREPARE, PCM_RELEASE, PCM_SET_PARAMS, PCM_START,
    PCM_STOP, RX_QUEUE, TX_QUEUE, word, words,
};
use crate::testing::Driver;

const MS: u64 = 1_000_000;
const OK: u32 = 0x8000;
const BAD_MESSAGE: u32 = 0x8001;
const NOT_SUPPORTED: u32 = 0x8002;
const IO_ERROR: u32 = 0x8003;
const XRUN: u32 = 0x1101;
const WANTS_XRUNS: u32 = 1 << 4;
/// Channels, format and rate: mono, 16 bits, 48 kHz.
const PLAIN: [u8; 4] = [1, 5, 7, 0];
/// 10 ms of that.
const PERIOD_BYTES: u32 = 960;
const PLAYBACK: u32 = 0;
const CAPTURE: u32 = 1;

struct Card(Driver<Sound>);

impl Card {
    fn new(settings: &[&str]) -> Self {
        let settings: Vec<Setting> = settings.iter().map(|it| it.parse().unwrap()).collect();
        let profile = Profile::load("phone", &settings).unwrap();
        Self(Driver::new(&profile, |_| Sound::new(&profile).unwrap()))
    }

    fn ask(&mut self, message: &[u32]) -> u32 {
        word(&self.0.exchange(CONTROL_QUEUE, &words(message), 4), 0).unwrap()
    }

    fn set_params(&mut self, stream: u32, features: u32, shape: [u8; 4]) -> u32 {
        let shape = u32::from_le_bytes(shape);
        self.ask(&[PCM_SET_PARAMS, stream, 4 * PERIOD_BYTES, PERIOD_BYTES, features, shape])
    }

    fn start(&mut self, stream: u32, features: u32, buffers: usize) {
        assert_eq!(self.set_params(stream, features, PLAIN), OK);
        assert_eq!(self.ask(&[PCM_PREPARE, stream]), OK);
        (0..buffers).for_each(|_| self.queue(stream));
        assert_eq!(self.ask(&[PCM_START, stream]), OK);
    }

    fn queue(&mut self, stream: u32) {
        let (header, len) = (words(&[stream]), PERIOD_BYTES as usize);
        match stream {
            PLAYBACK => self.0.send(TX_QUEUE, &[header, vec![0; len]].concat(), 8),
            _ => self.0.send(RX_QUEUE, &header, len + 8),
        }
    }

    /// The replies on a queue up to a time.
    fn until(&mut self, time: u64, queue: usize) -> Vec<Vec<u8>> {
        self.0.run_at(time);
        self.0.replies(queue)
    }
}

#[test]
fn a_buffer_comes_back_when_it_has_been_taken_and_reports_the_latency() {
    let mut card = Card::new(&[]);
    card.start(PLAYBACK, 0, 2);
    // 80 ms cold, less 20 of latency, and 10 to take the buffer. 20 ms are 1920 bytes.
    assert!(card.until(70 * MS - 1, TX_QUEUE).is_empty());
    assert_eq!(card.until(70 * MS, TX_QUEUE), [words(&[OK, 1920])]);
}

#[test]
fn a_long_cold_start_is_answered_shortly_before_its_first_buffer() {
    let mut card = Card::new(&["audio.cold_input_ms=600"]);
    assert_eq!(card.set_params(CAPTURE, 0, PLAIN), OK);
    assert_eq!(card.ask(&[PCM_PREPARE, CAPTURE]), OK);
    card.queue(CAPTURE);
    card.0.send(CONTROL_QUEUE, &words(&[PCM_START, CAPTURE]), 4);
    assert!(card.until(500 * MS, CONTROL_QUEUE).is_empty());
    assert_eq!(card.until(510 * MS, CONTROL_QUEUE), [words(&[OK])]);
    assert!(card.until(600 * MS - 1, RX_QUEUE).is_empty());
    assert_eq!(card.until(600 * MS, RX_QUEUE).len(), 1);
}

#[test]
fn an_underrun_is_told_once_to_a_driver_that_asked_and_the_stream_goes_on() {
    for (features, events) in [(WANTS_XRUNS, vec![words(&[XRUN, PLAYBACK])]), (0, vec![])] {
        let mut card = Card::new(&[]);
        (0..2).for_each(|_| card.0.send(EVENT_QUEUE, &[], 8));
        card.start(PLAYBACK, features, 1);
        assert!(card.until(70 * MS, EVENT_QUEUE).is_empty());
        assert_eq!(card.until(500 * MS, EVENT_QUEUE), events);
        assert_eq!((card.0.replies(TX_QUEUE).len(), card.0.deadline()), (1, None));
        card.queue(PLAYBACK);
        assert!(card.until(510 * MS, TX_QUEUE).is_empty());
        assert_eq!(card.until(511 * MS, TX_QUEUE).len(), 1);
    }
}

#[test]
fn a_capture_without_buffers_overruns() {
    let mut card = Card::new(&[]);
    card.0.send(EVENT_QUEUE, &[], 8);
    card.start(CAPTURE, WANTS_XRUNS, 1);
    assert_eq!(card.until(80 * MS, RX_QUEUE)[0].len(), 968);
    assert_eq!(card.until(81 * MS, EVENT_QUEUE), [words(&[XRUN, CAPTURE])]);
}

#[test]
fn a_release_gives_back_every_buffer() {
    let mut card = Card::new(&[]);
    card.start(PLAYBACK, 0, 3);
    assert_eq!(card.ask(&[PCM_STOP, PLAYBACK]), OK);
    assert!(card.until(900 * MS, TX_QUEUE).is_empty());
    assert_eq!(card.ask(&[PCM_RELEASE, PLAYBACK]), OK);
    assert_eq!(card.0.replies(TX_QUEUE).len(), 3);
}

#[test]
fn what_is_out_of_order_or_not_on_offer_is_refused() {
    let mut card = Card::new(&["audio.output.formats=['s16']", "audio.output.max_channels=2"]);
    for code in [PCM_PREPARE, PCM_START, PCM_STOP, PCM_RELEASE] {
        assert_eq!(card.ask(&[code, PLAYBACK]), BAD_MESSAGE);
    }
    for shape in [[3, 5, 7, 0], [0, 5, 7, 0], [1, 17, 7, 0], [1, 5, 12, 0]] {
        assert_eq!(card.set_params(PLAYBACK, 0, shape), NOT_SUPPORTED);
    }
    assert_eq!(card.set_params(99, 0, PLAIN), BAD_MESSAGE);
    assert_eq!(card.ask(&[PCM_INFO, 0, u32::MAX, 32]), BAD_MESSAGE);
    card.queue(PLAYBACK);
    assert_eq!(card.0.replies(TX_QUEUE), [words(&[IO_ERROR, 0])]);
    card.start(PLAYBACK, 0, 1);
    assert_eq!(card.set_params(PLAYBACK, 0, PLAIN), BAD_MESSAGE);
}

#[test]
fn every_request_of_a_driver_that_acts_at_random_is_answered() {
    let mut card = Card::new(&[]);
    let mut random = card.0.lab.profile.random("test");
    let mut in_flight = 0;
    for _ in 0..3000 {
        let stream = random.random_range(0..2);
        match random.random_range(0..8) {
            0 => drop(card.set_params(stream, WANTS_XRUNS, PLAIN)),
            1 | 2 if in_flight < 16 => {
                card.queue(stream);
                in_flight += 1;
            }
            3 => card.0.run_at(card.0.now + random.random_range(0..100 * MS)),
            _ => drop(card.ask(&[random.random_range(PCM_SET_PARAMS..=PCM_STOP), stream])),
        }
        in_flight -= card.0.replies(TX_QUEUE).len() + card.0.replies(RX_QUEUE).len();
    }
    for stream in [PLAYBACK, CAPTURE] {
        card.ask(&[PCM_STOP, stream]);
        card.ask(&[PCM_RELEASE, stream]);
    }
    assert_eq!(card.0.replies(TX_QUEUE).len() + card.0.replies(RX_QUEUE).len(), in_flight);
}
