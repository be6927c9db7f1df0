//! The display service: tells clients of the next refresh, and of changes of rate.

use std::io;
use std::sync::{Arc, Once};
use std::thread;
use std::time::Duration;

use etalon_android_protocol::display::Notice;
use etalon_android_protocol::{Cause, Connection};
use rustix::net::netlink::{self, SocketAddrNetlink};
use rustix::net::{self, AddressFamily, RecvFlags, SocketType};

use super::scanout::Scanout;
use crate::sync::{Condvar, Mutex};

/// How often to look again at a display that is off, and not ours to switch on.
const RETRY: Duration = Duration::from_millis(10);

struct State {
    /// Each client, and whether it waits for a refresh.
    clients: Vec<(Arc<Connection>, bool)>,
    /// Whether the display has been plugged, or has changed its mode.
    has_changed: bool,
}

static STATE: Mutex<State> = Mutex::new(State { clients: Vec::new(), has_changed: false });
static WORK: Condvar = Condvar::new();

fn period_ns(scanout: &Scanout) -> i64 {
    Duration::from_secs_f64(1.0 / scanout.panel.refresh_hz).subsec_nanos().into()
}

/// Serves one choreographer until it goes.
pub(crate) fn serve(client: &Arc<Connection>) -> io::Result<()> {
    static THREADS: Once = Once::new();
    let period = Scanout::open().map(|scanout| period_ns(&scanout));
    client.answer(period.map_err(|error| Cause::Unavailable.because(error)), None)?;
    THREADS.call_once(|| {
        thread::spawn(beat);
        thread::spawn(|| watch_plugs().unwrap_or_else(|error| crate::complain(&error)));
    });
    STATE.lock().clients.push((client.clone(), false));
    while client.receive::<()>().is_ok() {
        let mut state = STATE.lock();
        state.clients.iter_mut().for_each(|(it, waits)| *waits |= Arc::ptr_eq(it, client));
        WORK.notify_all();
    }
    STATE.lock().clients.retain(|(it, _)| !Arc::ptr_eq(it, client));
    WORK.notify_all();
    Ok(())
}

fn beat() {
    let mut scanout: Option<Scanout> = None;
    loop {
        let mut state = STATE.lock();
        while !state.has_changed && state.clients.iter().all(|(_, waits)| !waits) {
            scanout.take_if(|_| state.clients.is_empty());
            state = WORK.wait(state);
        }
        if std::mem::take(&mut state.has_changed) || scanout.is_none() {
            let new = Scanout::open().ok();
            let mode = |it: &Option<Scanout>| it.as_ref().map(|scanout| scanout.panel.mode);
            if mode(&new) != mode(&scanout) {
                scanout = new;
                let notice = scanout.as_ref().map(|it| Notice::Period { period_ns: period_ns(it) });
                for ((client, _), notice) in state.clients.iter().zip(notice.iter().cycle()) {
                    let _ = client.offer(notice);
                }
            }
        }
        if state.clients.iter().all(|(_, waits)| !waits) {
            continue;
        }
        drop(state);
        let Some(Ok(time_ns)) = scanout.as_mut().map(Scanout::next_refresh) else {
            thread::sleep(RETRY);
            continue;
        };
        for (client, waits) in STATE.lock().clients.iter_mut().filter(|(_, waits)| *waits) {
            *waits = false;
            let _ = client.offer(&Notice::Frame { time_ns });
        }
    }
}

fn watch_plugs() -> io::Result<()> {
    const KERNEL_EVENTS: u32 = 1;
    let protocol = Some(netlink::KOBJECT_UEVENT);
    let socket = net::socket(AddressFamily::NETLINK, SocketType::DGRAM, protocol)?;
    net::bind(&socket, &SocketAddrNetlink::new(0, KERNEL_EVENTS))?;
    let mut bytes = [0; 2048];
    loop {
        let (len, _) = net::recv(&socket, &mut bytes, RecvFlags::empty())?;
        if bytes[..len].split(|&byte| byte == 0).any(|field| field == b"SUBSYSTEM=drm") {
            STATE.lock().has_changed = true;
            WORK.notify_all();
        }
    }
}
