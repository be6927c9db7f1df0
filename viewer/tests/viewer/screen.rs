//! An X server of the test's own, seen and handled as a user would.

use std::io::{BufRead, BufReader};
use std::process::{Command, Stdio};

use x11rb::connection::Connection;
use x11rb::protocol::xproto::{
    ClientMessageEvent, ConnectionExt, EventMask, ImageFormat, MapState,
};
use x11rb::rust_connection::RustConnection;

use crate::live::{Live, Process, eventually};

const SIZE: [u16; 2] = [1200, 760];

/// Three of modetest's seven bars: the first, the second and the last. They fill the top two thirds.
pub(crate) const GREY: [u8; 3] = [192, 192, 192];
pub(crate) const YELLOW: [u8; 3] = [192, 192, 0];
pub(crate) const BLUE: [u8; 3] = [0, 0, 192];

pub(crate) struct Screen {
    connection: RustConnection,
    pub(crate) name: String,
    server: Process,
}

impl Screen {
    pub(crate) fn new() -> Self {
        let mut command = Command::new("Xvfb");
        command.args(["-displayfd", "1", "-nolisten", "tcp", "-screen", "0"]);
        command.arg(format!("{}x{}x24", SIZE[0], SIZE[1]));
        let mut server =
            Process(command.stdout(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap());
        let mut number = String::new();
        BufReader::new(server.0.stdout.as_mut().unwrap()).read_line(&mut number).unwrap();
        let name = format!(":{}", number.trim());
        Self { connection: RustConnection::connect(Some(&name)).unwrap().0, name, server }
    }

    pub(crate) fn etalon(&self) -> Command {
        let mut command = crate::etalon();
        command.env("DISPLAY", &self.name).env("WINIT_X11_SCALE_FACTOR", "1");
        command
    }

    /// A device in a window, showing colour bars. Its time moves only when the test moves it.
    pub(crate) fn show_bars(&self, etalon: Command, device: &str) -> Live {
        let live =
            Live::start(etalon, &format!("{device} --window --pace stepped --with modetest"));
        live.show_bars();
        self.find(&live, YELLOW, |_| true);
        live
    }

    fn root(&self) -> u32 {
        self.connection.setup().roots[0].root
    }

    pub(crate) fn look(&self) -> Shot {
        let [width, height] = SIZE;
        let image =
            self.connection.get_image(ImageFormat::Z_PIXMAP, self.root(), 0, 0, width, height, !0);
        Shot(image.unwrap().reply().unwrap().data)
    }

    /// Waits for a patch of one colour that `suits`.
    pub(crate) fn find(
        &self,
        live: &Live,
        color: [u8; 3],
        suits: impl Fn(&Patch) -> bool,
    ) -> Patch {
        eventually("a patch of colour", || {
            assert!(!live.log().contains("error:"), "{}", live.log());
            self.look().patch(color).filter(&suits)
        })
    }

    pub(crate) fn xdotool(&self, words: &str) {
        let mut command = Command::new("xdotool");
        assert!(
            command.args(words.split(' ')).env("DISPLAY", &self.name).status().unwrap().success()
        );
    }

    pub(crate) fn window(&self) -> u32 {
        let windows = self.connection.query_tree(self.root()).unwrap().reply().unwrap().children;
        let is_shown = |window: &u32| {
            let attributes = self.connection.get_window_attributes(*window).unwrap().reply();
            attributes.is_ok_and(|it| it.map_state == MapState::VIEWABLE)
        };
        windows.into_iter().find(is_shown).unwrap()
    }

    /// Does what a window manager does when its close button is pressed.
    pub(crate) fn close_window(&self) {
        let [protocols, delete] = ["WM_PROTOCOLS", "WM_DELETE_WINDOW"].map(|name| {
            self.connection.intern_atom(false, name.as_bytes()).unwrap().reply().unwrap().atom
        });
        let event = ClientMessageEvent::new(32, self.window(), protocols, [delete, 0, 0, 0, 0]);
        let sent = self.connection.send_event(false, event.window, EventMask::NO_EVENT, event);
        sent.unwrap().check().unwrap();
    }
}

impl Drop for Screen {
    /// Asked politely, the server takes its socket away.
    fn drop(&mut self) {
        if Command::new("kill").arg(self.server.0.id().to_string()).status().is_ok() {
            let _ = self.server.0.wait();
        }
    }
}

/// The whole screen, as blue, green, red and a spare byte.
pub(crate) struct Shot(Vec<u8>);

/// The bounds of the solid areas of a colour.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Patch {
    pub(crate) left: u16,
    pub(crate) top: u16,
    pub(crate) width: u16,
    pub(crate) height: u16,
}

impl Patch {
    pub(crate) fn centre(&self) -> [u16; 2] {
        [self.left + self.width / 2, self.top + self.height / 2]
    }
}

impl Shot {
    pub(crate) fn is(&self, [x, y]: [u16; 2], [red, green, blue]: [u8; 3]) -> bool {
        let at = 4 * (usize::from(y) * usize::from(SIZE[0]) + usize::from(x));
        self.0[at].abs_diff(blue) <= 1
            && self.0[at + 1].abs_diff(green) <= 1
            && self.0[at + 2].abs_diff(red) <= 1
    }

    /// It leaves out the side panels, whose text has every shade.
    pub(crate) fn patch(&self, color: [u8; 3]) -> Option<Patch> {
        let (mut least, mut most) = (SIZE, [0; 2]);
        for y in 0..SIZE[1] - 4 {
            for x in 300..SIZE[0] - 300 {
                if self.is([x, y], color)
                    && (0..16).all(|it| self.is([x + it % 4, y + it / 4], color))
                {
                    least = [least[0].min(x), least[1].min(y)];
                    most = [most[0].max(x + 4), most[1].max(y + 4)];
                }
            }
        }
        let [left, top] = least;
        (most[0] > 0).then(|| Patch { left, top, width: most[0] - left, height: most[1] - top })
    }
}
