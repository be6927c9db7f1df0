//! Joins adb clients on the host to the guest's own `adbd`, each on threads of its own.
//!
//! The threads end with either of their sockets, and so with the guest at the latest.

use std::io::{self, Read, Write};
use std::net::{Shutdown, SocketAddr, TcpListener, TcpStream};
use std::sync::Arc;
use std::thread;

use etalon_adb::{Role, Route, Stage, Tunnel};
use rustix::event::{PollFd, PollFlags, poll};

const MAX_CLIENTS: usize = 128;

/// Where the guest's `adbd` has answered, and what it can do.
pub(super) struct Adbd {
    pub(super) address: SocketAddr,
    pub(super) features: String,
}

/// Takes on the clients that wait at a listener which does not block.
pub(super) fn admit(listener: &TcpListener, role: Role, adbd: &Arc<Adbd>) {
    while Arc::strong_count(adbd) <= MAX_CLIENTS {
        let Ok((client, _)) = listener.accept() else { return };
        let adbd = Arc::clone(adbd);
        // Whatever goes wrong, the client learns of it by being hung up on.
        let _ = thread::Builder::new().name("adb".into()).spawn(move || {
            client.set_nodelay(true)?;
            match role {
                Role::Device => splice(&client, &connect(&adbd)?),
                Role::Server => serve(&client, &adbd),
            }
        });
    }
}

fn connect(adbd: &Adbd) -> io::Result<TcpStream> {
    let socket = TcpStream::connect(adbd.address)?;
    socket.set_nodelay(true)?;
    Ok(socket)
}

/// adb never closes one direction alone.
fn splice(client: &TcpStream, device: &TcpStream) -> io::Result<()> {
    let copy = |mut from: &TcpStream, mut to: &TcpStream| {
        let _ = io::copy(&mut from, &mut to);
        let _ = to.shutdown(Shutdown::Both);
    };
    thread::scope(|scope| {
        thread::Builder::new().spawn_scoped(scope, || copy(client, device))?;
        copy(device, client);
        Ok(())
    })
}

/// Acts as an adb server. The stock one would claim the user's USB devices.
fn serve(mut client: &TcpStream, adbd: &Adbd) -> io::Result<()> {
    loop {
        let mut digits = [0; 4];
        client.read_exact(&mut digits)?;
        let len = u16::from_str_radix(&String::from_utf8_lossy(&digits), 16);
        let mut request = vec![0; len.map_err(io::Error::other)?.into()];
        client.read_exact(&mut request)?;
        match Route::of(&request, &adbd.features) {
            Route::Continue(reply) => client.write_all(&reply)?,
            Route::Finish(reply) => return client.write_all(&reply),
            Route::Tunnel => return carry(client, &connect(adbd)?, Tunnel::new(&request)),
        }
    }
}

fn carry(mut client: &TcpStream, mut device: &TcpStream, mut tunnel: Tunnel) -> io::Result<()> {
    let mut buffer = vec![0; 256 << 10];
    while matches!(tunnel.stage(), Stage::Connecting | Stage::Opening) {
        device.write_all(&tunnel.take_unsent())?;
        match device.read(&mut buffer) {
            Ok(len @ 1..) => tunnel.receive(&buffer[..len]),
            Ok(0) | Err(_) => break,
        }
    }
    client.write_all(&Route::verdict(tunnel.stage()))?;
    loop {
        client.write_all(&tunnel.take_output())?;
        if tunnel.stage() != Stage::Open {
            return Ok(());
        }
        device.write_all(&tunnel.take_unsent())?;
        let room = tunnel.room().min(buffer.len());
        let mut polled = [device, client].map(|socket| PollFd::new(socket, PollFlags::IN));
        let watched = if room > 0 { 2 } else { 1 };
        rustix::io::retry_on_intr(|| poll(&mut polled[..watched], None))?;
        let is_from_device = !polled[0].revents().is_empty();
        let read = if is_from_device {
            device.read(&mut buffer)
        } else {
            client.read(&mut buffer[..room])
        };
        match read? {
            0 => return Ok(()),
            len if is_from_device => tunnel.receive(&buffer[..len]),
            len => tunnel.write(&buffer[..len]),
        }
    }
}
