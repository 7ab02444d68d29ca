//! Works off the queue, saving each run as it goes.

use std::borrow::Cow;
use std::convert::Infallible;
use std::sync::Arc;
use std::time::Duration;

use siee_proto::v1::{self as pb, Phase};
use siee_scenario::{Model, Outcome, plural};
use tokio::time::Instant;
use tracing::Instrument;

use super::registry::{Registry, Run};
use super::store::{Kind, LARGE_FILE, file_error};
use super::view::{Point, Powers};
use super::{checkpoint, simulate};
use crate::coordinator::{AgentPool, Job, RoundObserver, Snapshot, Start, drive, is_heavy};
use crate::messages::upload;
use crate::{Launch, lock, offload};

/// Rounds that follow each other faster than this share a checkpoint. Repeating them is cheaper
/// than syncing each, and gives the same bits.
const CHECKPOINT_INTERVAL: Duration = Duration::from_millis(100);
/// Agents reconnect within this time, so a run that was queued before a restart finds the owners
/// of its stations again, even if their list is lost.
const REJOIN_TIME: Duration = Duration::from_millis(2500);

pub(crate) async fn work(mut pool: AgentPool, registry: &Arc<Registry>) -> Infallible {
    let recovered = registry.all().iter().any(|run| run.snapshot().phase() == Phase::Queued);
    let settled = Instant::now() + if recovered { REJOIN_TIME } else { Duration::ZERO };
    loop {
        let run = pool.idle(registry.next()).await;
        let span = tracing::info_span!("run", id = run.id);
        let feed = lock(&run.feed).take();
        let ended = match feed {
            Some(feed) => simulate::execute(&mut pool, registry, &run, feed).instrument(span).await,
            None => execute(&mut pool, registry, &run, settled).instrument(span).await,
        };
        if let Err(detail) = ended {
            registry.fail(&run, detail);
        }
    }
}

async fn execute(
    pool: &mut AgentPool,
    registry: &Arc<Registry>,
    run: &Arc<Run>,
    settled: Instant,
) -> Result<(), String> {
    let shared = registry.clone();
    let this = run.clone();
    let large = registry.store.size(&run.id, Kind::Submission) > LARGE_FILE;
    let Loaded { model, launch, start } = offload(large, move || load(&shared, &this)).await?;
    let model = Arc::new(model);
    if start.progress.is_none() {
        run.state.send_modify(|state| {
            state.detail = format!("waiting for {}", plural(launch.agents.max(1), "agent[s]"))
        });
        pool.idle(tokio::time::sleep_until(settled)).await;
    }

    let job = Job { id: &run.id, model: &model, launch: &launch };
    let mut checkpointer = Checkpointer {
        registry,
        run,
        model: &model,
        heavy: is_heavy(&model),
        due: Instant::now(),
        complained: false,
    };
    let cancelled = async {
        run.cancelled.cancelled().await;
        "the run was cancelled".to_owned()
    };
    let ending =
        drive(pool, job, start, &mut checkpointer, cancelled).await.map_err(|error| error.to_string())?;

    let registry = registry.clone();
    let run = run.clone();
    let span = tracing::Span::current();
    offload(large || is_heavy(&model), move || {
        let outcome = span.in_scope(|| ending.into_outcome(Cow::Borrowed(&model), &launch.settings));
        finish(&registry, &run, &outcome)
    })
    .await
}

fn finish(registry: &Registry, run: &Run, outcome: &Outcome) -> Result<(), String> {
    let state = pb::Run {
        phase: Phase::Finished.into(),
        round: outcome.rounds as u32,
        objective: outcome.objective,
        gap: outcome.gap,
        status: outcome.status.to_string(),
        detail: outcome.reason.clone().unwrap_or_default(),
        ..run.snapshot()
    };
    let mut json = Vec::new();
    outcome.write_json(&mut json).map_err(|error| error.to_string())?;
    registry.end(run, state, json);
    Ok(())
}

/// A run's scenario, and where it stood.
struct Loaded {
    model: Model,
    launch: Launch,
    start: Start,
}

fn load(registry: &Registry, run: &Run) -> Result<Loaded, String> {
    let (header, whole) = registry.submission(run)?;
    let (model, launch) = upload::assemble(header, whole).map_err(|error| error.to_string())?;
    // A bad checkpoint costs only the rounds in it.
    let start = read_checkpoint(registry, run, &model).unwrap_or_else(|error| {
        let warning = format!("{error}; the run started over");
        tracing::warn!("{warning}");
        let mut start = Start::default();
        start.setup.warnings.push(warning);
        start
    });
    Ok(Loaded { model, launch, start })
}

fn read_checkpoint(registry: &Registry, run: &Run, model: &Model) -> Result<Start, String> {
    let Some(stored) = registry.store.read_versioned(&run.id, Kind::Checkpoint)? else {
        return Ok(Start::default());
    };
    let start = checkpoint::decode(stored.version, &stored.contents, model.network.hardware());
    let start = start.ok_or_else(|| file_error(&run.id, Kind::Checkpoint, "is damaged"))?;
    tracing::info!(run = run.id, "resuming from its checkpoint");
    Ok(start)
}

/// Saves checkpoints, and tells followers of each round.
struct Checkpointer<'a> {
    registry: &'a Arc<Registry>,
    run: &'a Arc<Run>,
    model: &'a Arc<Model>,
    heavy: bool,
    due: Instant,
    complained: bool,
}

impl Checkpointer<'_> {
    async fn save(&mut self, snapshot: &Snapshot<'_>) {
        let started = Instant::now();
        let registry = self.registry.clone();
        let id = self.run.id.clone();
        let encoded = checkpoint::encode(snapshot);
        let saved =
            offload(self.heavy, move || registry.store.write(&id, Kind::Checkpoint, &[&encoded?])).await;
        if let Err(error) = saved
            && !self.complained
        {
            tracing::error!("{error}; the run goes on, and after a crash would repeat these rounds");
            self.complained = true;
        }
        // Saving takes at most a tenth of a run's time.
        self.due = Instant::now() + CHECKPOINT_INTERVAL.max(9 * started.elapsed());
    }
}

impl RoundObserver for Checkpointer<'_> {
    async fn between_rounds(&mut self, snapshot: Snapshot<'_>) {
        if Instant::now() >= self.due {
            self.save(&snapshot).await;
        }
        if let Some(last) = snapshot.last.as_ref().filter(|_| !snapshot.replies.is_empty()) {
            let channel = self.model.network.channel();
            let mut power = vec![0.0; channel.stations()];
            for (&station, reply) in channel.active().iter().zip(snapshot.replies) {
                power[station as usize] = reply.power;
            }
            let point =
                Point { round: last.round, objective: last.objective, gap: last.gap, common_power: None };
            self.run.view.show(point, Powers { model: self.model.clone(), power });
        }
        self.run.state.send_modify(|state| {
            state.detail.clear();
            if let Some(last) = &snapshot.last {
                state.round = last.round;
                state.objective = last.objective;
                state.gap = last.gap;
            }
        });
    }
}
