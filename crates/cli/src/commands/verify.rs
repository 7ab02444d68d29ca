use std::path::PathBuf;

use siee_core::{Settings, Status};
use siee_scenario::si;

use crate::args::{OutputArgs, ScenarioArgs};
use crate::progress::during;
use crate::{Ending, terminal};

/// Scores powers from anywhere, and proves how far from the optimum they are at most
#[derive(clap::Args)]
#[command(after_help = "Example:\n  siee verify scenario.toml powers.csv")]
pub(crate) struct Verify {
    #[command(flatten)]
    scenario: ScenarioArgs,
    /// A result of siee, or a table with a column power_w, power_mw or power_dbm
    result: PathBuf,
    /// The proven relative gap that counts as optimal
    #[arg(long, value_name = "GAP", default_value_t = Settings::default().tolerance)]
    tol: f64,
    #[command(flatten)]
    output: OutputArgs,
}

impl Verify {
    pub(super) fn run(&self) -> Ending {
        let model = self.scenario.model()?;
        let folder =
            self.output.folder(&[&model.about.inputs[..], std::slice::from_ref(&self.result)].concat())?;
        let found = during("verifying", || model.verify(&model.read_powers(&self.result)?, self.tol))?;
        if self.output.json {
            terminal::json(&found)?;
        } else {
            let breaches = [
                ("Stations above their power limit", &found.over_limit),
                ("Stations below their minimum power", &found.under_limit),
                ("Stations that are overloaded", &found.overloaded),
                ("Users below their floor", &found.below_floor),
            ];
            let breaches = breaches.iter().filter(|(_, ids)| !ids.is_empty()).map(|(what, ids)| {
                format!("{what} ({}): {}", ids.len(), ids[..ids.len().min(20)].join(", "))
            });
            let verdict = match found.status {
                Status::Optimal => format!("Optimal, proven to within {:.1e}.", found.gap),
                Status::Infeasible => "Infeasible: these powers are not allowed.".to_owned(),
                _ if found.allocation.totals.traffic.is_some() => format!(
                    "Not optimal: the watts can be lowered by up to {}, to no less than {}.",
                    si(found.allocation.totals.objective - found.lower_bound, "W"),
                    si(found.lower_bound, "W")
                ),
                _ => format!(
                    "Not optimal: the objective can be lowered by up to {:.3e} of itself, \
                     to no less than {:.7e}.",
                    found.gap, found.lower_bound
                ),
            };
            let table = siee_report::summary_table(
                "given",
                &found.allocation.totals,
                &model.totals(&model.network.full_power()),
            );
            terminal::paragraphs([terminal::table(&table)].into_iter().chain(breaches).chain([verdict]))?;
        }
        folder.map(|folder| folder.write_json("verification.json", &found)).transpose()?;
        Ok(found.status == Status::Optimal)
    }
}
