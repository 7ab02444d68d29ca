//! One run from start to verdict: wait for agents, then exchange and step until there is one.

use std::pin::{Pin, pin};

use siee_core::{Coordinator, Network, Progress, Reply, Round, Verdict};
use siee_scenario::Model;
use tokio::time::Instant;
use tracing::{Instrument, Span};

use super::ending::{Ending, Interruption};
use super::exchange::{Exchange, Questions};
use super::pool::AgentPool;
use super::setup::{NoAgents, Setup};
use crate::messages::Launch;
use crate::{Result, offload};

/// With more gains than this, a step takes so long that it runs off the runtime's thread.
const HEAVY: usize = 10_000;

/// A run between two rounds.
pub(crate) struct Snapshot<'a> {
    pub coordinator: &'a Coordinator,
    /// The last round, with the idle watts included in its objective.
    pub last: Option<Round>,
    /// Its replies.
    pub replies: &'a [Reply],
    pub setup: &'a Setup,
    /// The time that it has taken so far.
    pub seconds: f64,
}

/// Who is told of each round.
pub(crate) trait RoundObserver {
    /// Called before the first round and after each one but the last.
    async fn between_rounds(&mut self, snapshot: Snapshot<'_>);
}

pub(crate) struct Job<'a> {
    pub id: &'a str,
    pub model: &'a Model,
    pub launch: &'a Launch,
}

/// Where a run starts from.
#[derive(Default)]
pub(crate) struct Start {
    pub setup: Setup,
    /// The time that it took before a restart.
    pub seconds: f64,
    /// Present for a run that is resumed.
    pub progress: Option<Progress>,
}

pub(crate) fn is_heavy(model: &Model) -> bool {
    model.network.channel().stored_gains() > HEAVY
}

/// Runs a job. When `stop` yields its reason, the run ends as incomplete.
pub(crate) async fn drive(
    pool: &mut AgentPool,
    job: Job<'_>,
    start: Start,
    observer: &mut impl RoundObserver,
    stop: impl Future<Output = String>,
) -> Result<Ending> {
    let Start { mut setup, seconds, progress } = start;
    let stop = pin!(stop);
    let mut driver = Driver { pool, job, stop, started: Instant::now(), earlier_seconds: seconds };

    let interruption = match progress {
        None => driver.wait_for_agents(&mut setup).await.err(),
        Some(_) => None,
    };
    let network = driver.network_in_force(&setup)?;
    let coordinator = match progress {
        Some(progress) => {
            let channel = network.channel().clone();
            offload(is_heavy(driver.job.model), || Coordinator::resume(channel, progress)).await?
        }
        None => network.coordinator(&driver.job.launch.settings)?,
    };
    let mut exchange = Exchange::new(driver.job.id, driver.job.model, network.hardware(), &setup.owned);
    let (verdict, interruption) = match interruption {
        None => driver.run_rounds(coordinator, &network, &mut exchange, &setup, observer).await,
        Some(_) => (coordinator.abandon(), interruption),
    };
    let hosting = exchange.hosting;
    setup.warnings.extend(hosting.warnings());
    setup.warn_of_late_owners(&driver.pool.roster.members(), driver.job.model);
    Ok(Ending { verdict, interruption, network, setup, seconds: driver.seconds() })
}

struct Driver<'a, S> {
    pool: &'a mut AgentPool,
    job: Job<'a>,
    stop: Pin<&'a mut S>,
    started: Instant,
    earlier_seconds: f64,
}

impl<S: Future<Output = String>> Driver<'_, S> {
    fn seconds(&self) -> f64 {
        self.earlier_seconds + self.started.elapsed().as_secs_f64()
    }

    async fn wait_for_agents(&mut self, setup: &mut Setup) -> std::result::Result<(), Interruption> {
        let Job { model, launch, .. } = self.job;
        let waited =
            unless_stopped(self.stop.as_mut(), setup.wait_for_agents(self.pool, model, launch)).await?;
        waited.map_err(|NoAgents| Interruption::overdue(model, launch, model.network.channel().active()))
    }

    fn network_in_force(&self, setup: &Setup) -> Result<Network> {
        let model = self.job.model;
        Ok(Network::new(model.network.channel().clone(), setup.hardware_in_force(model))?)
    }

    async fn run_rounds(
        &mut self,
        coordinator: Coordinator,
        network: &Network,
        exchange: &mut Exchange<'_>,
        setup: &Setup,
        observer: &mut impl RoundObserver,
    ) -> (Verdict, Option<Interruption>) {
        let mut state = State { coordinator, replies: Vec::new(), verdict: None };
        loop {
            let last = state.coordinator.trace().last().map(|round| network.whole_round(round));
            let snapshot = Snapshot {
                coordinator: &state.coordinator,
                last,
                replies: &state.replies,
                setup,
                seconds: self.seconds(),
            };
            observer.between_rounds(snapshot).await;
            let span = tracing::debug_span!("round", round = state.round());
            if let Err(interruption) = self.ask_agents(exchange, &mut state).instrument(span.clone()).await {
                return (state.coordinator.abandon(), Some(interruption));
            }
            state = offload(is_heavy(self.job.model), move || state.step(&span)).await;
            if let Some(verdict) = state.verdict {
                return (verdict, None);
            }
        }
    }

    async fn ask_agents(
        &mut self,
        exchange: &mut Exchange<'_>,
        state: &mut State,
    ) -> std::result::Result<(), Interruption> {
        let Job { model, launch, .. } = self.job;
        let deadline = Instant::now() + launch.deadline;
        let stations = model.network.channel().active();
        let questions =
            Questions { round: state.round(), stations, requests: state.coordinator.requests(), deadline };
        let answered =
            unless_stopped(self.stop.as_mut(), exchange.round(self.pool, questions, &mut state.replies))
                .await?;
        answered.map_err(|missing| Interruption::overdue(model, launch, &missing))
    }
}

/// The part of a run that a step takes to another thread, and brings back.
struct State {
    coordinator: Coordinator,
    replies: Vec<Reply>,
    verdict: Option<Verdict>,
}

impl State {
    /// The round that is next.
    fn round(&self) -> u32 {
        self.coordinator.trace().len() as u32 + 1
    }

    fn step(mut self, span: &Span) -> Self {
        self.verdict = self.coordinator.advance(&self.replies);
        if let Some(last) = self.coordinator.trace().last() {
            tracing::debug!(parent: span, last.objective, last.gap, last.newton_steps, "stepped");
        }
        self
    }
}

async fn unless_stopped<T>(
    stop: impl Future<Output = String>,
    work: impl Future<Output = T>,
) -> std::result::Result<T, Interruption> {
    tokio::select! {
        biased;
        reason = stop => Err(Interruption::stopped(reason)),
        value = work => Ok(value),
    }
}
