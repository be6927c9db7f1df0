//! Sends the user's actions to the device without making the window wait.

use std::sync::mpsc::{self, Sender};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use etalon_control::{Client, ClientError, Request};
use winit::event_loop::EventLoopProxy;

use super::feed::News;

/// How long the last actions get when the window closes.
const FAREWELL: Duration = Duration::from_secs(1);

pub(super) struct Remote {
    hands: Sender<Request>,
    hands_thread: JoinHandle<()>,
    clock: Sender<Request>,
}

impl Remote {
    pub(super) fn start(hands: Client, clock: Client, window: &EventLoopProxy<News>) -> Self {
        let (hands, hands_thread) = relay(hands, window.clone());
        Self { hands, hands_thread, clock: relay(clock, window.clone()).0 }
    }

    /// A command of the rig, whose words hold no spaces.
    pub(super) fn rig(&self, line: &str) {
        // A device that has stopped closes the window by itself.
        let _ =
            self.hands.send(Request::Rig { words: line.split(' ').map(String::from).collect() });
    }

    pub(super) fn clock(&self, request: Request) {
        let _ = self.clock.send(request);
    }

    pub(super) fn finish(self) {
        drop(self.hands);
        let deadline = Instant::now() + FAREWELL;
        while !self.hands_thread.is_finished() && Instant::now() < deadline {
            std::thread::sleep(Duration::from_millis(1));
        }
    }
}

fn relay(mut client: Client, window: EventLoopProxy<News>) -> (Sender<Request>, JoinHandle<()>) {
    let (sender, requests) = mpsc::channel();
    let thread = std::thread::spawn(move || {
        for request in requests {
            if let Err(ClientError::Refused(why)) = client.ask(&request) {
                let _ = window.send_event(News::Refused(why.to_string()));
            }
        }
    });
    (sender, thread)
}
