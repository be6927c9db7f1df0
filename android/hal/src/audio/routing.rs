//! Which port a stream gets.

use etalon_android_protocol::audio::{Asked, Port};

use super::alsa::{Controls, Node};

/// The port that the stream asks for if that can be had, or else the default one: USB before the
/// jack, and the jack before what is built in.
pub(super) fn route(asked: &Asked, controls: &Controls) -> Option<Port> {
    let (ports, [usb, jack]): (&[Port], _) = if asked.captures {
        (&[Port::UsbInput, Port::JackInput, Port::Microphone], ["Line Jack", "Mic Jack"])
    } else {
        let ports = &[Port::UsbOutput, Port::JackOutput, Port::Speaker, Port::Hdmi];
        (ports, ["Line Out Jack", "Headphone Jack"])
    };
    let [usb, jack] = [usb, jack].map(|switch| controls.is_on(switch));
    let is_live = |port: &Port| match port {
        Port::UsbInput | Port::UsbOutput => usb,
        Port::JackInput | Port::JackOutput => jack,
        // A plug in the jack cuts these off.
        Port::Microphone | Port::Speaker => !jack,
        Port::Hdmi => true,
    };
    let live = ports.iter().copied().filter(is_live).filter(|&port| node(asked, port).exists());
    let live: Vec<Port> = live.collect();
    live.iter().find(|&&port| asked.device_id == Some(port as i32)).or(live.first()).copied()
}

/// As on Android, the unprocessed source of a device that has none is its usual one.
pub(super) fn node(asked: &Asked, port: Port) -> Node {
    let node = |number| Node { number, captures: asked.captures };
    match port {
        Port::Microphone if asked.unprocessed && node(1).exists() => node(1),
        Port::UsbInput | Port::UsbOutput => node(2),
        Port::Hdmi => node(3),
        _ => node(0),
    }
}
