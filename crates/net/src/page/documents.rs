//! What the page and Prometheus are told. Only the metrics are a stable format.

use serde::Serialize;
use siee_proto::v1::Phase;
use siee_report::MapData;
use siee_scenario::Outcome;

use super::loop_metrics;
use crate::client::RunState;
use crate::coordinator::{Departure, Hosted, OperationsService, Publication, Roster};
use crate::lock;
use crate::metrics::Gauges;
use crate::service::{Point, Registry, Run};

#[derive(Serialize)]
struct State {
    agents: Vec<Agent>,
    departures: Vec<Departure>,
    runs: Vec<RunState>,
    /// Whether `siee wake` holds all cells awake.
    held: bool,
    operation: Option<Loop>,
}

#[derive(Serialize)]
struct Loop {
    version: u64,
    silent_seconds: u64,
}

#[derive(Serialize)]
struct Agent {
    name: String,
    station: Option<String>,
    late: bool,
    hosted: Hosted,
}

#[derive(Default, Serialize)]
struct Details {
    sentence: String,
    warnings: Vec<String>,
    trace: Vec<Point>,
    /// With traffic, each objective is in watts.
    has_traffic: bool,
    /// The objective at full power, where that is the same in every round.
    full_power: Option<f64>,
    map: Option<MapData>,
}

pub(super) fn state(registry: &Registry, roster: &Roster, operations: &OperationsService) -> String {
    let agents = roster.members().into_iter().map(|member| Agent {
        name: member.name.clone(),
        station: member.own.as_ref().map(|own| own.id.clone()),
        late: member.is_late(),
        hosted: lock(&member.hosted).clone(),
    });
    let runs = registry.all().iter().map(|run| run.snapshot().into()).collect();
    let operation = operations.publication().map(|Publication { version, received, .. }| Loop {
        version,
        silent_seconds: received.elapsed().as_secs(),
    });
    let (departures, held) = (roster.departures(), operations.cells.is_held());
    serde_json::to_string(&State { agents: agents.collect(), departures, runs, held, operation })
        .unwrap_or_default()
}

pub(super) fn run(registry: &Registry, run: &Run) -> String {
    // A run's view is cleared only after it has ended, so it is taken first.
    let seen = run.view.seen();
    let details = if run.snapshot().phase() == Phase::Finished {
        of_result(registry, run).unwrap_or_else(|sentence| Details { sentence, ..Details::default() })
    } else {
        let network = seen.latest.as_ref().map(|latest| &latest.model.network);
        let is_moving = seen.trace.iter().any(|point| point.common_power.is_some());
        Details {
            has_traffic: network.is_some_and(|network| network.channel().has_traffic()),
            full_power: network
                .filter(|_| !is_moving)
                .map(|network| network.objective(&network.full_power())),
            map: seen.latest.as_ref().map(|latest| MapData::of_model(&latest.model, &latest.power)),
            trace: seen.trace.into(),
            ..Details::default()
        }
    };
    serde_json::to_string(&details).unwrap_or_default()
}

fn of_result(registry: &Registry, run: &Run) -> Result<Details, String> {
    let outcome = Outcome::from_json(&registry.result(run)?).map_err(|error| error.to_string())?;
    let common_power = outcome.common_power.map(|totals| totals.objective);
    let trace = outcome.trace.iter().map(|row| Point {
        round: row.round,
        objective: row.objective,
        gap: row.gap,
        common_power,
    });
    Ok(Details {
        sentence: siee_report::headline(&outcome),
        trace: trace.collect(),
        has_traffic: outcome.totals.traffic.is_some(),
        full_power: Some(outcome.full_power.objective),
        map: Some(MapData::of_outcome(&outcome)),
        warnings: outcome.warnings,
    })
}

pub(super) fn metrics(registry: &Registry, roster: &Roster, operations: &OperationsService) -> String {
    let members = roster.members();
    let late_agents = members.iter().filter(|member| member.is_late()).count();
    let runs = registry.all();
    let count = |phase: Phase| runs.iter().filter(|run| run.state.borrow().phase() == phase).count();
    let of_runs = registry.metrics.text(&Gauges {
        ready_agents: members.len() - late_agents,
        late_agents,
        queued: count(Phase::Queued),
        running: count(Phase::Running),
    });
    of_runs + &loop_metrics::text(operations)
}
