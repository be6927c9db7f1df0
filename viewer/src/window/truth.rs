//! The side panel with the device's failing requirements and its facts.

use egui::{Align, Label, Layout, RichText, ScrollArea, TextEdit, Ui};
use serde_json::Value;

use super::status::{Truth, Verdict};
use super::theme::{self, faint, section};

const FACT_HEIGHT: f32 = 15.0;

/// `filter` is what the user has typed to narrow the facts.
pub(super) fn show(ui: &mut Ui, truth: &Truth, filter: &mut String) {
    let with =
        |verdict: &'static str| truth.verdicts.iter().filter(move |it| it.verdict == verdict);
    let (musts, lesser): (Vec<_>, Vec<_>) = with("fail").partition(|it| it.level == "must");
    let (summary, color) = match musts.len() {
        0 => ("Fails no MUST".to_owned(), theme::GREEN),
        1 => ("Fails 1 MUST".to_owned(), theme::RED),
        count => (format!("Fails {count} MUSTs"), theme::RED),
    };
    ui.heading(RichText::new(summary).color(color));
    ui.label(faint(format!(
        "CDD {}: {} pass, {} fail, {} disputed",
        truth.cdd,
        with("pass").count(),
        with("fail").count(),
        with("disputed").count()
    )));
    if with("fail").next().is_some() {
        section(ui, "Failing");
        let area = ScrollArea::vertical().id_salt("failing").auto_shrink([false, true]);
        area.max_height(ui.available_height() * 0.42).show(ui, |ui| {
            musts.iter().chain(&lesser).for_each(|verdict| failure(ui, verdict));
        });
    }
    section(ui, "Facts");
    ui.add(TextEdit::singleline(filter).hint_text("filter").desired_width(f32::INFINITY));
    let wanted = filter.trim().to_lowercase();
    let mut facts: Vec<_> = truth.facts.iter().filter(|(name, _)| name.contains(&wanted)).collect();
    // Those of the display stand next to what they describe.
    facts.sort_by_key(|(name, _)| !name.starts_with("display."));
    ui.spacing_mut().interact_size.y = FACT_HEIGHT;
    ui.spacing_mut().item_spacing.y = 2.0;
    let area = ScrollArea::vertical().id_salt("facts").auto_shrink(false);
    area.show_rows(ui, FACT_HEIGHT, facts.len(), |ui, rows| {
        facts[rows].iter().for_each(|(name, value)| fact(ui, name, value));
    });
}

fn failure(ui: &mut Ui, verdict: &Verdict) {
    let color = if verdict.level == "must" { theme::RED } else { theme::AMBER };
    ui.spacing_mut().item_spacing.y = 0.0;
    ui.horizontal(|ui| {
        ui.label(RichText::new(&verdict.id).color(color));
        ui.label(faint(verdict.level.replace('_', " ")));
    });
    ui.label(RichText::new(&verdict.reason).size(11.5));
    ui.add_space(7.0);
}

fn fact(ui: &mut Ui, name: &str, value: &Value) {
    ui.horizontal(|ui| {
        ui.add(Label::new(faint(name)).truncate());
        ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
            ui.add(Label::new(RichText::new(text(value)).size(11.5)).truncate());
        });
    });
}

fn text(value: &Value) -> String {
    match value {
        Value::String(text) => text.clone(),
        Value::Array(items) if items.is_empty() => "none".into(),
        Value::Array(items) => Vec::from_iter(items.iter().map(text)).join(", "),
        _ => value
            .as_f64()
            .map_or_else(|| value.to_string(), |it| ((it * 1e4).round() / 1e4).to_string()),
    }
}
