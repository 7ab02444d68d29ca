//! From how a run ended to its result.

use std::borrow::Cow;
use std::time::Instant;

use siee_core::{Network, Settings, Status, Verdict};
use siee_scenario::{Model, Outcome};

use super::setup::Setup;
use crate::messages::Launch;

const DISPUTED: &str = "the agents' certificate did not hold when it was checked: an agent's slack is wrong";
/// A reason names this many stations.
const NAMED: usize = 10;

/// A run that has ended.
pub(crate) struct Ending {
    pub verdict: Verdict,
    pub interruption: Option<Interruption>,
    /// With the hardware in force.
    pub network: Network,
    pub setup: Setup,
    pub seconds: f64,
}

/// Why a run ended early.
pub(crate) struct Interruption {
    pub reason: String,
    /// The ids of the stations that nobody answered for.
    missing: Vec<String>,
}

impl Interruption {
    pub(crate) fn stopped(reason: String) -> Self {
        Self { reason, missing: Vec::new() }
    }

    pub(crate) fn overdue(model: &Model, launch: &Launch, stations: &[u32]) -> Self {
        let id = |&station: &u32| model.about.station_ids.get(station as usize).into_owned();
        let missing: Vec<String> = stations.iter().map(id).collect();
        let mut named: Vec<String> = missing.iter().take(NAMED).map(|id| format!("{id:?}")).collect();
        if missing.len() > NAMED {
            named.push(format!("and {} more", missing.len() - NAMED));
        }
        let reason =
            format!("no agent answered for station {} within {:?}", named.join(", "), launch.deadline);
        Self { reason, missing }
    }
}

impl Ending {
    /// Checks the verdict, and scores its powers. A borrowed model is copied only if owners changed it.
    pub(crate) fn into_outcome(self, mut model: Cow<'_, Model>, settings: &Settings) -> Outcome {
        let Self { verdict, interruption, network, setup, seconds } = self;
        if !setup.owned.is_empty() {
            model.to_mut().network = network;
        }
        let started = Instant::now();
        let solution = model.network.conclude(verdict);
        let claimed_optimal = solution.trace.last().is_some_and(|last| last.gap <= settings.tolerance);
        let mut outcome = model.outcome(settings, solution, seconds + started.elapsed().as_secs_f64());

        outcome.warnings.extend(setup.warnings);
        if claimed_optimal && outcome.status == Status::NotConverged {
            outcome.warnings.push(DISPUTED.to_owned());
        }
        for (&station, hardware) in &setup.owned {
            outcome.stations[station as usize].own_hardware = Some(Box::new(hardware.into()));
        }
        if let Some(Interruption { reason, missing }) = interruption {
            outcome.reason = Some(reason);
            outcome.missing_stations = missing;
        }
        tracing::info!(status = %outcome.status, outcome.rounds, outcome.objective, outcome.gap, "finished");
        outcome
    }
}
