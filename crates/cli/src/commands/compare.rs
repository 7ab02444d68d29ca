use siee_core::{Method, Status};
use siee_study::{Comparison, Policy};

use crate::args::{OutputArgs, ScenarioArgs, SolverArgs};
use crate::progress::Progress;
use crate::{Ending, deliver, terminal};

/// Sets siee beside full power, a common power, and sum-rate, sum-efficiency and global-efficiency
/// maximisation
#[derive(clap::Args)]
#[command(after_help = "Example:\n  siee compare scenario.toml --out comparison")]
pub(crate) struct Compare {
    #[command(flatten)]
    scenario: ScenarioArgs,
    #[command(flatten)]
    solver: SolverArgs,
    #[command(flatten)]
    output: OutputArgs,
}

impl Compare {
    pub(super) fn run(&self) -> Ending {
        let model = self.scenario.model()?;
        let folder = self.output.folder(&model.about.inputs)?;
        let progress = Progress::rounds(self.output.json);
        let mut outcome = model.solve(&self.solver.settings(Method::Direct)?)?;
        outcome.fresh_drop = model.fresh_drop(&outcome);
        progress.say("searching for the other policies' best powers".to_owned());
        let comparison = Comparison::new(&model, &outcome, Policy::ALL);
        drop(progress);
        terminal::warn(comparison.warnings.iter().filter(|warning| !model.about.warnings.contains(warning)));
        let table = siee_report::comparison_table(&comparison);
        if self.output.json {
            terminal::json(&comparison)?;
        } else {
            let answer = [siee_report::remarks(&outcome).join("\n"), siee_report::headline(&outcome)];
            terminal::paragraphs(
                [terminal::table(&table)]
                    .into_iter()
                    .chain(siee_report::comparison_verdict(&comparison))
                    .chain(answer),
            )?;
        }
        if let Some(folder) = folder {
            let write = || comparison.write(&folder, outcome.geographic);
            deliver::write_with_report(&folder, &[], write, || {
                siee_report::comparison_page(&outcome, &model, &comparison)
            })?;
        }
        Ok(outcome.status == Status::Optimal)
    }
}
