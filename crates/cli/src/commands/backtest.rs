use serde::{Deserialize, Serialize};
use siee_plan::BacktestOptions;

use crate::args::{OutputArgs, ScenarioArgs, hours};
use crate::deliver::{print_document, write_with_report};
use crate::journal::{self, ShardArgs, Work};
use crate::signals::Interrupt;
use crate::watch::Watch;
use crate::{Ending, terminal};

const FILES: &[&str] = siee_plan::Backtest::FILES;

/// Shows what planning ahead would have saved on measured loads, and the traffic that it would have lost
#[derive(clap::Args)]
#[command(after_help = "Examples:
  siee backtest scenario.toml --out backtest
  siee backtest scenario.toml --ahead '24 h' --from '2025-03-17 00:00'

The scenario needs loads under [traffic], with two days or more before the start.
With --out, the same command resumes a backtest that was interrupted or killed.")]
pub(crate) struct Backtest {
    #[command(flatten)]
    request: Request,
    #[command(flatten)]
    output: OutputArgs,
    #[command(flatten)]
    shards: ShardArgs,
}

/// What decides a backtest. Journals store it, so its fields keep their names.
#[derive(Clone, clap::Args, Serialize, Deserialize)]
pub(super) struct Request {
    #[command(flatten)]
    #[serde(flatten)]
    scenario: ScenarioArgs,
    /// The time that each plan is made for
    #[arg(long, value_name = "TIME", default_value = "1 h", value_parser = hours)]
    ahead: f64,
    /// The start of the first period to plan [default: a week before the loads end]
    #[arg(long, value_name = "TIME")]
    from: Option<String>,
    /// The risks to try beside the scenario's [default: 0.2%,1%,5%,20%]
    #[arg(long, value_name = "SHARES", value_delimiter = ',', value_parser = per_cent)]
    risks: Option<Vec<f64>>,
}

fn per_cent(text: &str) -> Result<f64, String> {
    let number = text.trim().strip_suffix('%').and_then(|number| number.trim().parse::<f64>().ok());
    number.map(|number| number / 100.0).ok_or_else(|| "write each in per cent, as in 1%,10%".to_owned())
}

impl Request {
    fn options(&self) -> BacktestOptions {
        let mut options = BacktestOptions::default();
        options.ahead_hours = self.ahead;
        options.from.clone_from(&self.from);
        options.risks = self.risks.clone().unwrap_or(options.risks);
        options
    }
}

impl Backtest {
    /// The command that finishes what its `shards` have begun.
    pub(super) fn merging(request: Request, output: OutputArgs, shards: ShardArgs) -> Self {
        Self { request, output, shards }
    }

    pub(super) fn run(&self) -> Ending {
        let history = self.request.scenario.resolve_history()?;
        let options = self.request.options();
        options.check(&history)?;
        let folder = self.output.folder_for(FILES, &history.about().inputs)?;
        let request = Request { scenario: self.request.scenario.absolute()?, ..self.request.clone() };
        let work = Work { command: "backtest", arguments: &request, about: history.about(), hardware: &[] };
        let tasks = self.shards.tasks(&work, folder.as_ref(), false)?;
        let is_a_shard = tasks.is_a_shard();
        let watch = Watch::saying("fitting the demand", Interrupt::install()?, tasks);
        if is_a_shard {
            let done = siee_plan::Backtest::run_own_jobs(&history, &options, &watch);
            let (tasks, is_stopped) = watch.end();
            return journal::end_shard(&tasks, done, is_stopped);
        }
        let backtest = siee_plan::Backtest::run(&history, &options, &watch)?;
        let (tasks, _) = watch.end();
        terminal::warn(&backtest.warnings[history.about().warnings.len()..]);
        if self.output.json {
            print_document("writing the backtest", |out| backtest.write_json(out))?;
        } else {
            terminal::paragraphs([
                terminal::table(&siee_report::risk_table(&backtest)),
                terminal::table(&siee_report::policy_table(&backtest)),
                siee_report::backtest_remarks(&backtest).join("\n"),
                siee_report::backtest_headline(&backtest),
            ])?;
        }
        if let Some(folder) = folder {
            write_with_report(
                &folder,
                FILES,
                || backtest.write(&folder),
                || siee_report::backtest_page(&backtest),
            )?;
        }
        journal::end(&tasks, !backtest.interrupted)?;
        Ok(!backtest.interrupted)
    }
}
