//! Hands a result to the user: on the screen, and in a folder.

use std::io::{self, Write};

use clap::Args;
use siee_core::Status;
use siee_scenario::{Folder, Model, Outcome, si};
use siee_study::{Comparison, Policy};

use crate::args::{OutputArgs, REPORT};
use crate::progress::during;
use crate::{Ending, Failure, terminal};

/// Up to this many stations are all listed. Of more, a spread of `SPREAD` is.
const LISTED: usize = 64;
const SPREAD: usize = 21;
/// With more gains than this, the baselines' searches would take far longer than the solve.
const RIVALS_IN_REPORT: usize = 5_000_000;

#[derive(Args)]
#[command(next_help_heading = "Output")]
pub(crate) struct Delivery {
    #[command(flatten)]
    pub output: OutputArgs,
    /// Lists every station, however many there are
    #[arg(long)]
    all: bool,
}

impl Delivery {
    /// Shows the result first, so that a folder that cannot be written does not lose it.
    pub(crate) fn deliver(
        &self,
        mut outcome: Outcome,
        model: Option<Model>,
        folder: Option<Folder>,
    ) -> Ending {
        let model = model.map(|model| with_own_hardware(model, &outcome)).transpose()?;
        if outcome.status != Status::Incomplete {
            outcome.fresh_drop = during("dropping fresh users", || {
                model.as_ref().and_then(|model| model.fresh_drop(&outcome))
            });
        }
        let outcome = &outcome;
        let shown = model.as_ref().map_or(&[][..], |model| &model.about.warnings);
        terminal::warn(outcome.warnings.iter().filter(|warning| !shown.contains(warning)));
        if self.output.json {
            print_document("writing the result", |out| outcome.write_json(out))?;
            if outcome.status != Status::Optimal {
                terminal::note(&siee_report::headline(outcome));
            }
        } else {
            self.describe(outcome)?;
        }
        if let Some(folder) = folder {
            write_with_report(
                &folder,
                &[],
                || folder.write_outcome(outcome),
                || {
                    let comparison = model.as_ref().map(|model| compare_for_report(model, outcome));
                    siee_report::outcome_page(outcome, model.as_ref().zip(comparison.as_ref()))
                },
            )?;
        }
        Ok(outcome.status == Status::Optimal)
    }

    fn describe(&self, outcome: &Outcome) -> Result<(), Failure> {
        let stations = outcome.stations.len();
        let users = outcome.users.len();
        let mut table = siee_report::station_table(
            outcome,
            if self.all || stations <= LISTED { stations } else { SPREAD },
        );
        if !table.note.is_empty() {
            table.note += " --all, --json or --out gives every one.";
        }
        // The answer comes last, where it stays in view below a long table.
        terminal::paragraphs([
            terminal::table(&table),
            siee_report::carrier_table(outcome, LISTED)
                .map(|table| terminal::table(&table))
                .unwrap_or_default(),
            terminal::table(&siee_report::outcome_table(outcome)),
            siee_report::remarks(outcome).join("\n"),
            format!(
                "{}: {stations} stations, {users} users, {}\n{}",
                outcome.scenario,
                si(outcome.solve_seconds, "s"),
                siee_report::headline(outcome)
            ),
        ])
    }
}

/// Prints the JSON that `write` writes, and a line end. If that takes long, it says what it is `doing`.
pub(crate) fn print_document(
    doing: &str,
    write: impl Fn(&mut dyn Write) -> io::Result<()>,
) -> Result<(), Failure> {
    during(doing, || terminal::output(|out| write(out).and_then(|()| writeln!(out))))
}

/// Has `write` write a result's files, and then writes its report. First it deletes an earlier report, and
/// all but the first of the `files`, so that none of them is ever left beside a newer result.
pub(crate) fn write_with_report(
    folder: &Folder,
    files: &[&str],
    write: impl FnOnce() -> Result<(), siee_scenario::Error>,
    page: impl FnOnce() -> String,
) -> Result<(), Failure> {
    folder.remove(&[&[REPORT], files.get(1..).unwrap_or_default()].concat())?;
    during("writing the tables", write)?;
    during("making the report", || {
        let page = page();
        folder.write(REPORT, |out| out.write_all(page.as_bytes()))
    })?;
    terminal::note(&format!("Wrote {} and the files beside it.", folder.file(REPORT)?.display()));
    Ok(())
}

/// The model with the hardware that agents brought, so that the baselines get the same.
fn with_own_hardware(model: Model, outcome: &Outcome) -> Result<Model, siee_scenario::Error> {
    let hardware = outcome.hardware_in_force(model.network.hardware())?;
    model.with_hardware(hardware)
}

fn compare_for_report(model: &Model, outcome: &Outcome) -> Comparison {
    let channel = model.network.channel();
    if channel.has_traffic()
        || channel.stored_gains() <= RIVALS_IN_REPORT && outcome.status != Status::Incomplete
    {
        return Comparison::new(model, outcome, Policy::ALL);
    }
    let mut comparison =
        Comparison::new(model, outcome, &[Policy::Siee, Policy::FullPower, Policy::CommonPower]);
    comparison
        .warnings
        .push("the other baselines were left out to save time; `siee compare` has them".to_owned());
    comparison
}
