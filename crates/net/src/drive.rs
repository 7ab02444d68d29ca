//! One run from start to result: wait for agents, then exchange and step until there is a verdict.

use std::collections::BTreeMap;
use std::time::Duration;

use siee_core::{Coordinator, Hardware, Method, Network, Progress, Settings, Status, Verdict};
use siee_scenario::{Model, Outcome};
use tokio::time::Instant;
use tracing::Instrument;

use crate::error::input;
use crate::exchange::{Exchange, Hub};
use crate::{Result, offload, wire};

/// With more gains than this, a step takes long enough to leave the runtime's thread for.
const HEAVY: usize = 10_000;

/// How to run a scenario on agents.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Launch {
    /// The method, which must be a distributed one, and when it stops.
    pub settings: Settings,
    /// Start only when this many agents are connected, or at the deadline; 1 by default.
    pub agents: usize,
    /// The longest wait for agents, at the start and in each round; 60 s by default.
    pub deadline: Duration,
}

impl Launch {
    /// The defaults for these settings.
    pub fn new(settings: Settings) -> Self {
        Self { settings, agents: 1, deadline: Duration::from_secs(60) }
    }

    /// Checks that the launch makes sense, and suits the model.
    pub fn validate(&self, model: &Model) -> Result<()> {
        if self.settings.method == Method::Direct {
            return Err(input("the direct method has no agents")
                .hint("use admm or paper, or `siee solve`")
                .into());
        }
        if self.deadline.is_zero() || self.deadline > Duration::from_secs(86_400) {
            return Err(input("the deadline must be above zero, and at most 24 h").into());
        }
        Ok(self.settings.validate(model.network.channel())?)
    }
}

/// What a run has settled beside the coordinator's own progress.
#[derive(Clone, Default)]
pub(crate) struct Terms {
    /// The stations whose own agent was connected at the start, with the hardware that then won.
    pub owned: BTreeMap<u32, Hardware>,
    pub warnings: Vec<String>,
    pub seconds: f64,
}

/// Who is told of each round, and may stop the run.
pub(crate) trait Overseer {
    /// Called before the first round and after each one but the last.
    async fn between_rounds(&mut self, coordinator: &Coordinator, terms: &Terms);
}

pub(crate) struct Job<'a> {
    pub id: &'a str,
    pub model: &'a Model,
    pub launch: &'a Launch,
    pub terms: Terms,
    /// Present for a run that is resumed.
    pub progress: Option<Progress>,
}

/// Why a run ended early.
struct Interruption {
    reason: String,
    missing: Vec<u32>,
}

pub(crate) fn is_heavy(model: &Model) -> bool {
    model.network.channel().stored_gains() > HEAVY
}

/// Runs a job. When `stop` yields its reason, the run ends as incomplete.
pub(crate) async fn drive(
    hub: &mut Hub,
    job: Job<'_>,
    overseer: &mut impl Overseer,
    stop: impl Future<Output = String>,
) -> Result<Outcome> {
    let Job { id, model, launch, mut terms, progress } = job;
    let started = Instant::now();
    let earlier_seconds = terms.seconds;
    let channel = model.network.channel();
    let mut stop = std::pin::pin!(async { Interruption { reason: stop.await, missing: Vec::new() } });
    let mut interruption = None;
    let mut coordinator = match progress {
        Some(progress) => Coordinator::resume(channel.clone(), progress)?,
        None => {
            interruption = tokio::select! {
                biased;
                stopped = &mut stop => Some(stopped),
                nobody = muster(hub, model, launch, &mut terms) => nobody,
            };
            Coordinator::new(channel.clone(), &launch.settings)?
        }
    };
    let mut hardware = model.network.hardware().to_vec();
    for (&station, &own) in &terms.owned {
        hardware[station as usize] = own;
    }
    let network = Network::new(channel.clone(), hardware)?;

    let mut exchange = Exchange::new(id, model, network.hardware(), &terms.owned);
    let mut verdict = None;
    while verdict.is_none() && interruption.is_none() {
        overseer
            .between_rounds(
                &coordinator,
                &Terms { seconds: earlier_seconds + started.elapsed().as_secs_f64(), ..terms.clone() },
            )
            .await;
        let round = coordinator.trace().len() as u32 + 1;
        let span = tracing::debug_span!("round", round);
        let exchanged = exchange
            .round(hub, round, coordinator.requests(), Instant::now() + launch.deadline)
            .instrument(span.clone());
        let replies = tokio::select! {
            biased;
            stopped = &mut stop => Err(stopped),
            replies = exchanged => replies.map(<[_]>::to_vec).map_err(|missing| overdue(model, launch, missing)),
        };
        match replies {
            Err(stopped) => interruption = Some(stopped),
            Ok(replies) => {
                (verdict, coordinator) =
                    offload(is_heavy(model), move || (coordinator.advance(&replies), coordinator)).await;
                coordinator.trace().last().inspect(|last| tracing::debug!(parent: &span, last.objective, last.gap, last.newton_steps, "stepped"));
            }
        }
    }
    let verdict = verdict.unwrap_or_else(|| coordinator.abandon());
    drop((exchange, coordinator));

    let mut in_force = model.clone();
    in_force.network = network;
    terms.seconds = earlier_seconds + started.elapsed().as_secs_f64();
    let settings = launch.settings.clone();
    let outcome =
        offload(is_heavy(model), move || report(&in_force, &settings, verdict, terms, interruption)).await;
    tracing::info!(status = %outcome.status, outcome.rounds, outcome.objective, outcome.gap, "finished");
    Ok(outcome)
}

