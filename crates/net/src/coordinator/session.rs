//! A private coordinator, for the agents of one command.

use std::borrow::Cow;
use std::net::{Ipv4Addr, SocketAddr};
use std::sync::Arc;
use std::time::Duration;

use siee_core::Round;
use siee_scenario::{Model, Outcome};
use tokio::net::TcpListener;
use tokio::task::JoinSet;
use tracing::Instrument;

use super::drive::{Job, RoundObserver, Snapshot, Start, drive};
use super::operations::OperationsService;
use super::pool::AgentPool;
use super::switchboard::Switchboard;
use super::tracking::{Advance, Tracked, Tracking};
use crate::access::{RequireToken, listener};
use crate::{Connection, Error, Launch, Result, Token};

/// A coordinator on a free loopback port that admits only agents with its random token, takes no
/// clients, and stores nothing. It stops listening when it is dropped.
pub struct Session {
    pool: AgentPool,
    address: SocketAddr,
    token: Token,
    runs: u64,
    simulation: Option<Tracking>,
    _server: JoinSet<std::result::Result<(), tonic::transport::Error>>,
}

impl Session {
    /// Starts listening.
    pub async fn start() -> Result<Self> {
        Self::with_cells(None).await
    }

    /// The same, but it may also pass leases from a loop to cells. The loop has the same token as the agents.
    pub(crate) async fn with_cells(cells: Option<Switchboard>) -> Result<Self> {
        let failed = |error| Error::Failed(format!("cannot listen on the loopback interface: {error}"));
        let socket = TcpListener::bind((Ipv4Addr::LOCALHOST, 0)).await.map_err(failed)?;
        let address = socket.local_addr().map_err(failed)?;
        let token = Token::random()?;
        let pool = AgentPool::new(Duration::from_secs(5));
        let guard = RequireToken::of_agents(Some(token.clone()), None);
        let router = listener::transport()
            .add_service(pool.roster.service(guard.clone()))
            .add_optional_service(cells.as_ref().map(|cells| cells.service(guard.clone())))
            .add_optional_service(
                cells.map(|cells| OperationsService::new(cells, true, None).service(guard)),
            );
        let mut server = JoinSet::new();
        let connections = listener::admit(listener::accept(socket), 4096, None, pool.roster.metrics.clone());
        server.spawn(router.serve_with_incoming(connections));
        Ok(Self { pool, address, token, runs: 0, simulation: None, _server: server })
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
        let job = Job { id: &id, model, launch };
        let span = tracing::info_span!("run", scenario = model.about.name);
        let mut observer = Observer(observe);
        let ending = drive(&mut self.pool, job, Start::default(), &mut observer, stop)
            .instrument(span.clone())
            .await?;
        Ok(span.in_scope(|| ending.into_outcome(Cow::Borrowed(model), &launch.settings)))
    }

    /// Has the agents follow the next step of this session's one simulation. Of the `launch`, only the first
    /// step's number of agents and deadline are used.
    pub async fn simulate(&mut self, model: &Model, launch: &Launch, advance: Advance) -> Result<Tracked> {
        let tracking = match &mut self.simulation {
            Some(tracking) => tracking,
            none => none.insert(
                Tracking::start("simulation", &mut self.pool, Arc::new(model.clone()), launch).await?,
            ),
        };
        Tracked::decode(tracking.step(&mut self.pool, model, advance).await?, model.network.hardware())
    }
}

struct Observer<F>(F);

impl<F: FnMut(&Round)> RoundObserver for Observer<F> {
    async fn between_rounds(&mut self, snapshot: Snapshot<'_>) {
        if let Some(round) = &snapshot.last {
            self.0(round);
        }
    }
}
