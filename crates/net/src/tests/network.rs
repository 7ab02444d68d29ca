//! A coordinator on a simulated network.

use hyper_util::rt::TokioIo;
use tokio_stream::wrappers::UnboundedReceiverStream;
use tonic::transport::{Channel, Uri};
use turmoil::net::{TcpListener, TcpStream};

use crate::server::Service;
use crate::{Connection, ServerOptions};

/// Adds the host `coordinator`, whose `options` must have it listen on port 1.
pub(super) fn add_coordinator(sim: &mut turmoil::Sim<'_>, options: ServerOptions) {
    sim.host("coordinator", move || {
        let options = options.clone();
        async move {
            let (socket, (accepted, connections)) =
                (TcpListener::bind(options.listen).await?, tokio::sync::mpsc::unbounded_channel());
            tokio::spawn(async move {
                while socket.accept().await.is_ok_and(|(stream, _)| accepted.send(stream).is_ok()) {}
            });
            Ok(Service::open(options)?
                .serve(UnboundedReceiverStream::new(connections), std::future::pending())
                .await?)
        }
    });
}

pub(super) fn channel() -> Channel {
    let connect = |_: Uri| async { TcpStream::connect(("coordinator", 1)).await.map(TokioIo::new) };
    Connection::new("coordinator:1")
        .endpoint()
        .unwrap()
        .connect_with_connector_lazy(tower::service_fn(connect))
}
