use std::time::SystemTime;

use siee_core::{Method, Settings, Status};
use siee_net::Launch;
use siee_plan::Draft;
use siee_scenario::{Day, Folder, Outcome, Scenario};

use crate::agents::{AgentArgs, Agents};
use crate::args::{OutputArgs, ScenarioArgs, SolverArgs, hours};
use crate::deliver::{print_document, write_report};
use crate::progress::during;
use crate::runtime::Runtime;
use crate::watch::Watch;
use crate::{Ending, Failure, terminal};

/// Up to this many periods are all listed.
const LISTED: usize = 48;

const AGENTS_HELP: &str =
    "Has this many agent processes solve each period's powers; with --coordinator, agents to wait for";

/// Plans a day: which stations sleep when, where their users go, and the energy saved
#[derive(clap::Args)]
#[command(after_help = "Examples:
  siee plan scenario.toml --out plan
  siee plan scenario.toml --ahead '24 h' --out tomorrow
  siee plan scenario.toml --set plan.min_asleep=2h --agents 4")]
#[command(mut_arg("agents", |agents| agents.help(AGENTS_HELP)))]
pub(crate) struct Plan {
    #[command(flatten)]
    scenario: ScenarioArgs,
    /// Forecasts this much time after the measured loads, and plans that
    #[arg(long, value_name = "TIME", value_parser = hours)]
    ahead: Option<f64>,
    /// Starts the time ahead with this period, and not with the one after the loads
    #[arg(long, value_name = "TIME", requires = "ahead")]
    from: Option<String>,
    #[command(flatten)]
    solver: SolverArgs,
    #[command(flatten)]
    output: OutputArgs,
    #[command(flatten)]
    agents: AgentArgs,
}

/// Has agents solve the periods of a plan.
struct Prover<'a> {
    runtime: &'a Runtime,
    agents: Agents,
    launch: Launch,
    watch: &'a Watch,
    /// Why the agents failed. The plan is then finished in this process, so that the search is not lost.
    fault: Option<String>,
}

impl Plan {
    pub(super) fn run(&self) -> Ending {
        let day = self.ahead.map_or_else(|| self.scenario.resolve_day(), |hours| self.day_ahead(hours))?;
        let shown = day.network().about.warnings.len();
        let has_agents = self.agents.agents.is_some() || self.agents.coordinator.is_some();
        let settings = self.solver.settings(if has_agents { Method::Admm } else { Method::Direct })?;
        // What is wrong with the options must not show only after the search.
        siee_plan::validate(&day, &settings)?;
        let folder = self.output.folder(&day.network().about.inputs)?;

        let watch = Watch::saying("searching")?;
        let (mut plan, fault) = match has_agents {
            true => self.plan_on_agents(day, settings, &watch)?,
            false => (Draft::search(&day, &watch)?.prove_here(&settings, &watch)?, None),
        };
        drop(watch);
        plan.warnings.extend(
            fault.iter().map(|cause| format!("{cause}, so the remaining periods were solved without agents")),
        );
        terminal::warn(&plan.warnings[shown..]);
        self.deliver(&plan, folder)?;
        Ok(plan.is_complete() && fault.is_none())
    }

    fn day_ahead(&self, hours: f64) -> Result<Day, Failure> {
        let history = self.scenario.resolve_history()?;
        let day = during("forecasting", || history.ahead(hours, self.from.as_deref()))?;
        terminal::warn(&day.network().about.warnings[history.about().warnings.len()..]);
        // The plan itself must not depend on the clock, so this is said only here.
        if self.from.is_none() && day.is_over_at(SystemTime::now()) {
            terminal::note(&format!(
                "warning: the plan starts at {}, where the loads end, and that time is over; for a plan to \
                 apply, export the latest counters",
                day.label(0)
            ));
        }
        Ok(day)
    }

    /// Returns the plan, and why the agents failed if they did.
    fn plan_on_agents(
        &self,
        mut day: Day,
        settings: Settings,
        watch: &Watch,
    ) -> Result<(siee_plan::Plan, Option<String>), Failure> {
        let runtime = Runtime::new()?;
        let launch = self.agents.launch(settings, day.network().hardware.len())?;
        let agents = runtime.block_on(self.agents.open(launch.agents))?;
        let mut prover = Prover { runtime: &runtime, agents, launch, watch, fault: None };
        if self.agents.coordinator.is_some() {
            day = prover.with_owners_hardware(day)?;
        }
        let draft = runtime.beside(|| Draft::search(&day, watch))?;
        let plan = draft.prove(&mut |scenario| prover.solve(scenario), watch);
        runtime.block_on(prover.agents.end());
        Ok((plan?, prover.fault))
    }

    /// Shows the plan first, so that a folder that cannot be written does not lose it.
    fn deliver(&self, plan: &siee_plan::Plan, folder: Option<Folder>) -> Result<(), Failure> {
        if self.output.json {
            print_document("writing the plan", |out| plan.write_json(out))?;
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

impl Prover<'_> {
    /// Learns which hardware the stations' owners bring, by a run of one round. If that run fails, the day
    /// stays as it is: the agents may still come while the search goes on.
    fn with_owners_hardware(&mut self, day: Day) -> Result<Day, Failure> {
        let mut scenario =
            day.scenario(0, day.usual_serving(), &vec![false; day.network().hardware.len()])?;
        scenario.about.name = format!("{}: the owners' hardware", day.network().about.name);
        let mut launch = self.launch.clone();
        launch.settings.max_rounds = Some(1);
        let run = self.agents.solve(scenario, &launch, &self.watch.interrupt);
        let Ok(outcome) = self.runtime.block_on(run) else { return Ok(day) };
        let hardware = outcome.hardware_in_force(&day.network().hardware)?;
        Ok(day.with_hardware(hardware)?)
    }

    fn solve(&mut self, scenario: Scenario) -> Result<Outcome, Failure> {
        if self.fault.is_none() {
            let run = self.agents.solve(scenario.clone(), &self.launch, &self.watch.interrupt);
            match self.runtime.block_on(run) {
                Ok(outcome) if outcome.status != Status::Incomplete => return Ok(outcome),
                Ok(outcome) => self.fault = Some(outcome.reason.unwrap_or_default()),
                Err(Failure::Input(cause) | Failure::Fault(cause)) => self.fault = Some(cause),
            }
        }
        let mut direct = Settings::default();
        direct.tolerance = self.launch.settings.tolerance;
        Ok(scenario.build()?.solve(&direct)?)
    }
}
