//! The process that owns the hardware while Android's libraries use it. Each connection has a thread.

use std::io;
use std::sync::Arc;
use std::thread;

use etalon_android_protocol::{Connection, Listener, Open, Refusal};

use crate::display::{self, Display};
use crate::{Declared, audio, sensors};

/// Serves clients for ever.
pub fn serve(listener: &Listener) -> io::Result<()> {
    let declared = &Declared::load()?;
    thread::scope(|scope| {
        loop {
            let client = Arc::new(listener.accept()?);
            scope.spawn(move || match serve_client(&client, declared) {
                Err(error) if !has_left(&error) => crate::complain(&error),
                _ => {}
            });
        }
    })
}

fn has_left(error: &io::Error) -> bool {
    matches!(error.kind(), io::ErrorKind::BrokenPipe | io::ErrorKind::ConnectionReset)
}

fn serve_client(client: &Arc<Connection>, declared: &Declared) -> io::Result<()> {
    let (open, file) = client.receive()?;
    match open {
        Open::Properties => Ok(client.answer(Ok(&declared.properties), None)?),
        Open::Configuration => {
            let default = Display::all(declared)?.into_iter().find(|display| display.id() == 0);
            let default = default.ok_or_else(|| io::Error::other("the display is unplugged"));
            let configuration = default.and_then(|it| display::configuration(declared, &it));
            Ok(client.answer(configuration.map_err(Refusal::from), None)?)
        }
        Open::Sensors => Ok(client.answer(Ok(sensors::list(declared)), None)?),
        Open::SensorQueue => sensors::serve_queue(client, &sensors::list(declared)),
        Open::DirectChannel(kind, bytes) => {
            sensors::serve_direct(client, &sensors::list(declared), kind, (file, bytes))
        }
        Open::Stream(asked) => audio::serve(client, asked, declared),
        Open::Frames => display::serve_frames(client),
    }
}
