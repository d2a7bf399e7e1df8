//! The listening socket, the address that workers are given, and the limit on connections.

use std::{
    io,
    net::{SocketAddr, ToSocketAddrs},
    pin::Pin,
    sync::Arc,
    task::{Context, Poll},
    time::Duration,
};

use rustix::process::{Resource, Rlimit, getrlimit, setrlimit};
use tokio::{
    io::{AsyncRead, AsyncWrite, ReadBuf},
    net::{TcpListener, TcpSocket, TcpStream, lookup_host},
    sync::{OwnedSemaphorePermit, Semaphore, mpsc},
};
use tokio_stream::wrappers::ReceiverStream;
use tonic::transport::server::{Connected, TcpConnectInfo};
use tracing::warn;

use crate::error::Error;

const MAX_CONNECTIONS: u64 = 16_384;
/// File descriptors kept back, so that a crowd of workers cannot stop the store from opening its journal.
const RESERVED_FILES: u64 = 64;

/// Listens on `address`. Port 0 means `last_port` if that is free, and any free port otherwise.
pub(crate) async fn bind(
    address: &str,
    last_port: u16,
) -> Result<(TcpListener, SocketAddr), Error> {
    let malformed = || {
        Error::Refused(format!("cannot listen on {address}: give HOST:PORT, such as 0.0.0.0:50051"))
    };
    let wanted =
        lookup_host(address).await.ok().and_then(|mut found| found.next()).ok_or_else(malformed)?;
    if wanted.port() == 0
        && let Ok(again) = listen(SocketAddr::new(wanted.ip(), last_port))
    {
        return Ok(again);
    }
    listen(wanted).map_err(|error| Error::Failed(format!("cannot listen on {address}: {error}")))
}

/// Workers start in a rush, and one that finds the backlog full tries again only a second later. So it
/// is as long as the system allows, where the default is 128.
fn listen(address: SocketAddr) -> io::Result<(TcpListener, SocketAddr)> {
    let socket = if address.is_ipv4() { TcpSocket::new_v4() } else { TcpSocket::new_v6() }?;
    socket.set_reuseaddr(true)?;
    socket.bind(address)?;
    let listener = socket.listen(MAX_CONNECTIONS as u32)?;
    listener.local_addr().map(|local| (listener, local))
}

/// Where workers are told to connect: `advertise`, with the real port for a port of 0; or else the
/// listening address, with this machine's name for "every interface".
pub(crate) fn advertised(advertise: Option<&str>, local: SocketAddr) -> Result<String, Error> {
    let Some(advertise) = advertise else { return Ok(own_address(local)) };
    match advertise.rsplit_once(':').map(|(host, port)| (host, port.parse::<u16>())) {
        Some((host, Ok(port))) if !host.is_empty() && !host.contains(['/', ' ']) => {
            Ok(format!("{host}:{}", if port == 0 { local.port() } else { port }))
        }
        _ => Err(Error::Refused(format!("cannot advertise {advertise}: give HOST:PORT"))),
    }
}

fn own_address(local: SocketAddr) -> String {
    if !local.ip().is_unspecified() {
        return local.to_string();
    }
    let host = rustix::system::uname().nodename().to_string_lossy().into_owned();
    if (host.as_str(), 0).to_socket_addrs().is_ok() {
        return format!("{host}:{}", local.port());
    }
    warn!(
        event = "unknown_host",
        "this machine's name, {host}, does not resolve; workers on other machines need --advertise"
    );
    format!("localhost:{}", local.port())
}

/// Accepts connections while there is room for them; the rest wait in the system's backlog.
pub(super) fn connections(listener: TcpListener) -> ReceiverStream<io::Result<Connection>> {
    let room = Arc::new(Semaphore::new(connection_limit()));
    let (sender, receiver) = mpsc::channel(1);
    tokio::spawn(async move {
        while let Ok(_place) = Arc::clone(&room).acquire_owned().await {
            let Ok((stream, _)) = listener.accept().await else {
                tokio::time::sleep(Duration::from_millis(100)).await;
                continue;
            };
            let connection = stream.set_nodelay(true).map(|()| Connection { stream, _place });
            if sender.send(connection).await.is_err() {
                return;
            }
        }
    });
    ReceiverStream::new(receiver)
}

fn connection_limit() -> usize {
    let Rlimit { maximum, .. } = getrlimit(Resource::Nofile);
    // If the limit cannot be raised, the one in force is read back below.
    let _ = setrlimit(Resource::Nofile, Rlimit { current: maximum, maximum });
    let files = getrlimit(Resource::Nofile).current.unwrap_or(u64::MAX);
    files.saturating_sub(RESERVED_FILES).clamp(1, MAX_CONNECTIONS) as usize
}

/// A socket that gives its place back when it closes.
pub(super) struct Connection {
    stream: TcpStream,
    _place: OwnedSemaphorePermit,
}

impl Connected for Connection {
    type ConnectInfo = TcpConnectInfo;

    fn connect_info(&self) -> TcpConnectInfo {
        self.stream.connect_info()
    }
}

impl AsyncRead for Connection {
    fn poll_read(
        mut self: Pin<&mut Self>,
        cx: &mut Context,
        buffer: &mut ReadBuf,
    ) -> Poll<io::Result<()>> {
        Pin::new(&mut self.stream).poll_read(cx, buffer)
    }
}

impl AsyncWrite for Connection {
    fn poll_write(
        mut self: Pin<&mut Self>,
        cx: &mut Context,
        bytes: &[u8],
    ) -> Poll<io::Result<usize>> {
        Pin::new(&mut self.stream).poll_write(cx, bytes)
    }

    fn poll_flush(mut self: Pin<&mut Self>, cx: &mut Context) -> Poll<io::Result<()>> {
        Pin::new(&mut self.stream).poll_flush(cx)
    }

    fn poll_shutdown(mut self: Pin<&mut Self>, cx: &mut Context) -> Poll<io::Result<()>> {
        Pin::new(&mut self.stream).poll_shutdown(cx)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_advertised_port_of_zero_is_the_real_one() {
        let local = "127.0.0.1:4321".parse().unwrap();
        assert_eq!(advertised(None, local).unwrap(), "127.0.0.1:4321");
        assert_eq!(advertised(Some("head:0"), local).unwrap(), "head:4321");
        assert_eq!(advertised(Some("[::1]:80"), local).unwrap(), "[::1]:80");
        assert!(advertised(Some("head"), local).is_err());
    }
}
