//! A private coordinator, for the agents of one command.

use std::net::{Ipv4Addr, SocketAddr};
use std::time::Duration;

use siee_core::{Coordinator, Round};
use siee_scenario::{Model, Outcome};
use tokio::net::TcpListener;
use tokio::task::JoinSet;
use tracing::Instrument;

use crate::drive::{Job, Overseer, Terms, drive};
use crate::exchange::Hub;
use crate::{Connection, Error, Launch, Result, Token, listener};

/// A coordinator on a free loopback port that admits only agents with its random token, takes no
/// clients, and stores nothing. It stops listening when it is dropped.
pub struct Session {
    hub: Hub,
    address: SocketAddr,
    token: Token,
    runs: u64,
    _server: JoinSet<std::result::Result<(), tonic::transport::Error>>,
}

impl Session {
    /// Starts listening.
    pub async fn start() -> Result<Self> {
        let failed = |error| Error::Failed(format!("cannot listen on the loopback interface: {error}"));
        let socket = TcpListener::bind((Ipv4Addr::LOCALHOST, 0)).await.map_err(failed)?;
        let address = socket.local_addr().map_err(failed)?;
        let token = Token::random()?;
        let hub = Hub::new(Duration::from_secs(5));
        let router = listener::transport().add_service(hub.roster.service(Some(token.clone())));
        let mut server = JoinSet::new();
        server.spawn(router.serve_with_incoming(listener::admit(listener::accept(socket), 4096)));
        Ok(Self { hub, address, token, runs: 0, _server: server })
    }

    /// What an agent needs in order to join.
    pub fn connection(&self) -> Connection {
        Connection { token: Some(self.token.clone()), ..Connection::new(format!("http://{}", self.address)) }
    }

    /// Solves on the agents that join, showing each round but the last to `observe`. When `stop`
    /// yields its reason, the run ends as incomplete.
    pub async fn solve(
        &mut self,
        model: &Model,
        launch: &Launch,
        observe: impl FnMut(&Round),
        stop: impl Future<Output = String>,
    ) -> Result<Outcome> {
        launch.validate(model)?;
        self.runs += 1;
        let id = self.runs.to_string();
        let job = Job { id: &id, model, launch, terms: Terms::default(), progress: None };
        drive(&mut self.hub, job, &mut Observer(observe), stop)
            .instrument(tracing::info_span!("run", scenario = model.about.name))
            .await
    }
}

struct Observer<F>(F);

impl<F: FnMut(&Round)> Overseer for Observer<F> {
    async fn between_rounds(&mut self, coordinator: &Coordinator, _: &Terms) {
        coordinator.trace().last().into_iter().for_each(&mut self.0);
    }
}
