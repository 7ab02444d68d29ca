use siee_plan::BacktestOptions;

use crate::args::{OutputArgs, ScenarioArgs, hours};
use crate::deliver::{print_document, write_report};
use crate::watch::Watch;
use crate::{Ending, terminal};

/// Shows what planning ahead would have saved on measured loads, and the traffic that it would have lost
#[derive(clap::Args)]
#[command(after_help = "Examples:
  siee backtest scenario.toml --out backtest
  siee backtest scenario.toml --ahead '24 h' --from '2025-03-17 00:00'

The scenario needs loads under [traffic], with two days or more before the start.")]
pub(crate) struct Backtest {
    #[command(flatten)]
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
    #[command(flatten)]
    output: OutputArgs,
}

fn per_cent(text: &str) -> Result<f64, String> {
    let number = text.trim().strip_suffix('%').and_then(|number| number.trim().parse::<f64>().ok());
    number.map(|number| number / 100.0).ok_or_else(|| "write each in per cent, as in 1%,10%".to_owned())
}

impl Backtest {
    pub(super) fn run(&self) -> Ending {
        let history = self.scenario.resolve_history()?;
        let folder = self.output.folder(&history.about().inputs)?;
        let mut options = BacktestOptions::default();
        options.ahead_hours = self.ahead;
        options.from.clone_from(&self.from);
        options.risks = self.risks.clone().unwrap_or(options.risks);
        let backtest = siee_plan::Backtest::run(&history, &options, &Watch::saying("fitting the demand")?)?;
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
            backtest.write(&folder)?;
            write_report(&folder, || siee_report::backtest_page(&backtest))?;
        }
        Ok(!backtest.interrupted)
    }
}
