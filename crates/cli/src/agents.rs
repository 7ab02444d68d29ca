//! A private coordinator with agent processes of its own, for the runs of one command.

use std::time::Duration;

use siee_core::Round;
use siee_net::{Launch, Session};
use siee_scenario::{Model, Outcome};

use crate::Failure;
use crate::children::Children;
use crate::signals::Interrupt;

pub(crate) const INTERRUPTED: &str = "it was interrupted";
const MOST_PROCESSES: usize = 1000;

pub(crate) struct LocalAgents {
    session: Session,
    children: Children,
}

impl LocalAgents {
    pub(crate) fn check_count(count: usize) -> Result<(), Failure> {
        if count > MOST_PROCESSES {
            return Err(Failure::Input(format!(
                "--agents {count} is past the limit of {MOST_PROCESSES} processes"
            )));
        }
        Ok(())
    }

    pub(crate) async fn start(count: usize, latency: Duration) -> Result<Self, Failure> {
        Self::check_count(count)?;
        let session = Session::start().await?;
        let children = Children::spawn(count, &session.connection(), latency).map_err(|error| {
            Failure::Fault(format!("cannot start the agents: {error}; try fewer with --agents"))
        })?;
        Ok(Self { session, children })
    }

    /// An interrupt, or the death of an agent, ends the run as incomplete.
    pub(crate) async fn solve(
        &mut self,
        model: &Model,
        launch: &Launch,
        observe: &mut dyn FnMut(&Round),
        interrupt: &Interrupt,
    ) -> Result<Outcome, Failure> {
        let stop = async {
            tokio::select! {
                biased;
                () = interrupt.wait() => INTERRUPTED.to_owned(),
                death = self.children.death() => death,
            }
        };
        Ok(self.session.solve(model, launch, observe, stop).await?)
    }

    pub(crate) async fn end(self) {
        self.children.end().await;
    }
}
