//! A private coordinator with agent processes of its own, for the runs of one command.

use std::time::Duration;

use siee_core::Round;
use siee_net::{Advance, Launch, Session, Tracked};
use siee_scenario::{Model, Outcome};

use crate::Failure;
use crate::children::Children;
use crate::signals::Interrupt;

pub(crate) const INTERRUPTED: &str = "it was interrupted";
/// Without `--agents`, there is one a station, up to this many.
pub(crate) const USUAL_PROCESSES: usize = 64;
const MOST_PROCESSES: usize = 1000;
/// Agents that die this often within one step are not worth replacing.
const MOST_DEATHS: usize = 2 * MOST_PROCESSES;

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
        let session = Session::start().await?;
        let children = Children::new(session.connection(), latency)?;
        let mut agents = Self { session, children };
        agents.grow_to(count)?;
        Ok(agents)
    }

    /// Starts more, until so many have been started.
    pub(crate) fn grow_to(&mut self, count: usize) -> Result<(), Failure> {
        Self::check_count(count)?;
        while self.children.started() < count {
            self.children.add().map_err(|error| {
                Failure::Fault(format!("cannot start the agents: {error}; try fewer with --agents"))
            })?;
        }
        Ok(())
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

    /// An agent that dies is replaced, and the others answer for it meanwhile.
    pub(crate) async fn simulate(
        &mut self,
        model: &Model,
        launch: &Launch,
        advance: Advance,
    ) -> Result<Tracked, Failure> {
        let mut step = std::pin::pin!(self.session.simulate(model, launch, advance));
        for _ in 0..MOST_DEATHS {
            tokio::select! {
                biased;
                death = self.children.death() => {
                    tracing::warn!("{death}; starting another");
                    self.children.add()?;
                }
                tracked = &mut step => return Ok(tracked?),
            }
        }
        Err(Failure::Fault("the agents keep dying".to_owned()))
    }

    pub(crate) async fn end(self) {
        self.children.end().await;
    }
}
