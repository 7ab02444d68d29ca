use std::time::SystemTime;

use serde::{Deserialize, Serialize};
use siee_core::{Method, Settings};
use siee_plan::{Draft, UserRows};
use siee_scenario::{Day, Folder, Handover};

use crate::agents::AgentArgs;
use crate::args::{OutputArgs, ScenarioArgs, SolverArgs, hours};
use crate::deliver::{print_document, write_with_report};
use crate::journal::{self, ShardArgs, Work};
use crate::progress::during;
use crate::prover::Prover;
use crate::signals::Interrupt;
use crate::watch::Watch;
use crate::{Ending, Failure, terminal};

/// Up to this many periods are all listed.
const LISTED: usize = 48;
/// A plan with more rows of users than this, over all periods, is large: its plan.json would pass 50 MB.
const MANY_USER_ROWS: usize = 250_000;
const FILES: &[&str] = siee_plan::Plan::FILES;

const AGENTS_HELP: &str =
    "Has this many agent processes solve each period's powers; with --coordinator, agents to wait for";

/// Plans a day: which stations sleep when, where their users go, and the energy saved
#[derive(clap::Args)]
#[command(after_help = "Examples:
  siee plan scenario.toml --out plan
  siee plan scenario.toml --ahead '24 h' --out tomorrow
  siee plan scenario.toml --set plan.min_asleep=2h --agents 4

With --out, the same command resumes a plan that was interrupted or killed.")]
#[command(mut_arg("agents", |agents| agents.help(AGENTS_HELP)))]
#[command(mut_arg("shard", |shard| shard.conflicts_with_all(["agents", "coordinator"])))]
pub(crate) struct Plan {
    #[command(flatten)]
    request: Request,
    #[command(flatten)]
    output: OutputArgs,
    #[command(flatten)]
    shards: ShardArgs,
    /// Shares every stage with the other shards, which must run at the same time with the same --out
    #[arg(long, requires = "shard", help_heading = "Shards")]
    together: bool,
    #[command(flatten)]
    agents: AgentArgs,
}

/// What decides a plan. Journals store it, so its fields keep their names.
#[derive(Clone, clap::Args, Serialize, Deserialize)]
pub(super) struct Request {
    #[command(flatten)]
    #[serde(flatten)]
    scenario: ScenarioArgs,
    /// Forecasts this much time after the measured loads, and plans that
    #[arg(long, value_name = "TIME", value_parser = hours)]
    ahead: Option<f64>,
    /// Starts the time ahead with this period, and not with the one after the loads
    #[arg(long, value_name = "TIME", requires = "ahead")]
    from: Option<String>,
    /// Leaves out the row for each user and period [default for a large plan where phones choose]
    #[arg(long)]
    without_users: bool,
    /// Keeps those rows in any case
    #[arg(long, conflicts_with = "without_users")]
    with_users: bool,
    #[command(flatten)]
    #[serde(flatten)]
    solver: SolverArgs,
}

impl Plan {
    /// The command that finishes what its `shards` have begun.
    pub(super) fn merging(request: Request, output: OutputArgs, shards: ShardArgs) -> Self {
        Self { request, output, shards, together: false, agents: AgentArgs::default() }
    }

    pub(super) fn run(&self) -> Ending {
        let mut day = self.request.day()?;
        let shown = day.network().about.warnings.len();
        let has_agents = self.agents.agents.is_some() || self.agents.coordinator.is_some();
        let settings =
            self.request.solver.settings(if has_agents { Method::Admm } else { Method::Direct })?;
        // What is wrong with the options must not show only after the search.
        siee_plan::validate(&day, &settings)?;
        let folder = self.output.folder_for(FILES, &day.network().about.inputs)?;
        let open = || Prover::open(&self.agents, settings.clone(), day.network().hardware.len());
        let mut prover = has_agents.then(open).transpose()?;
        let interrupt = Interrupt::install()?;
        let has_owners = self.agents.coordinator.is_some();
        if let Some(prover) = prover.as_mut().filter(|_| has_owners) {
            day = prover.with_owners_hardware(day, &interrupt)?;
        }

        let request = self.request.as_stored(settings.method)?;
        let hardware = if has_owners { &day.network().hardware[..] } else { &[] };
        let work = Work { command: "plan", arguments: &request, about: &day.network().about, hardware };
        let tasks = self.shards.tasks(&work, folder.as_ref(), self.together)?;
        let is_a_shard = tasks.is_a_shard();
        let watch = Watch::saying("searching", interrupt, tasks);
        if is_a_shard {
            let done = self.search(&day, &watch).and_then(|draft| draft.prove_own_periods(&settings, &watch));
            let (tasks, is_stopped) = watch.end();
            return journal::end_shard(&tasks, done, is_stopped);
        }

        let plan = self.search_and_prove(&day, &settings, prover.as_mut(), &watch);
        let fault = prover.and_then(Prover::end);
        let (tasks, _) = watch.end();
        let mut plan = plan?;
        let solved_here = |cause| format!("{cause}, so the remaining periods were solved without agents");
        plan.warnings.extend(fault.iter().map(solved_here));
        terminal::warn(&plan.warnings[shown..]);
        if self.request.user_rows(&day) == UserRows::LeftOut && !self.request.without_users {
            terminal::note("The plan is large, so its users' rows are left out; --with-users keeps them.");
        }
        self.deliver(&plan, folder.as_ref())?;
        journal::end(&tasks, !plan.interrupted)?;
        Ok(plan.is_complete() && fault.is_none())
    }

    fn search<'a>(&self, day: &'a Day, watch: &Watch) -> Result<Draft<'a>, siee_scenario::Error> {
        Ok(Draft::search(day, watch)?.with_user_rows(self.request.user_rows(day)))
    }

    fn search_and_prove(
        &self,
        day: &Day,
        settings: &Settings,
        prover: Option<&mut Prover>,
        watch: &Watch,
    ) -> Result<siee_plan::Plan, Failure> {
        let Some(prover) = prover else { return Ok(self.search(day, watch)?.prove_here(settings, watch)?) };
        let draft = prover.runtime.beside(|| self.search(day, watch))?;
        draft.prove(&mut |scenario| prover.solve(scenario, &watch.interrupt), watch)
    }

    /// Shows the plan first, so that a folder that cannot be written does not lose it.
    fn deliver(&self, plan: &siee_plan::Plan, folder: Option<&Folder>) -> Result<(), Failure> {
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
        write_with_report(folder, FILES, || plan.write(folder), || siee_report::plan_page(plan))
    }
}

impl Request {
    fn day(&self) -> Result<Day, Failure> {
        self.ahead.map_or_else(|| self.scenario.resolve_day(), |hours| self.day_ahead(hours))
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

    /// A large plan drops its users' rows only if phones choose their cells, since each user's cell then
    /// follows from which cells sleep. In a steered plan, the rows are part of the answer.
    fn user_rows(&self, day: &Day) -> UserRows {
        let is_large = day.usual_serving().len() * day.periods().len() > MANY_USER_ROWS;
        let phones_choose = day.safeguards().handover == Handover::Strongest;
        if self.without_users || is_large && phones_choose && !self.with_users {
            UserRows::LeftOut
        } else if is_large {
            UserRows::Packed
        } else {
            UserRows::Whole
        }
    }

    /// The request as the journal stores it, with absolute paths and the method written out. `siee merge`
    /// can then repeat it in any folder, and without agents.
    fn as_stored(&self, method: Method) -> Result<Self, Failure> {
        Ok(Self {
            scenario: self.scenario.absolute()?,
            solver: self.solver.with_method(method),
            ..self.clone()
        })
    }
}
