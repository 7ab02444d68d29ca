use std::time::Duration;

use siee_net::operator::{self, Arrivals, Ended, Loop, Once, USUAL_LEASE, World};
use siee_net::{Client, Token};
use siee_plan::operate::{Mode, Operation, Operator, OperatorOptions, SimulatedTraffic};
use siee_scenario::{Description, Folder, History};

use crate::args::{self, AccessArgs, OutputArgs, ScenarioArgs};
use crate::deliver::{print_document, write_with_report};
use crate::progress::during;
use crate::signals::Interrupt;
use crate::{Ending, Failure, block_on, terminal};

/// Up to this many changes are listed at the end.
const LISTED: usize = 20;
/// A period's run on the agents waits this long for a coordinator that is away.
const PATIENCE: Duration = Duration::from_secs(5);
const NOT_ALL_AWAKE: &str =
    "warning: not every cell is known to be awake again; those whose agents live wake when their leases end";

/// Runs a network period by period: reads its counters, plans, and has the agents put cells to sleep
#[derive(clap::Args)]
#[command(after_help = "Examples:
  siee operate scenario.toml --simulate --out day     the last day of the loads, on simulated cells
  siee operate scenario.toml --once                   what it would do after the last counters
  siee operate scenario.toml --out record             a dry run, as counters arrive
  siee operate scenario.toml --out record --coordinator URL --token-file client.token --apply

The scenario's `loads` names the folder in which counters arrive. With --out, the same command resumes.")]
pub(crate) struct Operate {
    #[command(flatten)]
    scenario: ScenarioArgs,
    /// Has the agents change their cells; without this, the loop makes a dry run
    #[arg(long, requires_all = ["coordinator", "out"], conflicts_with_all = ["simulate", "once"])]
    apply: bool,
    /// Makes a dry run of the one period after the last counters, and ends
    #[arg(long, conflicts_with = "simulate")]
    once: bool,
    /// Runs against simulated cells that follow the scenario's loads, to the end of those
    #[arg(long, help_heading = "Simulation")]
    simulate: bool,
    /// The first period to simulate [default: a day before the loads end]
    #[arg(long, value_name = "TIME", requires = "simulate", help_heading = "Simulation")]
    from: Option<String>,
    /// The time that a simulated day takes, such as '1 min' [default: as little as it can]
    #[arg(long, value_name = "TIME", value_parser = args::duration)]
    #[arg(requires = "simulate", help_heading = "Simulation")]
    pace: Option<Duration>,
    #[command(flatten)]
    safety: Safety,
    #[command(flatten)]
    output: OutputArgs,
    /// The coordinator of the cells' agents; a simulation uses only its page
    #[arg(long, value_name = "URL", help_heading = "Coordinator")]
    coordinator: Option<String>,
    #[command(flatten)]
    access: AccessArgs,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Safety")]
struct Safety {
    /// A cell is awake at full power at most this long after its last renewal [default: 2 min]
    #[arg(long, value_name = "TIME", value_parser = args::duration)]
    lease: Option<Duration>,
    /// Once so many cells have fallen asleep or woken in a period, no more fall asleep [default: a quarter]
    #[arg(long, value_name = "N")]
    max_changes: Option<usize>,
    /// How long after its period a counter may arrive, before it wakes cells [default: one period]
    #[arg(long, value_name = "TIME", value_parser = args::duration)]
    counter_delay: Option<Duration>,
}

impl Operate {
    /// Whether it runs until it is stopped, and therefore logs what it does.
    pub(super) fn is_service(&self) -> bool {
        !self.once && (!self.simulate || self.pace.is_some())
    }

    pub(super) fn run(&self) -> Ending {
        let history = self.scenario.resolve_history()?;
        let about = history.about().clone();
        let folder = self.output.folder_for(Operation::FILES, &about.inputs)?;
        let interrupt = Interrupt::install()?;
        let Ended { operation, was_stopped, are_all_awake } =
            block_on(self.operate(history, folder.as_ref(), &interrupt))?;
        if !are_all_awake {
            terminal::note(NOT_ALL_AWAKE);
        }
        self.deliver(&operation, &about, folder.as_ref())?;
        Ok(are_all_awake && !(was_stopped && (self.once || self.simulate)))
    }

    async fn operate(
        &self,
        mut history: History,
        folder: Option<&Folder>,
        interrupt: &Interrupt,
    ) -> Result<Ended, Failure> {
        let period = Duration::from_secs(history.period_seconds() as u64);
        let lease = self.safety.lease.unwrap_or(USUAL_LEASE.min(period));
        operator::check_lease(lease, &history)?;
        let client = self.client().await?;
        let mut loop_id = Token::random()?.reveal().to_owned();
        if self.simulate {
            let simulate = || SimulatedTraffic::take_from(&mut history, self.from.as_deref());
            let traffic = during("dropping fresh users", simulate)?;
            let pace = self.pace.unwrap_or_default() / history.periods_a_day() as u32;
            let the_loop = Loop::new(self.operator(history, Mode::Simulated), loop_id, lease, client);
            return Ok(operator::simulate(the_loop, traffic, pace, interrupt.wait()).await?);
        }
        let mut world: Box<dyn World> = match self.once {
            true => Box::new(Once::new(&history)?),
            false => Box::new(Arrivals::new(&history, &self.scenario.source()?)?),
        };
        let mut operator = self.operator(history, if self.apply { Mode::Applied } else { Mode::DryRun });
        if let Some(folder) = folder.filter(|_| !self.once) {
            loop_id = operator.resume(folder, world.now(), loop_id)?;
        }
        if !self.apply && !self.once {
            tracing::info!("this is a dry run, which changes no cell; Ctrl-C ends it");
        }
        Ok(Loop::new(operator, loop_id, lease, client).run(&mut *world, interrupt.wait()).await?)
    }

    async fn client(&self) -> Result<Option<Client>, Failure> {
        let Some(url) = &self.coordinator else { return Ok(None) };
        self.access.contact(url).await?;
        self.access.client(url, PATIENCE).map(Some)
    }

    fn operator(&self, history: History, mode: Mode) -> Operator {
        let Safety { max_changes, counter_delay, .. } = self.safety;
        Operator::new(history, &OperatorOptions { mode, max_changes, counter_delay })
    }

    fn deliver(
        &self,
        operation: &Operation,
        about: &Description,
        folder: Option<&Folder>,
    ) -> Result<(), Failure> {
        if self.output.json {
            print_document("writing the result", |out| operation.write_json(out))?;
        } else {
            let changes = siee_report::change_table(operation, LISTED);
            terminal::paragraphs([
                if changes.rows.is_empty() { String::new() } else { terminal::table(&changes) },
                siee_report::operation_remarks(operation).join("\n"),
                siee_report::operation_headline(operation),
            ])?;
        }
        let Some(folder) = folder else { return Ok(()) };
        let page = || siee_report::operation_page(operation, about);
        write_with_report(folder, Operation::FILES, || operation.write(folder), page)
    }
}
