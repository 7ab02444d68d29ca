//! The client of a long-running coordinator.

use std::sync::Arc;
use std::time::Duration;

use serde::Serialize;
use siee_proto::v1::runs_client::RunsClient;
use siee_proto::v1::{self as pb};
use siee_scenario::{Outcome, Scenario};
use tokio::time::Instant;
use tonic::service::interceptor::InterceptedService;
use tonic::transport::Channel;
use tonic_health::pb::health_check_response::ServingStatus;
use tonic_health::pb::{HealthCheckRequest, health_client::HealthClient};

use crate::access::{AddToken, Backoff};
use crate::messages::{PART_PREFIX, upload};
use crate::{Connection, Error, Launch, Result, Token};

/// A client says nothing of a shorter wait for its coordinator.
const LONG_WAIT: Duration = Duration::from_secs(10);

/// Launches, follows and fetches runs. It waits out a coordinator that restarts.
#[derive(Clone)]
pub struct Client {
    pub(super) channel: Channel,
    pub(super) token: AddToken,
    patience: Duration,
}

/// Where a run stands.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Phase {
    /// Behind other runs.
    Queued,
    /// Waiting for its agents, or exchanging with them.
    Running,
    /// It has a result, whatever that one's status.
    Finished,
    /// It has no result, and never will.
    Failed,
}

/// A run as the coordinator sees it.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct RunState {
    /// For following, fetching and cancelling it.
    pub id: String,
    /// Its scenario's name.
    pub scenario: String,
    /// Where it stands.
    pub phase: Phase,
    /// The rounds so far.
    pub rounds: u32,
    /// The latest objective; `None` before the first round.
    pub objective: Option<f64>,
    /// The latest proven gap.
    pub gap: f64,
    /// The result's status, once it has finished; `cancelled` for a run that was cancelled before it had one.
    pub status: Option<String>,
    /// What it is waiting for, or what went wrong.
    pub detail: String,
}

/// A connected agent.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct AgentState {
    /// The name that it gave.
    pub name: String,
    /// The id of its own station, if it has one.
    pub station: Option<String>,
    /// Whether it has an answer overdue.
    pub late: bool,
}

/// All that a coordinator has.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Listing {
    /// In the order in which they joined.
    pub agents: Vec<AgentState>,
    /// Oldest first.
    pub runs: Vec<RunState>,
}

impl Client {
    /// Connects when it is first used. Each call tries for up to `patience` to reach the coordinator.
    pub fn new(connection: &Connection, patience: Duration) -> Result<Self> {
        Ok(Self::over(connection.channel()?, connection.token.clone(), patience))
    }

    pub(crate) fn over(channel: Channel, token: Option<Token>, patience: Duration) -> Self {
        Self { channel, token: AddToken(token), patience }
    }

    pub(crate) fn runs(&self) -> RunsClient<InterceptedService<Channel, AddToken>> {
        RunsClient::with_interceptor(self.channel.clone(), self.token.clone())
            .max_decoding_message_size(1 << 28)
    }

    /// Asks gRPC's health service, which needs no token, until it says that the coordinator is serving.
    pub async fn wait_until_healthy(&self) -> Result<()> {
        self.retry(async |_| {
            let answer = HealthClient::new(self.channel.clone()).check(HealthCheckRequest::default()).await?;
            let serving = answer.into_inner().status() == ServingStatus::Serving;
            serving.then_some(()).ok_or_else(|| Error::Unreachable("it is not serving".to_owned()))
        })
        .await
    }

    /// Uploads a scenario. Once this returns, the run is on disk and survives a restart of the coordinator.
    pub async fn submit(&self, scenario: Arc<Scenario>, launch: &Launch) -> Result<RunState> {
        upload::check(&scenario, launch)?;
        // With the same key on each attempt, a lost reply does not make a second run.
        let key = format!("{}{}", if launch.is_part { PART_PREFIX } else { "" }, Token::random()?.reveal());
        let upload = || tokio_stream::iter(upload::messages(scenario.clone(), launch, &key));
        self.retry(async |_| Ok(self.runs().submit(upload()).await?.into_inner().into())).await
    }

    /// Shows a run's states to `observe` until it has ended, and then fetches its result.
    pub async fn follow(&self, id: &str, observe: impl FnMut(&RunState)) -> Result<Outcome> {
        self.follow_through(id, observe, &mut log_as_warning).await
    }

