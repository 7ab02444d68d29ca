use std::path::PathBuf;

use siee_plan::Users;
use siee_scenario::Schedule;

use crate::args::{OutputArgs, ScenarioArgs, show_files};
use crate::deliver::{print_document, write_with_report};
use crate::progress::during;
use crate::{Ending, terminal};

/// Scores any schedule on a scenario's demand: the energy, the traffic lost and the coverage
#[derive(clap::Args)]
#[command(after_help = "Examples:
  siee replay scenario.toml plan/plan.json
  siee replay scenario.toml windows.csv --out replay

A table of sleep windows has the columns cell, from and to, as in 17,23:00,06:00.")]
pub(crate) struct Replay {
    #[command(flatten)]
    scenario: ScenarioArgs,
    /// A plan.json, a schedule.csv, or a table of sleep windows
    schedule: PathBuf,
    /// Repeats a schedule for one date on every day
    #[arg(long)]
    daily: bool,
    /// Keeps the scenario's own users, where a layout would drop others
    #[arg(long)]
    same_users: bool,
    #[command(flatten)]
    output: OutputArgs,
}

impl Replay {
    pub(super) fn run(&self) -> Ending {
        let day = self.scenario.resolve_demand()?;
        let schedule = during("reading the schedule", || Schedule::read(&self.schedule, &day, self.daily))?;
        show_files(schedule.files(), schedule.warnings());
        let folder = self
            .output
            .folder(&[&day.network().about.inputs[..], std::slice::from_ref(&self.schedule)].concat())?;
        let users = if self.same_users { Users::Given } else { Users::Fresh };
        let replay = during("replaying", || siee_plan::Replay::new(&day, &schedule, users))?;
        if self.output.json {
            print_document("writing the replay", |out| replay.write_json(out))?;
        } else {
            terminal::paragraphs([
                siee_report::worst_cell_table(&replay.score)
                    .map(|table| terminal::table(&table))
                    .unwrap_or_default(),
                terminal::table(&siee_report::replay_table(&replay)),
                siee_report::replay_remarks(&replay).join("\n"),
                siee_report::replay_headline(&replay),
            ])?;
        }
        if let Some(folder) = folder {
            write_with_report(&folder, &[], || replay.write(&folder), || siee_report::replay_page(&replay))?;
        }
        Ok(true)
    }
}
