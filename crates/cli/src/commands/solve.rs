use siee_core::{Method, Status};

use crate::Ending;
use crate::agents::INTERRUPTED;
use crate::args::{self, ScenarioArgs, SolverArgs, WarmStartArgs};
use crate::deliver::Delivery;
use crate::progress::Progress;
use crate::signals::Interrupt;

/// Solves a scenario in one process
#[derive(clap::Args)]
#[command(after_help = "Example:\n  siee solve scenario.toml --set 'stations.max_power=10 W' --out results")]
pub(crate) struct Solve {
    #[command(flatten)]
    scenario: ScenarioArgs,
    #[command(flatten)]
    solver: SolverArgs,
    #[command(flatten)]
    start: WarmStartArgs,
    #[command(flatten)]
    delivery: Delivery,
}

impl Solve {
    pub(super) fn run(&self) -> Ending {
        let scenario = self.scenario.resolve()?;
        let settings = self.start.apply(&scenario, self.solver.settings(Method::Direct)?)?;
        let model = args::build(scenario)?;
        let folder = self.delivery.output.folder(&model.about.inputs)?;
        let interrupt = Interrupt::install()?;
        let progress = Progress::rounds(true);
        let mut outcome = model.solve_observed(&settings, |round| {
            progress.round(round.round, round.objective, round.gap);
            interrupt.check()
        })?;
        drop(progress);
        drop(interrupt);
        outcome.reason = (outcome.status == Status::Incomplete).then(|| INTERRUPTED.to_owned());
        self.delivery.deliver(outcome, Some(model), folder)
    }
}