    /// The same, but it is `lost` that is told when the coordinator has gone, and for how long it is awaited.
    #[doc(hidden)]
    pub async fn follow_through(
        &self,
        id: &str,
        mut observe: impl FnMut(&RunState),
        lost: &mut (dyn FnMut(&str) + Send),
    ) -> Result<Outcome> {
        self.retry_telling(lost, async |got_through| {
            let mut states = self.runs().follow(pb::RunId { id: id.to_owned() }).await?.into_inner();
            while let Some(state) = states.message().await?.map(RunState::from) {
                // Only a message proves contact, since a proxy accepts the call even if the coordinator is
                // down.
                *got_through = true;
                observe(&state);
                if matches!(state.phase, Phase::Finished | Phase::Failed) {
                    return self.fetch_once(id).await;
                }
            }
            Err(Error::Unreachable("it closed the stream".to_owned()))
        })
        .await
    }

    /// The result of a run that has finished.
    pub async fn fetch(&self, id: &str) -> Result<Outcome> {
        self.retry(async |_| self.fetch_once(id).await).await
    }

    async fn fetch_once(&self, id: &str) -> Result<Outcome> {
        let mut pieces = self.runs().fetch(pb::RunId { id: id.to_owned() }).await?.into_inner();
        let mut json = Vec::new();
        while let Some(piece) = pieces.message().await? {
            json.extend(piece.json);
        }
        match Outcome::from_json(&json) {
            // A stream that its connection cut short can look like one that ended.
            Err(_) if !json.ends_with(b"]}") => {
                Err(Error::Unreachable("the result was cut short".to_owned()))
            }
            outcome => Ok(outcome?),
        }
    }

    /// Stops a run. One in progress finishes as `incomplete`, and a queued one fails.
    pub async fn cancel(&self, id: &str) -> Result<RunState> {
        self.retry(async |_| {
            Ok(self.runs().cancel(pb::RunId { id: id.to_owned() }).await?.into_inner().into())
        })
        .await
    }

    /// The coordinator's agents and runs.
    pub async fn list(&self) -> Result<Listing> {
        let pb::Listing { agents, runs } =
            self.retry(async |_| Ok(self.runs().list(pb::ListRequest {}).await?.into_inner())).await?;
        let agent = |agent: pb::Agent| AgentState {
            name: agent.name,
            station: Some(agent.station).filter(|id| !id.is_empty()),
            late: agent.late,
        };
        Ok(Listing {
            agents: agents.into_iter().map(agent).collect(),
            runs: runs.into_iter().map(Into::into).collect(),
        })
    }

    /// Repeats `attempt` while the coordinator is out of reach. An attempt that made contact before it failed
    /// sets its argument to true, and the wait for the coordinator then starts afresh.
    pub(super) async fn retry<T>(&self, attempt: impl AsyncFnMut(&mut bool) -> Result<T>) -> Result<T> {
        self.retry_telling(&mut log_as_warning, attempt).await
    }

    /// The same, but it is `lost` that is told of a long wait when that begins.
    async fn retry_telling<T>(
        &self,
        lost: &mut (dyn FnMut(&str) + Send),
        mut attempt: impl AsyncFnMut(&mut bool) -> Result<T>,
    ) -> Result<T> {
        let mut has_told = false;
        let mut backoff = Backoff::new();
        let mut since = Instant::now();
        loop {
            let mut got_through = false;
            let outcome = attempt(&mut got_through).await;
            if got_through {
                backoff = Backoff::new();
                since = Instant::now();
                has_told = false;
            }
            match outcome {
                Err(error @ Error::Unreachable(_)) if since.elapsed() < self.patience => {
                    if self.patience >= LONG_WAIT && !std::mem::replace(&mut has_told, true) {
                        lost(&format!(
                            "{error}; waiting up to {} s for it to be started again",
                            self.patience.as_secs()
                        ));
                    }
                }
                outcome => return outcome,
            }
            backoff.wait().await;
        }
    }
}

fn log_as_warning(words: &str) {
    tracing::warn!("{words}");
}

impl From<pb::Run> for RunState {
    fn from(run: pb::Run) -> Self {
        Self {
            phase: match run.phase() {
                pb::Phase::Unspecified | pb::Phase::Queued => Phase::Queued,
                pb::Phase::Running => Phase::Running,
                pb::Phase::Finished => Phase::Finished,
                pb::Phase::Failed => Phase::Failed,
            },
            id: run.id,
            scenario: run.name,
            rounds: run.round,
            objective: (run.round > 0).then_some(run.objective),
            gap: run.gap,
            status: Some(run.status).filter(|status| !status.is_empty()),
            detail: run.detail,
        }
    }
}
