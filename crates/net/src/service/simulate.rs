//! A simulation's turn with the agents.

use std::sync::Arc;

use siee_core::{Method, Settings};
use siee_proto::v1::{self as pb, Phase};
use siee_scenario::{Model, plural};
use tonic::Status;

use super::feed::{Feed, Step};
use super::registry::{Registry, Run};
use super::view::{Point, Powers};
use crate::coordinator::{AgentPool, Tracking, is_heavy};
use crate::{Error, offload};

const REASON: &str = "a simulation proves nothing, and these are its last step's powers";

/// Runs a simulation. Its stored result is the last step, at the powers that were then in force.
pub(super) async fn execute(
    pool: &mut AgentPool,
    registry: &Arc<Registry>,
    run: &Arc<Run>,
    mut feed: Feed,
) -> Result<(), String> {
    let followed = run.cancelled.run_until_cancelled(follow(pool, run, &mut feed)).await;
    if let Err(status) = followed.unwrap_or_else(|| Err(Status::aborted("the simulation was cancelled"))) {
        let detail = status.message().to_owned();
        feed.refuse(status);
        return Err(detail);
    }
    let last = run.view.seen().latest.ok_or("the simulation had no step")?;
    let registry = registry.clone();
    let run = run.clone();
    offload(true, move || {
        let Powers { model, power } = &*last;
        let mut outcome = model.outcome(&Settings::new(Method::Admm), model.network.unproven_at(power), 0.0);
        outcome.reason = Some(REASON.to_owned());
        outcome.rounds = run.snapshot().round as usize;
        let mut json = Vec::new();
        outcome.write_json(&mut json).map_err(|error| error.to_string())?;
        registry.end(
            &run,
            pb::Run { phase: Phase::Finished.into(), status: "simulated".to_owned(), ..run.snapshot() },
            json,
        );
        Ok(())
    })
    .await
}

async fn follow(pool: &mut AgentPool, run: &Run, feed: &mut Feed) -> Result<(), Status> {
    let mut started = None;
    let mut steps = 0;
    while let Some(Step { model, launch, advance }) = pool.idle(feed.next_step()).await? {
        let tracking = match &mut started {
            Some(tracking) => tracking,
            none => {
                run.state.send_modify(|state| {
                    state.detail = format!("waiting for {}", plural(launch.agents.max(1), "agent[s]"))
                });
                none.insert(
                    Tracking::start(&run.id, pool, Arc::new(model.clone()), &launch).await.map_err(status)?,
                )
            }
        };
        let tracked = tracking.step(pool, &model, advance).await.map_err(status)?;
        let power = tracked.power_w.clone();
        pool.idle(feed.answer(tracked)).await?;

        steps += 1;
        let hardware = tracking.network(&model).map_err(status)?.hardware().to_vec();
        let model = model.with_hardware(hardware).map_err(|error| status(error.into()))?;
        let round = tracking.rounds();
        let (point, powers) = offload(is_heavy(&model), move || score(round, model, power)).await;
        run.view.show(point, powers);
        run.state.send_modify(|state| {
            state.round = round;
            state.objective = point.objective;
            state.detail = plural(steps, "step[s] simulated");
        });
    }
    Ok(())
}

/// On a large network, the search for the best common power would hold up the next step.
fn score(round: u32, model: Model, power: Vec<f64>) -> (Point, Powers) {
    let network = &model.network;
    let common_power =
        (!is_heavy(&model)).then(|| network.objective(&network.common_power(network.best_common_share())));
    (
        Point { round, objective: network.objective(&power), gap: 1.0, common_power },
        Powers { model: Arc::new(model), power },
    )
}

fn status(error: Error) -> Status {
    match error {
        Error::Input(_) => Status::invalid_argument(error.to_string()),
        _ => Status::aborted(error.to_string()),
    }
}
