//! The window: the device in the middle, the bench on its left and its truth on its right.

mod bench;
mod body;
mod feed;
mod keyboard;
mod placement;
mod pointer;
mod remote;
mod scene;
mod status;
mod surface;
mod theme;
mod trace;
mod truth;

use std::sync::Arc;

use etalon_control::Client;
use winit::application::ApplicationHandler;
use winit::event::{StartCause, WindowEvent};
use winit::event_loop::{ActiveEventLoop, ControlFlow, EventLoop};
use winit::window::WindowId;

use self::feed::{Feed, News};
use self::remote::Remote;
use self::scene::Scene;
use self::surface::Surface;
use crate::sound::Sound;

const WITHOUT_A_WINDOW: &str = "leave out --window to run without one";

pub(crate) fn display_name() -> Result<String, String> {
    let name = std::env::var("DISPLAY").ok().filter(|name| !name.is_empty());
    name.ok_or_else(|| format!("there is no display: DISPLAY is not set; {WITHOUT_A_WINDOW}"))
}

/// Shows the device until the window is closed or the device stops. Watching, handling and
/// stepping each need a connection, so that none waits for another.
pub(crate) fn show([watcher, hands, clock]: [Client; 3], sound: Arc<Sound>) -> Result<(), String> {
    let display = display_name()?;
    let events = EventLoop::with_user_event().build().map_err(|error| {
        // Some of winit's errors begin with a place in its source.
        let text = error.to_string();
        let cause = text.split_once(".rs:").and_then(|(_, it)| it.split_once(": "));
        let cause = cause.map_or(text.as_str(), |(_, cause)| cause);
        format!("cannot open the display {display}: {cause}; {WITHOUT_A_WINDOW}")
    })?;
    let context = egui::Context::default();
    theme::apply(&context);
    let feed = Feed::start(watcher, context.clone(), events.create_proxy());
    let remote = Remote::start(hands, clock, &events.create_proxy());
    let scene = Scene::new(feed, remote, sound);
    let mut viewer = Viewer { context, scene, surface: None, failure: None };
    events.run_app(&mut viewer).map_err(|error| format!("the window has failed: {error}"))?;
    viewer.scene.let_go();
    viewer.failure.map_or(Ok(()), Err)
}

struct Viewer {
    context: egui::Context,
    scene: Scene,
    surface: Option<Surface>,
    failure: Option<String>,
}

impl Viewer {
    fn redraw(&self) {
        if let Some(surface) = &self.surface {
            surface.window.request_redraw();
        }
    }
}

impl ApplicationHandler<News> for Viewer {
    fn resumed(&mut self, events: &ActiveEventLoop) {
        match Surface::open(events, &self.context) {
            Ok(surface) => self.surface = Some(surface),
            Err(why) => {
                self.failure = Some(format!("{why}; {WITHOUT_A_WINDOW}"));
                events.exit();
            }
        }
    }

    fn new_events(&mut self, events: &ActiveEventLoop, cause: StartCause) {
        if let StartCause::ResumeTimeReached { .. } = cause {
            events.set_control_flow(ControlFlow::Wait);
            self.redraw();
        }
    }

    fn user_event(&mut self, events: &ActiveEventLoop, news: News) {
        match news {
            News::Changed => {}
            News::Refused(why) => self.scene.tell(why),
            News::Ended(failure) => {
                self.failure = self.failure.take().or(failure);
                events.exit();
            }
        }
        self.redraw();
    }

    fn window_event(&mut self, events: &ActiveEventLoop, _: WindowId, event: WindowEvent) {
        let Some(surface) = &mut self.surface else { return };
        match &event {
            WindowEvent::CloseRequested | WindowEvent::Destroyed => events.exit(),
            WindowEvent::RedrawRequested => {
                let again_in = surface.draw(&self.context, |context| self.scene.show(context));
                let again_at = std::time::Instant::now().checked_add(again_in);
                events.set_control_flow(again_at.map_or(ControlFlow::Wait, ControlFlow::WaitUntil));
            }
            // Keys are the device's, unless a field of the window is being typed in.
            WindowEvent::KeyboardInput { event: key, is_synthetic, .. }
                if !self.context.wants_keyboard_input() || self.scene.holds(key) =>
            {
                if !(*is_synthetic && key.state.is_pressed()) {
                    self.scene.key(key);
                }
            }
            _ => surface.take(&event),
        }
    }
}
