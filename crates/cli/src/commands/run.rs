use std::sync::Arc;
use std::time::{Duration, Instant};

use siee_core::Method;
use siee_net::{Launch, Session};
use siee_scenario::{Model, Outcome};

use crate::args::{self, AccessArgs, ScenarioArgs, SolverArgs, WarmStartArgs};
use crate::children::Children;
use crate::deliver::Delivery;
use crate::progress::Progress;
use crate::signals::Interrupt;
use crate::{Ending, Failure, block_on, terminal};

pub(super) const INTERRUPTED: &str = "it was interrupted";
const USUAL_PROCESSES: usize = 64;
const MOST_PROCESSES: usize = 1000;

/// Solves a scenario with a coordinator and agent processes, over gRPC
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  siee run scenario.toml --out results\n  siee run scenario.toml --coordinator http://127.0.0.1:50051 --token-file client.token"
)]
pub(crate) struct Run {
    #[command(flatten)]
    scenario: ScenarioArgs,
    /// Agent processes to start [default: one a station, up to 64]; with --coordinator, agents to wait for
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    agents: Option<u32>,
    /// The longest wait for agents, at the start and in each round [default: 60s]
    #[arg(long, value_name = "TIME", value_parser = args::duration)]
    deadline: Option<Duration>,
    /// A simulated backhaul delay for the agents that are started here
    #[arg(long, value_name = "TIME", value_parser = args::duration, default_value = "0")]
    latency: Duration,
    #[command(flatten)]
    solver: SolverArgs,
    #[command(flatten)]
    start: WarmStartArgs,
    #[command(flatten)]
    delivery: Delivery,
    /// Launches on this running coordinator, and starts no process
    #[arg(long, value_name = "URL", help_heading = "Coordinator")]
    coordinator: Option<String>,
    /// Prints the run's id, and does not wait for its result
    #[arg(long, requires = "coordinator", conflicts_with = "out", help_heading = "Coordinator")]
    detach: bool,
    #[command(flatten)]
    access: AccessArgs,
}

impl Run {
    pub(super) fn run(&self) -> Ending {
        let scenario = self.scenario.resolve()?;
        let remote = self.coordinator.as_ref().map(|url| (url, Arc::new(scenario.clone())));
        let model = scenario.build()?;
        let mut launch = Launch::new(self.start.apply(&model, self.solver.settings(Method::Admm)?)?);
        launch.deadline = self.deadline.unwrap_or(launch.deadline);
        launch.validate(&model)?;
        let folder = self.delivery.output.folder(&model.about.inputs)?;

        let outcome = if let Some((url, scenario)) = remote {
            launch.agents = self.agents.unwrap_or(1) as usize;
            let followed = block_on(async {
                self.access.client(url, args::FIRST_CONTACT)?.wait_until_healthy().await?;
                let client = self.access.client(url, args::RESTART)?;
                let run = client.submit(scenario, &launch).await?;
                if self.detach {
                    return if self.delivery.output.json {
                        terminal::json(&run)
                    } else {
                        terminal::paragraphs([run.id])
                    }
                    .map(|()| None);
                }
                terminal::note(&format!("Accepted as run {}.", run.id));
                super::remote::follow(&client, &run.id, self.delivery.output.json).await.map(Some)
            });
            let Some(outcome) = followed? else { return Ok(true) };
            outcome
        } else {
            launch.agents = self
                .agents
                .map_or(USUAL_PROCESSES, |agents| agents as usize)
                .min(model.network.channel().active().len());
            block_on(self.run_here(&model, &launch))?
        };
        self.delivery.deliver(&outcome, Some(&model), folder)
    }

    async fn run_here(&self, model: &Model, launch: &Launch) -> Result<Outcome, Failure> {
        if launch.agents > MOST_PROCESSES {
            return Err(Failure::Input(format!(
                "--agents {} is past the limit of {MOST_PROCESSES} processes",
                launch.agents
            )));
        }
        let started = Instant::now();
        let interrupt = Interrupt::install()?;
        let progress = Progress::rounds(self.delivery.output.json);
        progress.say(|| format!("starting a coordinator and {} agent(s)", launch.agents));
        let mut session = Session::start().await?;
        let spawned = Children::spawn(launch.agents, &session.connection(), self.latency);
        let mut children = spawned.map_err(|error| {
            Failure::Fault(format!("cannot start the agents: {error}; try fewer with --agents"))
        })?;
        let start_up = started.elapsed().as_secs_f64();
        let stop = async {
            tokio::select! {
                biased;
                () = interrupt.wait() => INTERRUPTED.to_owned(),
                death = children.death() => death,
            }
        };
        let solved = session
            .solve(model, launch, |round| progress.round(round.round, round.objective, round.gap), stop)
            .await;
        children.end().await;
        let mut outcome = solved?;
        outcome.solve_seconds += start_up;
        Ok(outcome)
    }
}