/// Waits for the agents, and notes which of them own a station. Interrupts the run if none comes.
async fn muster(hub: &mut Hub, model: &Model, launch: &Launch, terms: &mut Terms) -> Option<Interruption> {
    let enough = async {
        while hub.roster.members().len() < launch.agents.max(1) {
            hub.next_event().await;
        }
    };
    let in_time = tokio::time::timeout(launch.deadline, enough).await.is_ok();
    let members = hub.roster.members();
    let channel = model.network.channel();
    if members.is_empty() {
        return Some(overdue(model, launch, channel.active().to_vec()));
    }
    if !in_time {
        terms.warnings.push(format!(
            "the run started at its deadline, with {} of the {} agents asked for",
            members.len(),
            launch.agents
        ));
    }
    let mut numbers = None;
    for own in members.iter().filter_map(|member| member.own.as_ref()) {
        let Some(&station) = numbers
            .get_or_insert_with(|| model.about.station_ids.numbers(channel.stations()))
            .get(own.id.as_str())
        else {
            terms.warnings.push(format!("an agent owns station {:?}, which is not in the scenario", own.id));
            continue;
        };
        let Ok(hardware) = wire::own_hardware(own, model.network.hardware()[station]) else { continue };
        if *terms.owned.entry(station as u32).or_insert(hardware) != hardware {
            terms.warnings.push(format!(
                "two agents own station {:?} with different hardware; the one that joined first was used",
                own.id
            ));
        }
    }
    None
}

fn overdue(model: &Model, launch: &Launch, missing: Vec<u32>) -> Interruption {
    let mut named: Vec<String> = missing
        .iter()
        .take(10)
        .map(|&station| format!("{:?}", model.about.station_ids.get(station as usize)))
        .collect();
    named.extend((missing.len() > 10).then(|| format!("and {} more", missing.len() - 10)));
    Interruption {
        reason: format!("no agent answered for station {} within {:?}", named.join(", "), launch.deadline),
        missing,
    }
}

fn report(
    model: &Model,
    settings: &Settings,
    verdict: Verdict,
    terms: Terms,
    interruption: Option<Interruption>,
) -> Outcome {
    let started = std::time::Instant::now();
    let solution = model.network.conclude(verdict);
    let disputed = solution.status == Status::NotConverged
        && solution.trace.last().is_some_and(|last| last.gap <= settings.tolerance);
    let mut outcome = model.outcome(settings, solution, terms.seconds + started.elapsed().as_secs_f64());
    outcome.warnings.extend(terms.warnings);
    outcome.warnings.extend(disputed.then(|| {
        "the agents' certificate did not hold when it was checked: an agent's slack is wrong".to_owned()
    }));
    for (&station, hardware) in &terms.owned {
        outcome.stations[station as usize].own_hardware = Some(Box::new(hardware.into()));
    }
    if let Some(Interruption { reason, missing }) = interruption {
        outcome.reason = Some(reason);
        outcome.missing_stations = missing
            .into_iter()
            .map(|station| model.about.station_ids.get(station as usize).into_owned())
            .collect();
    }
    outcome
}
