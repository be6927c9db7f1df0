//! Watches the device, on a thread of its own.

use std::collections::VecDeque;
use std::num::NonZeroU8;
use std::sync::mpsc::{self, Receiver, SyncSender};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use egui::{ColorImage, TextureHandle, TextureOptions, Vec2};
use etalon_control::{Client, ClientError, Place, Request};
use serde::de::DeserializeOwned;
use winit::event_loop::EventLoopProxy;

use super::status::{Status, Truth};
use crate::sound::frames_of;

const PAUSE: Duration = Duration::from_millis(16);
/// How much of the past the sensors' traces show.
pub(super) const HISTORY_NS: u64 = 5_000_000_000;
const SOUND_RATE_HZ: u32 = 48_000;
/// Ten milliseconds.
const SOUND_FRAMES: u32 = 480;

/// Why the window is woken.
pub(super) enum News {
    Changed,
    Refused(String),
    /// The device has gone, with the reason unless it simply stopped.
    Ended(Option<String>),
}

/// A display's picture, made no larger than it is drawn.
#[derive(Clone)]
pub(super) struct Picture {
    pub(super) texture: TextureHandle,
    /// How many of the display's pixels the texture spans.
    pub(super) span_px: Vec2,
    number: u64,
    shrink: NonZeroU8,
}

/// All that is known of the device at one moment.
#[derive(Clone)]
pub(super) struct View {
    pub(super) status: Arc<Status>,
    pub(super) history: VecDeque<Arc<Status>>,
    pub(super) truth: Arc<Truth>,
    pub(super) pictures: Vec<Option<Picture>>,
    /// The last sound at the speaker and at the microphone.
    pub(super) sounds: [Vec<f32>; 2],
}

pub(super) struct Feed {
    views: Receiver<View>,
    /// For each display, how many of its pixels go into one of the window's.
    shrinks: Arc<Mutex<Vec<NonZeroU8>>>,
}

impl Feed {
    pub(super) fn start(
        client: Client,
        context: egui::Context,
        window: EventLoopProxy<News>,
    ) -> Self {
        // With room for one view, a window that is slow or hidden also asks less of the device.
        let (sender, views) = mpsc::sync_channel(1);
        let shrinks = Arc::<Mutex<_>>::default();
        let mut watcher = Watcher { client, context, shrinks: Arc::clone(&shrinks) };
        std::thread::spawn(move || {
            let failure = match watcher.watch(&sender, &window) {
                Ok(()) | Err(ClientError::Stopped) => None,
                Err(error) => Some(error.to_string()),
            };
            // It fails only if the window has closed first.
            let _ = window.send_event(News::Ended(failure));
        });
        Self { views, shrinks }
    }

    pub(super) fn take(&self) -> Option<View> {
        self.views.try_iter().last()
    }

    pub(super) fn want(&self, shrinks: Vec<NonZeroU8>) {
        *self.shrinks.lock().unwrap_or_else(PoisonError::into_inner) = shrinks;
    }
}

struct Watcher {
    client: Client,
    context: egui::Context,
    shrinks: Arc<Mutex<Vec<NonZeroU8>>>,
}

impl Watcher {
    fn watch(
        &mut self,
        views: &SyncSender<View>,
        window: &EventLoopProxy<News>,
    ) -> Result<(), ClientError> {
        let mut view = View {
            status: Arc::new(self.fetch(&Request::Status {})?),
            history: VecDeque::new(),
            truth: Arc::new(self.fetch(&Request::Truth {})?),
            pictures: Vec::new(),
            sounds: Default::default(),
        };
        loop {
            if self.update(&mut view)?
                && (views.send(view.clone()).is_err() || window.send_event(News::Changed).is_err())
            {
                return Ok(());
            }
            std::thread::sleep(PAUSE);
        }
    }

    /// Says whether anything has changed.
    fn update(&mut self, view: &mut View) -> Result<bool, ClientError> {
        let status: Arc<Status> = Arc::new(self.fetch(&Request::Status {})?);
        let mut changed = view.history.back() != Some(&status);
        if changed {
            if status.revision != view.status.revision {
                view.truth = Arc::new(self.fetch(&Request::Truth {})?);
            }
            view.sounds = [self.listen(Place::Speaker)?, self.listen(Place::Microphone)?];
            view.history.retain(|old| old.time_ns + HISTORY_NS >= status.time_ns);
            view.history.push_back(status.clone());
            view.status = status.clone();
        }
        let shrinks = self.shrinks.lock().unwrap_or_else(PoisonError::into_inner).clone();
        view.pictures.resize(status.displays.len(), None);
        for (index, (picture, shrink)) in view.pictures.iter_mut().zip(shrinks).enumerate() {
            let wanted = status.displays[index].picture.map(|it| (it, shrink));
            if wanted != picture.as_ref().map(|it| (it.number, it.shrink)) {
                *picture = wanted.map_or(Ok(None), |wanted| self.picture(index, wanted))?;
                changed = true;
            }
        }
        Ok(changed)
    }

    fn fetch<T: DeserializeOwned>(&mut self, request: &Request) -> Result<T, ClientError> {
        serde_json::from_value(self.client.ask(request)?.result)
            .map_err(|error| ClientError::Garbled(error.to_string()))
    }

    fn listen(&mut self, at: Place) -> Result<Vec<f32>, ClientError> {
        let request =
            Request::Listen { at, rate_hz: SOUND_RATE_HZ, from_frame: 0, max_frames: SOUND_FRAMES };
        Ok(frames_of(&self.client.ask(&request)?)
            .map(|[left, right]| (left + right) / 2.0)
            .collect())
    }

    fn picture(
        &mut self,
        display: usize,
        (number, shrink): (u64, NonZeroU8),
    ) -> Result<Option<Picture>, ClientError> {
        let answer = match self.client.ask(&Request::Pixels { display, shrink }) {
            // The display has changed since its status was taken.
            Err(ClientError::Refused(_)) => return Ok(None),
            answer => answer?,
        };
        let side = |name: &str| usize::try_from(answer.result[name].as_u64()?).ok();
        let size = side("width_px").zip(side("height_px")).map(<[usize; 2]>::from);
        let size = size.filter(|[width, height]| 3 * width * height == answer.bytes.len());
        let size =
            size.ok_or_else(|| ClientError::Garbled("a picture has the wrong size".into()))?;
        let image = ColorImage::from_rgb(size, &answer.bytes);
        let texture = self.context.load_texture("display", image, TextureOptions::LINEAR);
        let span_px = texture.size_vec2() * f32::from(shrink.get());
        Ok(Some(Picture { texture, span_px, number, shrink }))
    }
}
