//! The host's keys as the device's. They go by their place, so the guest applies its own layout.

use winit::event::KeyEvent;
use winit::keyboard::{KeyCode, PhysicalKey};

use super::remote::Remote;

#[derive(Default)]
pub(super) struct Keyboard {
    held: Vec<(PhysicalKey, String)>,
}

impl Keyboard {
    /// `keys` are the names of those that the device has.
    pub(super) fn follow(&mut self, event: &KeyEvent, keys: &[String], remote: &Remote) {
        let held = self.held.iter().position(|(key, _)| *key == event.physical_key);
        match (event.state.is_pressed(), held, event.physical_key) {
            (true, None, PhysicalKey::Code(code)) => {
                let name = names(code).into_iter().find(|name| keys.contains(name));
                if let Some(name) = name.filter(|name| self.held.iter().all(|it| it.1 != *name)) {
                    remote.rig(&format!("key {name} --down"));
                    self.held.push((event.physical_key, name));
                }
            }
            (false, Some(index), _) => {
                remote.rig(&format!("key {} --up", self.held.remove(index).1))
            }
            _ => {}
        }
    }

    pub(super) fn holds(&self, event: &KeyEvent) -> bool {
        self.held.iter().any(|(key, _)| *key == event.physical_key)
    }

    pub(super) fn release(&mut self, remote: &Remote) {
        self.held.drain(..).for_each(|(_, name)| remote.rig(&format!("key {name} --up")));
    }
}

/// The device's keys that a host key may stand for, the best first.
fn names(code: KeyCode) -> Vec<String> {
    let names: &[&str] = match code {
        KeyCode::Escape => &["escape", "back"],
        KeyCode::Enter | KeyCode::NumpadEnter => &["enter", "center"],
        KeyCode::Home => &["home"],
        KeyCode::End => &["power"],
        KeyCode::Insert => &["recents"],
        KeyCode::PageUp | KeyCode::AudioVolumeUp => &["volume_up"],
        KeyCode::PageDown | KeyCode::AudioVolumeDown => &["volume_down"],
        KeyCode::ShiftLeft | KeyCode::ShiftRight => &["shift"],
        KeyCode::ControlLeft | KeyCode::ControlRight => &["ctrl"],
        KeyCode::AltLeft | KeyCode::AltRight => &["alt"],
        KeyCode::Quote => &["apostrophe"],
        KeyCode::Backquote => &["grave"],
        KeyCode::Period => &["dot"],
        KeyCode::NumpadMultiply => &["star"],
        KeyCode::NumpadDivide => &["pound"],
        // The rest are named as the web names them, less the name of their group.
        _ => {
            let name = format!("{code:?}").to_lowercase();
            let groups = ["key", "digit", "numpad", "arrow"];
            let bare = groups.into_iter().find_map(|group| name.strip_prefix(group));
            return vec![bare.unwrap_or(&name).to_owned()];
        }
    };
    names.iter().map(|&name| name.to_owned()).collect()
}
