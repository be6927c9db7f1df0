//! Colours and the few widgets that both side panels use.

use egui::{Color32, Context, Frame, RichText, Ui, Visuals, vec2};

pub(super) const STAGE: Color32 = Color32::from_rgb(0x11, 0x14, 0x19);
pub(super) const PANEL: Color32 = Color32::from_rgb(0x1a, 0x1e, 0x25);
pub(super) const BEZEL: Color32 = Color32::from_rgb(0x2a, 0x2e, 0x36);
pub(super) const RIM: Color32 = Color32::from_rgb(0x62, 0x6a, 0x78);
pub(super) const TEXT: Color32 = Color32::from_rgb(0xe2, 0xe6, 0xec);
pub(super) const FAINT: Color32 = Color32::from_rgb(0x98, 0xa2, 0xb1);
pub(super) const RED: Color32 = Color32::from_rgb(0xff, 0x7b, 0x72);
pub(super) const AMBER: Color32 = Color32::from_rgb(0xe3, 0xb3, 0x41);
pub(super) const GREEN: Color32 = Color32::from_rgb(0x6f, 0xd0, 0x8c);
pub(super) const BLUE: Color32 = Color32::from_rgb(0x6c, 0xb6, 0xff);

pub(super) fn apply(context: &Context) {
    context.set_theme(egui::Theme::Dark);
    context.style_mut(|style| {
        style.visuals =
            Visuals { extreme_bg_color: STAGE, slider_trailing_fill: true, ..Visuals::dark() };
        let widgets = &mut style.visuals.widgets;
        widgets.noninteractive.bg_stroke.color = BEZEL;
        widgets.noninteractive.fg_stroke.color = TEXT;
        widgets.inactive.fg_stroke.color = TEXT;
        (widgets.inactive.bg_fill, widgets.inactive.weak_bg_fill) = (BEZEL, BEZEL);
        style.spacing.item_spacing = vec2(6.0, 5.0);
        style.spacing.button_padding = vec2(7.0, 3.0);
        style.interaction.selectable_labels = false;
    });
}

pub(super) fn side_frame() -> Frame {
    Frame::new().fill(PANEL).inner_margin(14)
}

pub(super) fn section(ui: &mut Ui, title: &str) {
    ui.add_space(9.0);
    ui.label(RichText::new(title.to_uppercase()).size(10.5).extra_letter_spacing(1.2).color(FAINT));
}

pub(super) fn faint(text: impl Into<String>) -> RichText {
    RichText::new(text).size(11.5).color(FAINT)
}
