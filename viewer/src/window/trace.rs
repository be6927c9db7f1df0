//! Small live plots of the sensors and the sound.

use egui::{
    Align2, Color32, FontId, Pos2, Rangef, Rect, Sense, Shape, Ui, lerp, pos2, remap, vec2,
};

use super::feed::{HISTORY_NS, View};
use super::theme;

const AXIS_COLORS: [Color32; 3] = [theme::RED, theme::GREEN, theme::BLUE];
const TITLE_HEIGHT: f32 = 17.0;

/// The last few seconds of each sensor.
pub(super) fn sensors(ui: &mut Ui, view: &View) {
    for (index, sensor) in view.status.sensors.iter().enumerate() {
        let line = |axis: usize| -> Vec<Pos2> {
            let points = view.history.iter().filter_map(|past| {
                let age =
                    view.status.time_ns.saturating_sub(past.time_ns) as f32 / HISTORY_NS as f32;
                Some(pos2(1.0 - age, *past.sensors.get(index)?.values.get(axis)?))
            });
            points.collect()
        };
        let lines: Vec<_> = (0..sensor.values.len()).map(line).collect();
        let values: Vec<String> = sensor.values.iter().map(|&value| figure(value)).collect();
        let reading = format!("{} {}", values.join(" "), sensor.unit);
        let state =
            sensor.rate_hz.map_or("The guest has it off".into(), |hz| format!("On at {hz} Hz"));
        let title = (sensor.name.as_str(), sensor.rate_hz.is_some());
        plot(ui, title, &reading, &lines).on_hover_text(state);
    }
}

/// The last few milliseconds of a sound. `full_scale` is the level of a signal of RMS 1.
pub(super) fn sound(ui: &mut Ui, name: &str, samples: &[f32], (full_scale, unit): (f32, &str)) {
    let count = samples.len() as f32;
    let power = samples.iter().map(|sample| sample * sample).sum::<f32>() / count;
    let level = format!("{:.1} {unit}", full_scale + 10.0 * power.log10());
    let line = samples.iter().enumerate().map(|(at, &sample)| pos2(at as f32 / count, sample));
    let reading = if power > 0.0 { &level } else { "silent" };
    plot(ui, (name, power > 0.0), reading, &[line.collect()]);
}

fn figure(value: f32) -> String {
    let decimals = if value.abs() < 10.0 { 2 } else { 1 };
    format!("{value:5.decimals$}")
}

/// Each line's x runs from 0 to 1. The scale of y follows the data.
fn plot(
    ui: &mut Ui,
    (title, active): (&str, bool),
    reading: &str,
    lines: &[Vec<Pos2>],
) -> egui::Response {
    let height = TITLE_HEIGHT + if lines.len() > 1 { 32.0 } else { 19.0 };
    let (rect, response) =
        ui.allocate_exact_size(vec2(ui.available_width(), height), Sense::hover());
    let painter = ui.painter_at(rect);
    painter.rect_filled(rect, 4.0, theme::STAGE);
    let inner = rect.shrink2(vec2(6.0, 3.0));
    let color = if active { theme::TEXT } else { theme::FAINT };
    painter.text(inner.left_top(), Align2::LEFT_TOP, title, FontId::proportional(11.5), color);
    painter.text(inner.right_top(), Align2::RIGHT_TOP, reading, FontId::monospace(10.5), color);

    let area = Rect::from_min_max(pos2(inner.left(), rect.top() + TITLE_HEIGHT + 1.0), inner.max);
    let values = lines.iter().flatten().map(|point| point.y);
    let span =
        values.fold(Rangef::NOTHING, |span, y| Rangef::new(span.min.min(y), span.max.max(y)));
    let span = span.expand(1e-6 * (1.0 + span.max.abs()));
    let colors = if lines.len() > 1 { &AXIS_COLORS[..] } else { &[theme::BLUE] };
    for (line, &color) in lines.iter().zip(colors) {
        let place = |point: &Pos2| {
            pos2(lerp(area.x_range(), point.x), remap(point.y, span, area.bottom()..=area.top()))
        };
        painter.add(Shape::line(line.iter().map(place).collect(), (1.2, color)));
    }
    response
}
