//! The host's window, and drawing into it with wgpu.

use std::num::NonZeroU32;
use std::panic;
use std::sync::Arc;
use std::time::Duration;

use egui::ViewportId;
use egui_wgpu::winit::Painter;
use egui_wgpu::{WgpuConfiguration, WgpuSetupCreateNew};
use wgpu::{Backends, PowerPreference};
use winit::dpi::LogicalSize;
use winit::event::WindowEvent;
use winit::event_loop::ActiveEventLoop;
use winit::window::Window;

const SIZE: LogicalSize<u32> = LogicalSize::new(1200, 760);
const SMALLEST: LogicalSize<u32> = LogicalSize::new(860, 420);

pub(super) struct Surface {
    painter: Painter,
    input: egui_winit::State,
    pub(super) window: Arc<Window>,
}

impl Surface {
    pub(super) fn open(events: &ActiveEventLoop, context: &egui::Context) -> Result<Self, String> {
        let attributes = Window::default_attributes()
            .with_title("Etalon")
            .with_inner_size(SIZE)
            .with_min_inner_size(SMALLEST);
        let window = events.create_window(attributes);
        let window = Arc::new(window.map_err(|error| format!("cannot open a window: {error}"))?);
        let allowed = Backends::from_env().unwrap_or(Backends::all());
        let backends = [Backends::VULKAN, Backends::GL].into_iter();
        let painter = backends
            .filter(|backend| allowed.contains(*backend))
            .find_map(|backend| quietly(|| paint_with(backend, context, &window)))
            .ok_or(
                "no Vulkan or OpenGL adapter can draw the window \
                 (Debian's mesa-vulkan-drivers has one that needs no GPU)",
            )?;
        let longest_side = painter.max_texture_side();
        let input = egui_winit::State::new(
            context.clone(),
            ViewportId::ROOT,
            &window,
            None,
            None,
            longest_side,
        );
        Ok(Self { painter, input, window })
    }

    pub(super) fn take(&mut self, event: &WindowEvent) {
        if let WindowEvent::Resized(size) = event {
            if let Some((width, height)) =
                NonZeroU32::new(size.width).zip(NonZeroU32::new(size.height))
            {
                self.painter.on_window_resized(ViewportId::ROOT, width, height);
            }
        }
        if self.input.on_window_event(&self.window, event).repaint {
            self.window.request_redraw();
        }
    }

    /// Draws one frame, and says how soon the next is due if nothing happens.
    pub(super) fn draw(
        &mut self,
        context: &egui::Context,
        show: impl FnMut(&egui::Context),
    ) -> Duration {
        let output = context.run(self.input.take_egui_input(&self.window), show);
        self.input.handle_platform_output(&self.window, output.platform_output);
        self.painter.paint_and_update_textures(
            ViewportId::ROOT,
            output.pixels_per_point,
            [0.0, 0.0, 0.0, 1.0],
            &context.tessellate(output.shapes, output.pixels_per_point),
            &output.textures_delta,
            Vec::new(),
        );
        output.viewport_output.get(&ViewportId::ROOT).map_or(Duration::MAX, |it| it.repaint_delay)
    }
}

fn paint_with(backend: Backends, context: &egui::Context, window: &Arc<Window>) -> Option<Painter> {
    let power_preference = PowerPreference::from_env().unwrap_or(PowerPreference::LowPower);
    let mut setup = WgpuSetupCreateNew { power_preference, ..Default::default() };
    setup.instance_descriptor.backends = backend;
    let configuration = WgpuConfiguration { wgpu_setup: setup.into(), ..Default::default() };
    // Dithering would change the colours that the guest drew.
    let (samples, depth, transparent, dithering) = (1, None, false, false);
    let painter =
        Painter::new(context.clone(), configuration, samples, depth, transparent, dithering);
    let mut painter = pollster::block_on(painter);
    pollster::block_on(painter.set_window(ViewportId::ROOT, Some(window.clone()))).ok()?;
    Some(painter)
}

/// wgpu panics where EGL is installed without a driver, which only means that there is no adapter.
fn quietly<T>(attempt: impl FnOnce() -> Option<T>) -> Option<T> {
    let hook = panic::take_hook();
    panic::set_hook(Box::new(|_| {}));
    let outcome = panic::catch_unwind(panic::AssertUnwindSafe(attempt));
    panic::set_hook(hook);
    outcome.ok().flatten()
}
