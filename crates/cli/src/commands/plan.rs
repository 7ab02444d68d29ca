use std::io::Write;
use std::sync::Arc;
use std::time::Duration;

use siee_core::{Method, Settings, Status};
use siee_net::{Client, Launch};
use siee_plan::{Draft, Observer, Stage};
use siee_scenario::{Folder, Outcome, Scenario};

use crate::agents::LocalAgents;
use crate::args::{self, AccessArgs, OutputArgs, ScenarioArgs, SolverArgs};
use crate::deliver::write_report;
use crate::progress::{Progress, during};
use crate::runtime::Runtime;
use crate::signals::Interrupt;
use crate::{Ending, Failure, block_on, terminal};

/// Up to this many periods are all listed.
const LISTED: usize = 48;

/// Plans a day: which stations sleep when, where their users go, and the energy saved
#[derive(clap::Args)]
#[command(after_help = "Examples:
  siee plan scenario.toml --out plan
  siee plan scenario.toml --set plan.min_asleep=2h --agents 4")]
pub(crate) struct Plan {
    #[command(flatten)]
    scenario: ScenarioArgs,
    /// Has this many agent processes solve each period's powers; with --coordinator, agents to wait for
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    agents: Option<u32>,
    /// The longest wait for agents, at the start and in each round [default: 60s]
    #[arg(long, value_name = "TIME", value_parser = args::duration)]
    deadline: Option<Duration>,
    #[command(flatten)]
    solver: SolverArgs,
    #[command(flatten)]
    output: OutputArgs,
    /// Has the agents of this running coordinator solve each period's powers
    #[arg(long, value_name = "URL", help_heading = "Coordinator")]
    coordinator: Option<String>,
    #[command(flatten)]
    access: AccessArgs,
}

/// Shows the progress, and passes on Ctrl-C.
struct Watch {
    progress: Progress,
    interrupt: Interrupt,
}

enum Agents {
    Local(Box<LocalAgents>),
    Remote(Client),
}

impl Plan {
    pub(super) fn run(&self) -> Ending {
        let day = self.scenario.resolve_day()?;
        let has_agents = self.agents.is_some() || self.coordinator.is_some();
        let mut launch =
            Launch::new(self.solver.settings(if has_agents { Method::Admm } else { Method::Direct })?);
        launch.deadline = self.deadline.unwrap_or(launch.deadline);
        launch.agents = self.agents.map_or(1, |agents| agents as usize);
        // What is wrong with the options must not show only after the search.
        siee_plan::validate(&day, &launch.settings)?;
        if has_agents {
            self.check_agents(&launch)?;
        }
        let folder = self.output.folder(&day.network().about.inputs)?;

        let watch = Watch { progress: Progress::saying("searching"), interrupt: Interrupt::install()? };
        let draft = Draft::search(&day, &watch)?;
        let mut fault = None;
        let mut plan = match has_agents {
            true => self.prove_on_agents(&draft, &launch, &watch, &mut fault)?,
            false => draft.prove_here(&launch.settings, &watch)?,
        };
        drop(watch);
        plan.warnings.extend(
            fault.iter().map(|cause| format!("{cause}, so the remaining periods were solved without agents")),
        );
        terminal::warn(&plan.warnings[day.network().about.warnings.len()..]);
        self.deliver(&plan, folder)?;
        Ok(plan.is_complete() && fault.is_none())
    }

    fn check_agents(&self, launch: &Launch) -> Result<(), Failure> {
        launch.validate_options()?;
        match &self.coordinator {
            Some(url) => {
                block_on(async { Ok(self.access.client(url, args::FIRST_CONTACT)?.list().await.map(drop)?) })
            }
            None => LocalAgents::check_count(launch.agents),
        }
    }

    /// After a `fault` of the agents, the plan is finished here, so that the search is not lost.
    fn prove_on_agents(
        &self,
        draft: &Draft<'_>,
        launch: &Launch,
        watch: &Watch,
        fault: &mut Option<String>,
    ) -> Result<siee_plan::Plan, Failure> {
        let runtime = Runtime::new()?;
        let mut agents = runtime.block_on(async {
            Ok::<_, Failure>(match &self.coordinator {
                Some(url) => Agents::Remote(self.access.client(url, args::RESTART)?),
                None => Agents::Local(Box::new(LocalAgents::start(launch.agents, Duration::ZERO).await?)),
            })
        })?;
        let mut direct = Settings::default();
        direct.tolerance = launch.settings.tolerance;
        let mut solve = |scenario: Scenario| -> Result<Outcome, Failure> {
            if fault.is_none() {
                match runtime.block_on(agents.solve(scenario.clone(), launch, &watch.interrupt)) {
                    Ok(outcome) if outcome.status != Status::Incomplete => return Ok(outcome),
                    Ok(outcome) => *fault = Some(outcome.reason.unwrap_or_default()),
                    Err(Failure::Input(cause) | Failure::Fault(cause)) => *fault = Some(cause),
                }
            }
            Ok(scenario.build()?.solve(&direct)?)
        };
        let plan = draft.prove(&mut solve, watch);
        if let Agents::Local(agents) = agents {
            runtime.block_on(agents.end());
        }
        plan
    }

    /// Shows the plan first, so that a folder that cannot be written does not lose it.
    fn deliver(&self, plan: &siee_plan::Plan, folder: Option<Folder>) -> Result<(), Failure> {
        if self.output.json {
            let write = |out: &mut dyn Write| plan.write_json(out).and_then(|()| writeln!(out));
            during("writing the plan", || terminal::output(write))?;
            if !plan.is_complete() {
                terminal::note(&siee_report::plan_headline(plan));
            }
        } else {
            terminal::paragraphs([
                terminal::table(&siee_report::period_table(plan, LISTED)),
                terminal::table(&siee_report::rival_table(plan)),
                siee_report::plan_remarks(plan).join("\n"),
                siee_report::plan_headline(plan),
            ])?;
        }
        let Some(folder) = folder else { return Ok(()) };
        during("writing the tables", || plan.write(&folder))?;
        write_report(&folder, || siee_report::plan_page(plan))
    }
}

impl Agents {
    async fn solve(
        &mut self,
        scenario: Scenario,
        launch: &Launch,
        interrupt: &Interrupt,
    ) -> Result<Outcome, Failure> {
        match self {
            Self::Local(agents) => agents.solve(&scenario.build()?, launch, &mut |_| {}, interrupt).await,
            Self::Remote(client) => {
                let run = client.submit(Arc::new(scenario), launch).await?;
                tokio::select! {
                    outcome = client.follow(&run.id, |_| {}) => Ok(outcome?),
                    () = interrupt.wait() => {
                        client.cancel(&run.id).await?;
                        Err(Failure::Fault(crate::agents::INTERRUPTED.to_owned()))
                    }
                }
            }
        }
    }
}

impl Observer for Watch {
    fn advanced(&self, stage: Stage, done: usize, of: usize) {
        self.progress.say(match stage {
            Stage::Proving => format!("proving the powers: {done} of {of} periods"),
            _ => format!("searching: {}%", 100 * done / of),
        });
    }

    fn is_stopped(&self) -> bool {
        self.interrupt.check().is_break()
    }
}
