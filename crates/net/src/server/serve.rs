//! Opens a coordinator's sockets and its state, and serves gRPC and the page until it is stopped.

use std::net::SocketAddr;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use siee_proto::v1::{self as pb, runs_server::RunsServer};
use tokio::io::{AsyncRead, AsyncWrite};
use tokio::net::TcpListener;
use tokio::task::JoinSet;
use tokio_stream::Stream;
use tokio_util::sync::CancellationToken;
use tonic::Status;

use super::options::ServerOptions;
use crate::access::{RequireToken, listener, tls};
use crate::coordinator::{AgentPool, OperationsService, Switchboard};
use crate::error::{input, root_cause};
use crate::page::Page;
use crate::service::{Api, Registry, hold, owners, scheduler};
use crate::{Error, Result};

/// How long open calls get to end once the coordinator stops.
const DRAIN: Duration = Duration::from_secs(2);

/// A coordinator that has its port and its state, and is about to serve.
pub struct Server {
    socket: TcpListener,
    address: SocketAddr,
    service: Service,
}

impl Server {
    /// Checks the options, listens, and recovers the runs that were accepted earlier.
    pub async fn bind(mut options: ServerOptions) -> Result<Self> {
        options.validate()?;
        let socket = listen(&mut options.listen).await?;
        let page_socket = match &mut options.page {
            Some(page) => Some(listen(&mut page.listen).await?),
            None => None,
        };
        Ok(Self {
            socket,
            address: options.listen,
            service: Service { page_socket, ..Service::open(options)? },
        })
    }

    /// The address that it listens on.
    pub fn address(&self) -> SocketAddr {
        self.address
    }

    /// Where a browser on this machine finds the page, if there is one.
    pub fn page_url(&self) -> Option<String> {
        Some(self.service.options.page.as_ref()?.url(self.service.tls.is_some()))
    }

    /// Serves until `shutdown`. A run in progress resumes at the next start.
    pub async fn serve(self, shutdown: impl Future<Output = ()>) -> Result<()> {
        self.service.serve(listener::accept(self.socket), shutdown).await
    }
}

/// Listens, and fills in the port if any was allowed.
async fn listen(address: &mut SocketAddr) -> Result<TcpListener> {
    let wanted = *address;
    let failed = |error| input(format!("cannot listen on {wanted}: {error}"));
    let socket = TcpListener::bind(wanted).await.map_err(failed)?;
    *address = socket.local_addr().map_err(failed)?;
    Ok(socket)
}

/// A coordinator apart from its socket, so that a simulated network can stand in for that.
pub(crate) struct Service {
    options: ServerOptions,
    tls: Option<tls::Acceptor>,
    registry: Arc<Registry>,
    page_socket: Option<TcpListener>,
}

impl Service {
    pub(crate) fn open(options: ServerOptions) -> Result<Self> {
        let usual = || {
            let base = std::env::var_os("XDG_STATE_HOME")
                .map(PathBuf::from)
                .or_else(|| Some(std::env::home_dir()?.join(".local/state")));
            base.map(|base| base.join("siee").join(options.listen.port().to_string()))
        };
        let folder = options.state.clone().or_else(usual);
        let folder = folder
            .ok_or_else(|| input("there is no home folder to keep runs in").hint("give --state DIR"))?;
        let identity = options.identity.as_ref();
        let tls = identity.map(|own| tls::Acceptor::new(own, options.client_ca.as_deref())).transpose()?;
        let registry = Registry::open(&folder, options.limits)?;
        tracing::info!(
            address = %options.listen,
            state = %folder.display(),
            tokens = options.tokens.is_some(),
            tls = options.identity.is_some(),
            "listening"
        );
        Ok(Self { options, tls, registry: Arc::new(registry), page_socket: None })
    }

    pub(crate) async fn serve<T>(
        self,
        connections: impl Stream<Item = T>,
        shutdown: impl Future<Output = ()>,
    ) -> Result<()>
    where
        T: AsyncRead + AsyncWrite + Unpin + Send + 'static,
    {
        let metrics = &self.registry.metrics;
        let mut pool = AgentPool::new(self.options.reply_timeout);
        pool.roster.metrics = metrics.clone();
        let stopping = CancellationToken::new();
        let roster = pool.roster.clone();
        owners::recall_owners(&self.registry.store, &roster.owners);
        let (agents, clients) = self.options.tokens.unzip();
        let cells = Switchboard::new(metrics.clone(), hold::is_held(&self.registry.store));
        let registry = self.registry.clone();
        let save_hold = Arc::new(move |is_held| hold::save(&registry.store, is_held));
        let operations = OperationsService::new(cells.clone(), clients.is_some(), Some(save_hold));
        let mut pages = JoinSet::new();
        if let Some((socket, options)) = self.page_socket.zip(self.options.page) {
            let page = Page::new(
                options,
                clients.clone(),
                self.registry.clone(),
                roster.clone(),
                operations.clone(),
            );
            pages.spawn(page.serve(socket, self.tls.as_ref().map(tls::Acceptor::for_http1)));
        }
        let api = Api {
            registry: self.registry.clone(),
            roster: roster.clone(),
            limits: self.options.limits,
            stopping: stopping.clone(),
        };
        let (health, health_service) = tonic_health::server::health_reporter();
        for service in [
            pb::agents_server::SERVICE_NAME,
            pb::runs_server::SERVICE_NAME,
            pb::cells_server::SERVICE_NAME,
            pb::operations_server::SERVICE_NAME,
        ] {
            health.set_service_status(service, tonic_health::ServingStatus::Serving).await;
        }
        let reflection = || {
            let builder = tonic_reflection::server::Builder::configure()
                .register_encoded_file_descriptor_set(siee_proto::DESCRIPTORS);
            builder.register_encoded_file_descriptor_set(tonic_health::pb::FILE_DESCRIPTOR_SET)
        };
        let failed = |error: &(dyn std::error::Error + 'static)| {
            Error::Failed(format!("the coordinator cannot serve: {}", root_cause(error)))
        };
        let of_agents = RequireToken::of_agents(agents, self.options.station_tokens).counting_in(metrics);
        let of_clients = RequireToken::of_clients(clients).counting_in(metrics);
        let router = (listener::transport().add_service(health_service))
            .add_service(reflection().build_v1().map_err(|error| failed(&error))?)
            .add_service(reflection().build_v1alpha().map_err(|error| failed(&error))?)
            .add_service(roster.service(of_agents.clone()))
            .add_service(cells.service(of_agents))
            .add_service(RunsServer::with_interceptor(api, of_clients.clone()))
            .add_service(operations.service(of_clients));
        let connections =
            listener::admit(connections, self.options.limits.connections, self.tls, metrics.clone());
        let mut serving =
            std::pin::pin!(router.serve_with_incoming_shutdown(connections, stopping.cancelled()));

        tokio::select! {
            biased;
            () = shutdown => {}
            ended = &mut serving => return ended.map_err(|error| failed(&error)),
            never = owners::save_owners(&self.registry.store, &roster.owners) => match never {},
            never = scheduler::work(pool, &self.registry) => match never {},
        }
        tracing::info!("stopping");
        stopping.cancel();
        cells.disconnect_all();
        for member in roster.members().iter() {
            roster.disconnect(member, Status::unavailable("the coordinator is stopping"));
        }
        drop(tokio::time::timeout(DRAIN, serving).await);
        Ok(())
    }
}
