//! Accepts connections, up to a limit, and serves gRPC on them.

use std::io;
use std::pin::Pin;
use std::sync::Arc;
use std::task::{Context, Poll};
use std::time::Duration;

use tokio::io::{AsyncRead, AsyncWrite, ReadBuf};
use tokio::net::{TcpListener, TcpStream};
use tokio::sync::{OwnedSemaphorePermit, Semaphore, mpsc};
use tokio::time::{Instant, Sleep};
use tokio_stream::wrappers::{TcpListenerStream, UnboundedReceiverStream};
use tokio_stream::{Stream, StreamExt};
use tonic::transport::server::Connected;

use super::connection::{LARGEST_FRAME, PING_INTERVAL, PING_TIMEOUT};
use super::tls;
use crate::metrics::{Metrics, Refusal};

/// A connection that is silent for this long is closed. A live HTTP/2 peer answers pings, so a silent one
/// only uses up one of the limited places.
const SILENCE: Duration = Duration::from_secs(30);

/// The first byte of a TLS handshake.
const TLS_HELLO: u8 = 0x16;

/// One process may hold many agents, all on one connection.
const MOST_STREAMS: u32 = 2000;
const STREAM_WINDOW: u32 = 1 << 20;

pub(crate) fn transport() -> tonic::transport::Server {
    tonic::transport::Server::builder()
        .http2_keepalive_interval(Some(PING_INTERVAL))
        .http2_keepalive_timeout(Some(PING_TIMEOUT))
        .max_concurrent_streams(MOST_STREAMS)
        .max_frame_size(LARGEST_FRAME)
        .initial_stream_window_size(STREAM_WINDOW)
        // An upload that waits for its turn is not read, and must not use up the others' window.
        .initial_connection_window_size(MOST_STREAMS * STREAM_WINDOW)
}

/// The connections of a socket. After a failed `accept`, as when file descriptors run out, it waits and tries
/// again.
pub(crate) fn accept(listener: TcpListener) -> impl Stream<Item = TcpStream> {
    let attempts = TcpListenerStream::new(listener).then(|accepted| async {
        if let Err(error) = &accepted {
            tracing::warn!("cannot accept a connection: {error}");
            tokio::time::sleep(Duration::from_millis(200)).await;
        }
        accepted.ok().filter(|stream| stream.set_nodelay(true).is_ok())
    });
    attempts.filter_map(|stream| stream)
}

/// A connection, plain or with TLS.
trait Duplex: AsyncRead + AsyncWrite + Unpin + Send {}

impl<T: AsyncRead + AsyncWrite + Unpin + Send> Duplex for T {}

/// Closes at once each connection beyond the `most` that may be open, and secures the others with `tls`.
pub(crate) fn admit<T: AsyncRead + AsyncWrite + Unpin + Send + 'static>(
    connections: impl Stream<Item = T>,
    most: usize,
    tls: Option<tls::Acceptor>,
    metrics: Arc<Metrics>,
) -> impl Stream<Item = io::Result<Admitted>> {
    let places = Arc::new(Semaphore::new(most.min(Semaphore::MAX_PERMITS)));
    // Handshakes run beside each other, so that a slow one holds up no other.
    let (secured, handshakes) = mpsc::unbounded_channel();
    let plain = connections.filter_map(move |stream| {
        let Ok(place) = places.clone().try_acquire_owned() else {
            tracing::warn!("closed a connection beyond the limit of {most}");
            metrics.count_refusal(Refusal::Connection);
            return None;
        };
        let Some(tls) = tls.clone() else { return Some(Admitted::new(stream, place)) };
        let secured = secured.clone();
        tokio::spawn(async move {
            if let Some(stream) = tls.accept(stream).await {
                drop(secured.send(Admitted::new(stream, place)));
            }
        });
        None
    });
    plain.merge(UnboundedReceiverStream::new(handshakes)).map(Ok)
}

pub(crate) struct Admitted {
    stream: Box<dyn Duplex>,
    silence: Pin<Box<Sleep>>,
    has_spoken: bool,
    _place: OwnedSemaphorePermit,
}

impl Admitted {
    fn new(stream: impl Duplex + 'static, place: OwnedSemaphorePermit) -> Self {
        let silence = Box::pin(tokio::time::sleep(SILENCE));
        Self { stream: Box::new(stream), silence, has_spoken: false, _place: place }
    }

    fn hear(&mut self, bytes: &[u8]) {
        if !self.has_spoken && bytes.first() == Some(&TLS_HELLO) {
            tracing::warn!("refused a connection: the peer speaks TLS, but there is no --tls-cert here");
        }
        self.has_spoken = true;
        self.silence.as_mut().reset(Instant::now() + SILENCE);
    }
}

impl Connected for Admitted {
    type ConnectInfo = ();

    fn connect_info(&self) {}
}

impl AsyncRead for Admitted {
    fn poll_read(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
        buffer: &mut ReadBuf<'_>,
    ) -> Poll<io::Result<()>> {
        let read = Pin::new(&mut self.stream).poll_read(context, buffer);
        if read.is_ready() {
            self.hear(buffer.filled());
            return read;
        }
        self.silence.as_mut().poll(context).map(|()| Err(io::ErrorKind::TimedOut.into()))
    }
}

impl AsyncWrite for Admitted {
    fn poll_write(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
        bytes: &[u8],
    ) -> Poll<io::Result<usize>> {
        Pin::new(&mut self.stream).poll_write(context, bytes)
    }

    fn poll_write_vectored(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
        slices: &[io::IoSlice<'_>],
    ) -> Poll<io::Result<usize>> {
        Pin::new(&mut self.stream).poll_write_vectored(context, slices)
    }

    fn is_write_vectored(&self) -> bool {
        self.stream.is_write_vectored()
    }

    fn poll_flush(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<io::Result<()>> {
        Pin::new(&mut self.stream).poll_flush(context)
    }

    fn poll_shutdown(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<io::Result<()>> {
        Pin::new(&mut self.stream).poll_shutdown(context)
    }
}
