//! Has agents solve a period's powers, by the paper's three steps.

use std::sync::Arc;
use std::time::Duration;

use siee_core::{Method, Settings, Status};
use siee_scenario::{Outcome, Scenario};
use tokio::time::timeout;

use crate::{Client, Error, Launch, Result, Session};

/// A run waits this long for an agent that is missing.
const DEADLINE: Duration = Duration::from_secs(10);
/// The loop waits this long for a whole run, which may stand behind those of other clients.
const PATIENCE: Duration = Duration::from_secs(60);
/// It waits this long for the coordinator to cancel a run that has taken longer.
const FAREWELL: Duration = Duration::from_secs(1);

/// Whose agents solve.
pub(crate) enum Solver {
    /// There are none.
    Nobody,
    /// A running coordinator's.
    Remote(Client),
    /// Those of a simulation.
    Private(Box<Session>),
}

impl Solver {
    /// The agents' proven powers. Without them, the loop uses those that it has solved itself.
    pub(super) async fn solve(&mut self, scenario: &Scenario) -> Option<Outcome> {
        let mut launch =
            Launch { deadline: DEADLINE, is_part: true, ..Launch::new(Settings::new(Method::Admm)) };
        let solved = match self {
            Self::Nobody => return None,
            Self::Remote(client) => solve_remotely(client, scenario, &launch).await,
            Self::Private(session) => {
                launch.agents = scenario.hardware.len();
                session.solve(&scenario.clone().build().ok()?, &launch, |_| {}, std::future::pending()).await
            }
        };
        let why = match solved {
            Ok(outcome) if outcome.status == Status::Optimal => return Some(outcome),
            Ok(outcome) => outcome.reason.unwrap_or_else(|| outcome.status.to_string()),
            Err(error) => error.to_string(),
        };
        tracing::warn!(?why, "the agents did not solve the powers, so the loop uses its own");
        None
    }
}

async fn solve_remotely(client: &Client, scenario: &Scenario, launch: &Launch) -> Result<Outcome> {
    let mut id = None;
    let solve = async {
        let id = id.insert(client.submit(Arc::new(scenario.clone()), launch).await?.id);
        client.follow(id, |_| {}).await
    };
    if let Ok(solved) = timeout(PATIENCE, solve).await {
        return solved;
    }
    if let Some(id) = id {
        drop(timeout(FAREWELL, client.cancel(&id)).await);
    }
    Err(Error::Failed(format!("the run took more than {} s", PATIENCE.as_secs())))
}
