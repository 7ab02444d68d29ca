//! The agents of `run`, `plan` and `simulate`: processes of the command's own, or a running coordinator's.

use std::sync::Arc;
use std::time::Duration;

use siee_core::{Round, Settings};
use siee_net::{Advance, Client, Launch, RemoteSimulation, Session, Tracked};
use siee_scenario::{Model, Outcome, Scenario};

use crate::Failure;
use crate::args::{self, AccessArgs};
use crate::children::{Children, MOST_PROCESSES};
use crate::signals::Interrupt;

pub(crate) const INTERRUPTED: &str = "it was interrupted";
/// Without `--agents`, one process is started for each station, up to this many.
pub(crate) const USUAL_PROCESSES: usize = 64;
/// Agents that die this often within one step of a simulation are not worth replacing.
const MOST_DEATHS: usize = 2 * MOST_PROCESSES;
/// How long a coordinator gets to note that a run is cancelled, or that a simulation has ended.
const FAREWELL: Duration = Duration::from_millis(500);

#[derive(Default, clap::Args)]
pub(crate) struct AgentArgs {
    /// Agent processes to start [default: one a station, up to 64]; with --coordinator, agents to wait for
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    pub agents: Option<u32>,
    /// The longest wait for agents, at the start and in each round [default: 60s]
    #[arg(long, value_name = "TIME", value_parser = args::duration)]
    deadline: Option<Duration>,
    /// Uses the agents of this running coordinator, and starts no process
    #[arg(long, value_name = "URL", help_heading = "Coordinator")]
    pub coordinator: Option<String>,
    #[command(flatten)]
    pub access: AccessArgs,
}

pub(crate) enum Agents {
    Local(Box<LocalAgents>),
    /// With the simulation that has been started there, if any.
    Remote(Client, Option<Box<RemoteSimulation>>),
}

/// A private coordinator, with agent processes of its own.
pub(crate) struct LocalAgents {
    session: Session,
    pub children: Children,
}

impl AgentArgs {
    /// How to run a network with this many `stations` on the agents.
    pub(crate) fn launch(&self, settings: Settings, stations: usize) -> Result<Launch, Failure> {
        let mut launch = Launch::new(settings);
        let wanted = self.agents.map(|agents| agents as usize);
        launch.agents = match self.coordinator {
            Some(_) => wanted.unwrap_or(1),
            None => wanted.unwrap_or(USUAL_PROCESSES).min(stations),
        };
        launch.deadline = self.deadline.unwrap_or(launch.deadline);
        launch.validate_options()?;
        Ok(launch)
    }

    /// Checks that the coordinator answers and takes the token, or else starts this many `processes`.
    pub(crate) async fn open(&self, processes: usize) -> Result<Agents, Failure> {
        Ok(match &self.coordinator {
            Some(url) => Agents::Remote(self.access.contact(url).await?, None),
            None => Agents::Local(Box::new(LocalAgents::start(processes, Duration::ZERO).await?)),
        })
    }
}

impl Agents {
    /// Solves a scenario. An interrupt stops the run, on a coordinator too.
    pub(crate) async fn solve(
        &mut self,
        scenario: Scenario,
        launch: &Launch,
        interrupt: &Interrupt,
    ) -> Result<Outcome, Failure> {
        let client = match self {
            Self::Local(agents) => {
                return agents.solve(&scenario.build()?, launch, &mut |_| {}, interrupt).await;
            }
            Self::Remote(client, _) => client,
        };
        let mut id = None;
        let solve = async {
            let id = id.insert(client.submit(Arc::new(scenario), launch).await?.id);
            client.follow(id, |_| {}).await
        };
        tokio::select! {
            biased;
            () = interrupt.wait() => {}
            outcome = solve => return Ok(outcome?),
        }
        if let Some(id) = id {
            // A coordinator that is gone must not keep the user waiting.
            drop(tokio::time::timeout(FAREWELL, client.cancel(&id)).await);
        }
        Err(Failure::Fault(INTERRUPTED.to_owned()))
    }

    /// Has the agents follow the next step of a simulation. The `model` is the `scenario`, built.
    pub(crate) async fn simulate(
        &mut self,
        scenario: Scenario,
        model: &Model,
        launch: &Launch,
        advance: Advance,
    ) -> Result<Tracked, Failure> {
        let simulation = match self {
            Self::Local(agents) => return agents.simulate(model, launch, advance).await,
            Self::Remote(_, Some(simulation)) => simulation,
            Self::Remote(client, none) => {
                none.insert(Box::new(RemoteSimulation::start(client, launch).await?))
            }
        };
        Ok(simulation.step(Arc::new(scenario), advance).await?)
    }

    pub(crate) async fn end(self) {
        match self {
            Self::Local(agents) => agents.children.end().await,
            // All steps have arrived, so it does not matter whether the coordinator acknowledges the end.
            Self::Remote(_, Some(remote)) => drop(tokio::time::timeout(FAREWELL, remote.finish()).await),
            Self::Remote(_, None) => {}
        }
    }
}

impl LocalAgents {
    pub(crate) async fn start(count: usize, latency: Duration) -> Result<Self, Failure> {
        let session = Session::start().await?;
        let mut children = Children::new(session.connection(), latency)?;
        children.grow_to(count)?;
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

    /// An agent that dies is replaced, and the others answer for it meanwhile.
    async fn simulate(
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
}
