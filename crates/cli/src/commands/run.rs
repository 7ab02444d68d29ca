use std::sync::Arc;
use std::time::{Duration, Instant};

use siee_core::{Method, Round};
use siee_net::Launch;
use siee_scenario::{Model, Outcome, Scenario, plural};

use crate::agents::{AgentArgs, LocalAgents, USUAL_PROCESSES};
use crate::args::{self, ScenarioArgs, SolverArgs, WarmStartArgs};
use crate::deliver::Delivery;
use crate::progress::{Progress, during};
use crate::runtime::Runtime;
use crate::signals::Interrupt;
use crate::{Ending, Failure, terminal};

/// Solves a scenario with a coordinator and agent processes, over gRPC
#[derive(clap::Args)]
#[command(after_help = "Examples:
  siee run scenario.toml --out results
  siee run scenario.toml --coordinator http://127.0.0.1:50051 --token-file client.token")]
pub(crate) struct Run {
    #[command(flatten)]
    scenario: ScenarioArgs,
    /// A simulated backhaul delay for the agents that are started here
    #[arg(long, value_name = "TIME", value_parser = args::duration, default_value = "0")]
    latency: Duration,
    #[command(flatten)]
    solver: SolverArgs,
    #[command(flatten)]
    start: WarmStartArgs,
    #[command(flatten)]
    delivery: Delivery,
    /// Prints the run's id, and does not wait for its result
    #[arg(long, requires = "coordinator", conflicts_with = "out", help_heading = "Coordinator")]
    detach: bool,
    #[command(flatten)]
    agents: AgentArgs,
}

impl Run {
    pub(super) fn run(&self) -> Ending {
        match &self.agents.coordinator {
            Some(url) => self.run_remotely(url),
            None => self.run_locally(),
        }
    }

    fn read(&self) -> Result<(Scenario, Launch), Failure> {
        let scenario = self.scenario.resolve()?;
        let settings = self.start.apply(&scenario, self.solver.settings(Method::Admm)?)?;
        let launch = self.agents.launch(settings, scenario.gains.stations())?;
        Ok((scenario, launch))
    }

    fn run_locally(&self) -> Ending {
        let runtime = Runtime::new()?;
        // Agents that were asked for start while the scenario is read. Any beyond its stations stay idle.
        let early = self.agents.agents.map_or(0, |agents| USUAL_PROCESSES.min(agents as usize));
        let agents = runtime.block_on(LocalAgents::start(early, self.latency))?;
        let (model, launch) = runtime.beside(|| self.read_and_build())?;
        let folder = self.delivery.output.folder(&model.about.inputs)?;
        let outcome = runtime.block_on(self.solve_with(agents, &model, &launch))?;
        drop(runtime);
        self.delivery.deliver(outcome, Some(model), folder)
    }

    fn read_and_build(&self) -> Result<(Model, Launch), Failure> {
        let (scenario, mut launch) = self.read()?;
        let model = args::build(scenario)?;
        launch.validate(&model)?;
        launch.agents = launch.agents.min(model.network.channel().active().len());
        Ok((model, launch))
    }

    fn run_remotely(&self, url: &str) -> Ending {
        let (scenario, launch) = self.read()?;
        let folder = self.delivery.output.folder(&scenario.about.inputs)?;
        let scenario = Arc::new(scenario);
        let submit = async {
            let client = self.agents.access.contact(url).await?;
            Ok::<_, Failure>((client.submit(scenario.clone(), &launch).await?, client))
        };
        let runtime = Runtime::new()?;
        let submitted = during("uploading", || runtime.block_on(submit));
        // Building uses up the gains, so it follows the upload. What it finds wrong comes first,
        // since it can name the file and the coordinator cannot.
        let model = runtime.beside(|| args::build(Arc::unwrap_or_clone(scenario)))?;
        launch.validate(&model)?;
        let (run, client) = submitted?;

        let json = self.delivery.output.json;
        if self.detach {
            if json { terminal::json(&run) } else { terminal::paragraphs([run.id]) }?;
            return Ok(true);
        }
        terminal::note(&format!("Accepted as run {}.", run.id));
        let outcome = runtime.block_on(super::remote::follow(&client, &run.id, json))?;
        drop(runtime);
        self.delivery.deliver(outcome, Some(model), folder)
    }

    async fn solve_with(
        &self,
        mut agents: LocalAgents,
        model: &Model,
        launch: &Launch,
    ) -> Result<Outcome, Failure> {
        let started = Instant::now();
        let interrupt = Interrupt::install()?;
        let progress = Progress::rounds(self.delivery.output.json);
        progress.say(format!("starting a coordinator and {}", plural(launch.agents, "agent[s]")));
        agents.children.grow_to(launch.agents)?;
        let start_up = started.elapsed().as_secs_f64();
        let mut observe = |round: &Round| progress.round(round.round, round.objective, round.gap);
        let solved = agents.solve(model, launch, &mut observe, &interrupt).await;
        agents.children.end().await;
        let mut outcome = solved?;
        outcome.solve_seconds += start_up;
        Ok(outcome)
    }
}
