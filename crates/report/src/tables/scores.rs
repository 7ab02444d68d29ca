//! The tables of replays and backtests.

use siee_plan::{Backtest, Policy, PolicyName, Replay, RiskLevel, Score};

use super::table::Table;
use crate::backtest::saved_share;
use crate::figures::{hours, loss, money, per_cent, risk, rounded, short_id};

const QUALITY: [&str; 4] = ["traffic lost", "cell-hours asleep", "over the limit", "covered"];

fn quality(score: &Score) -> [String; 4] {
    let cell_hours = |hours: f64| ((10.0 * hours).round() / 10.0).to_string();
    [
        loss(score.lost_share),
        cell_hours(score.cell_hours_asleep),
        cell_hours(score.cell_hours_over_limit),
        per_cent(score.least_covered),
    ]
}

/// A schedule beside all awake, with its cost where the scenario has a price.
pub fn replay_table(replay: &Replay) -> Table {
    let price = replay.tariff.price_per_kwh;
    let span = format!("over {}", hours(replay.hours));
    let currency = price.map(|_| short_id(replay.tariff.currency.as_deref().unwrap_or("cost")));
    let header: Vec<&str> =
        [span.as_str(), "kWh"].into_iter().chain(currency.as_deref()).chain(QUALITY).collect();
    let row = |(name, score): (String, &Score)| {
        let cost = price.map(|price| money(price * score.energy_kwh));
        [name, rounded(score.energy_kwh, 4)].into_iter().chain(cost).chain(quality(score)).collect()
    };
    let rows =
        [("the schedule".to_owned(), &replay.score), (PolicyName::AllAwake.to_string(), &replay.all_awake)];
    Table::new(&header, rows.map(row))
}

/// The cells that lost most, or were longest over the load limit; `None` if no cell was.
pub fn worst_cell_table(score: &Score) -> Option<Table> {
    let rows = score.worst_cells.iter().map(|cell| {
        let lost = format!("{} GB", rounded(cell.lost_gb, 2));
        vec![
            short_id(&cell.id),
            lost,
            hours(cell.hours_over_limit),
            per_cent(cell.highest_load),
            cell.highest_at.clone(),
        ]
    });
    let header = ["worst cells", "lost", "over the limit", "highest load", "at"];
    (!score.worst_cells.is_empty()).then(|| Table::new(&header, rows))
}

/// The name of the column for the money saved in a year, and its cell for a score.
fn a_year(backtest: &Backtest) -> (Option<String>, impl Fn(&Score) -> Option<String>) {
    let currency = backtest.tariff.currency.as_deref().unwrap_or("money");
    let usual = backtest.score.energy_kwh + backtest.saved_kwh;
    (backtest.saved_cost_a_year.map(|_| format!("{} a year", short_id(currency))), move |score: &Score| {
        backtest.cost_a_year(usual - score.energy_kwh).map(money)
    })
}

/// Each way to run the network, with what it saves beyond the operator's own.
pub fn policy_table(backtest: &Backtest) -> Table {
    let span = format!("over {}", hours(backtest.hours));
    let (year, saved_a_year) = a_year(backtest);
    let header: Vec<&str> =
        [span.as_str(), "kWh", "saves"].into_iter().chain(year.as_deref()).chain(QUALITY).collect();
    let row = |Policy { name, threshold, score, .. }: &Policy| {
        let name = threshold.map_or(name.to_string(), |load| format!("{name} ({:.0}%)", 100.0 * load));
        let energy = [name, rounded(score.energy_kwh, 4), per_cent(saved_share(backtest, score))];
        energy.into_iter().chain(saved_a_year(score)).chain(quality(score)).collect()
    };
    let mut table = Table::new(&header, backtest.policies.iter().map(row));
    table.note =
        format!("Savings are beyond {}. A rule has the load threshold that suited it best.", backtest.beside);
    table
}

/// What the plans save and lose at each risk.
pub fn risk_table(backtest: &Backtest) -> Table {
    let (year, saved_a_year) = a_year(backtest);
    let last = ["traffic lost", "with wake-up: saves", "and loses"];
    let header: Vec<&str> =
        ["risk", "exceeded", "saves"].into_iter().chain(year.as_deref()).chain(last).collect();
    let saves = |score: &Score| per_cent(saved_share(backtest, score));
    let row = |level @ RiskLevel { score, with_wake_up, .. }: &RiskLevel| {
        let mark = if level.risk == backtest.risk { "* " } else { "" };
        let first = [format!("{mark}{}", risk(level.risk)), per_cent(level.exceeded_share), saves(score)];
        let last = [loss(score.lost_share), saves(with_wake_up), loss(with_wake_up.lost_share)];
        first.into_iter().chain(saved_a_year(score)).chain(last).collect()
    };
    let mut table = Table::new(&header, backtest.risks.iter().map(row));
    table.note = "* is the scenario's, which `risk` under [plan] sets.".to_owned();
    table
}
