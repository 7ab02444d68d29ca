use serde_json::json;
use siee_core::Method;
use siee_scenario::Folder;
use siee_study::{Policy, Results, Shard, Variation};

use crate::args::{OutputArgs, ScenarioArgs, SolverArgs};
use crate::progress::{Progress, during};
use crate::signals::Interrupt;
use crate::{Ending, Failure, deliver, terminal};

const SHOWN_ROWS: usize = 60;

/// Runs seeded random drops over any keys of a scenario, and gives means with confidence intervals
#[derive(clap::Args)]
#[command(after_help = "Example:
  siee sweep scenario.toml --drops 200 --vary 'stations.max_power=5 W,10 W,20 W' --out sweep

With --out, the same command resumes a sweep that was interrupted.")]
pub(crate) struct Sweep {
    #[command(flatten)]
    scenario: ScenarioArgs,
    /// A key and its values, separated by commas or else by semicolons; repeat it for a grid
    #[arg(long, value_name = "SECTION.KEY=A,B,…")]
    vary: Vec<Variation>,
    /// Drops at each point [default: 100 for a layout, 1 for gains from a file]
    #[arg(long, value_name = "N")]
    drops: Option<usize>,
    /// Also scores common_power, and sum_rate, sum_ee and global_ee, whose searches take far longer
    #[arg(long)]
    rivals: bool,
    /// Runs only the I-th of N parts, for `siee merge` to join
    #[arg(long, value_name = "I/N", requires = "out")]
    shard: Option<Shard>,
    #[command(flatten)]
    solver: SolverArgs,
    #[command(flatten)]
    output: OutputArgs,
}

impl Sweep {
    pub(super) fn run(&self) -> Ending {
        let policies = if self.rivals { Policy::ALL } else { Policy::QUICK };
        let shard = self.shard.unwrap_or(Shard::WHOLE);
        let source = self.scenario.source()?;
        let settings = self.solver.settings(Method::Direct)?;
        let plan = || siee_study::Sweep::new(source, self.vary.clone(), self.drops, settings, policies);
        let sweep = during("checking each point of the sweep", plan)?;
        terminal::warn(sweep.warnings());
        let folder = self.output.folder(sweep.inputs())?;
        let interrupt = Interrupt::install()?;
        let progress = Progress::drops();
        let results = sweep.run(shard, folder.as_ref(), |done, of| {
            progress.count(done, of);
            interrupt.check()
        })?;
        drop(progress);
        drop(interrupt);
        if results.missing() > 0 {
            let next = if folder.is_some() {
                "the same command resumes it"
            } else {
                "with --out, a sweep can be resumed"
            };
            return Err(Failure::Fault(format!(
                "interrupted with {} drops done and {} to go; {next}",
                results.done(),
                results.missing()
            )));
        }
        deliver(&results, self.output.json, folder, shard == Shard::WHOLE)
    }
}

pub(super) fn deliver(results: &Results, json: bool, folder: Option<Folder>, is_whole: bool) -> Ending {
    let done = results.done();
    let not_optimal = results.not_optimal();
    if json {
        let keys: Vec<_> = results.plan().variations.iter().map(|variation| &variation.key).collect();
        terminal::json(&json!({
            "format": 1,
            "scenario": results.plan().scenario,
            "keys": keys,
            "drops": done,
            "not_optimal": not_optimal,
            "summary": results.summaries(),
        }))?;
    } else {
        let count = format!(
            "{} of {done} drops{} are proven optimal.",
            done - not_optimal,
            if is_whole { "" } else { " in this shard" }
        );
        terminal::paragraphs([terminal::table(&siee_report::sweep_table(results, SHOWN_ROWS)), count])?;
    }
    match folder {
        Some(folder) if is_whole => {
            deliver::write_with_report(
                &folder,
                &[],
                || results.write(&folder),
                || siee_report::sweep_page(results),
            )?;
        }
        Some(folder) => during("writing the tables", || results.write(&folder))?,
        None => {}
    }
    Ok(not_optimal == 0)
}
