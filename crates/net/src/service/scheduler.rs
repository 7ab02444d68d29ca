//! Works off the queue, saving each run as it goes.

use std::convert::Infallible;
use std::sync::Arc;
use std::time::Duration;

use siee_core::{Coordinator, Progress};
use siee_proto::v1::{self as pb, Phase};
use siee_scenario::Model;
use tokio::time::Instant;
use tracing::Instrument;

use super::checkpoint;
use super::registry::{Registry, Run};
use super::store::{Kind, LARGE_FILE, flaw};
use crate::drive::{Job, Overseer, Terms, drive, is_heavy};
use crate::exchange::Hub;
use crate::{Launch, offload, upload};

/// Rounds that follow each other faster than this share a checkpoint. Repeating them is cheaper
/// than syncing each, and gives the same bits.
const CHECKPOINT_INTERVAL: Duration = Duration::from_millis(100);
/// Agents reconnect within this time, so a run that was queued before a restart finds the owners
/// of its stations again.
const REJOIN_TIME: Duration = Duration::from_millis(2500);

pub(super) async fn work(mut hub: Hub, registry: &Arc<Registry>) -> Infallible {
    let recovered = registry.all().iter().any(|run| run.snapshot().phase() == Phase::Queued);
    let settled = Instant::now() + if recovered { REJOIN_TIME } else { Duration::ZERO };
    loop {
        let run = idle(&mut hub, registry.next()).await;
        let span = tracing::info_span!("run", id = run.id);
        if let Err(detail) = execute(&mut hub, registry, &run, settled).instrument(span).await {
            registry.fail(&run, detail);
        }
    }
}

/// Waits for something, discarding what agents say meanwhile.
async fn idle<T>(hub: &mut Hub, awaited: impl Future<Output = T>) -> T {
    let mut awaited = std::pin::pin!(awaited);
    loop {
        tokio::select! {
            biased;
            value = &mut awaited => return value,
            _ = hub.next_event() => {}
        }
    }
}

async fn execute(
    hub: &mut Hub,
    registry: &Arc<Registry>,
    run: &Arc<Run>,
    settled: Instant,
) -> Result<(), String> {
    let shared = registry.clone();
    let this = run.clone();
    let large = registry.store.size(&run.id, Kind::Submission) > LARGE_FILE;
    let (model, launch, terms, progress) = offload(large, move || load(&shared, &this)).await?;
    if progress.is_none() {
        run.state
            .send_modify(|state| state.detail = format!("waiting for {} agent(s)", launch.agents.max(1)));
        idle(hub, tokio::time::sleep_until(settled)).await;
    }

    let job = Job { id: &run.id, model: &model, launch: &launch, terms, progress };
    let mut keeper =
        Keeper { registry, run, heavy: is_heavy(&model), due: Instant::now(), complained: false };
    let cancelled = async {
        run.cancelled.cancelled().await;
        "the run was cancelled".to_owned()
    };
    let outcome = drive(hub, job, &mut keeper, cancelled).await.map_err(|error| error.to_string())?;
    let state = pb::Run {
        phase: Phase::Finished.into(),
        round: outcome.rounds as u32,
        objective: outcome.objective,
        gap: outcome.gap,
        status: outcome.status.to_string(),
        detail: outcome.reason.clone().unwrap_or_default(),
        ..run.snapshot()
    };
    let registry = registry.clone();
    let run = run.clone();
    offload(large, move || {
        serde_json::to_vec(&outcome)
            .map(|json| registry.end(&run, state, json))
            .map_err(|error| error.to_string())
    })
    .await
}

/// A run's scenario, and where it stood. A bad checkpoint costs only the rounds in it.
fn load(registry: &Registry, run: &Run) -> Result<(Model, Launch, Terms, Option<Progress>), String> {
    let (header, whole) = registry.submission(run)?;
    let (model, launch) = upload::assemble(header, whole).map_err(|error| error.to_string())?;
    let decode = |bytes: Vec<u8>| {
        checkpoint::decode(&bytes, model.network.channel().stations())
            .ok_or_else(|| flaw(&run.id, Kind::Checkpoint, "is damaged"))
    };
    let (terms, progress) = match registry
        .store
        .read(&run.id, Kind::Checkpoint)
        .and_then(|bytes| bytes.map(decode).transpose())
    {
        Ok(Some((terms, progress))) => {
            tracing::info!(run = run.id, "resuming from its checkpoint");
            (terms, Some(progress))
        }
        Ok(None) => (Terms::default(), None),
        Err(flaw) => {
            let warning = format!("{flaw}; the run started over");
            tracing::warn!("{warning}");
            (Terms { warnings: vec![warning], ..Terms::default() }, None)
        }
    };
    Ok((model, launch, terms, progress))
}

/// Saves checkpoints, and tells followers of each round.
struct Keeper<'a> {
    registry: &'a Arc<Registry>,
    run: &'a Arc<Run>,
    heavy: bool,
    due: Instant,
    complained: bool,
}

impl Overseer for Keeper<'_> {
    async fn between_rounds(&mut self, coordinator: &Coordinator, terms: &Terms) {
        let started = Instant::now();
        if started >= self.due {
            let registry = self.registry.clone();
            let id = self.run.id.clone();
            let encoded = checkpoint::encode(terms, coordinator.progress());
            let saved =
                offload(self.heavy, move || registry.store.write(&id, Kind::Checkpoint, &[&encoded?])).await;
            if let Some(error) = saved.err().filter(|_| !std::mem::replace(&mut self.complained, true)) {
                tracing::error!("{error}; the run goes on, and after a crash would repeat these rounds");
            }
            // Saving takes at most a tenth of a run's time.
            self.due = Instant::now() + CHECKPOINT_INTERVAL.max(9 * started.elapsed());
        }
        self.run.state.send_modify(|state| {
            state.detail.clear();
            if let Some(last) = coordinator.trace().last() {
                state.round = last.round;
                state.objective = last.objective;
                state.gap = last.gap;
            }
        });
    }
}
