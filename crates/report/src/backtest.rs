//! Sentences about a backtest.

use siee_plan::{Backtest, PolicyName, Score};

use crate::figures::{hours, loss, money, per_cent, risk, rounded};
use crate::plan::safeguards;
use crate::replay::{overloads, users};

/// The backtest in a sentence: the saving, what that is worth, and the traffic that it costs.
pub fn backtest_headline(backtest: &Backtest) -> String {
    let Backtest { saved_kwh, saved_share, beside, .. } = backtest;
    let start = if backtest.interrupted { "Interrupted. In" } else { "In" };
    let (verb, word) = if *saved_kwh >= 0.0 { ("saved", "beyond") } else { ("taken", "more than") };
    let a_year = backtest.saved_cost_a_year.map_or_else(
        || format!("{} kWh", money(backtest.a_year(saved_kwh.abs()))),
        |cost| format!("{} {}", money(cost.abs()), backtest.tariff.currency.as_deref().unwrap_or("in money")),
    );
    format!(
        "{start} the {} from {}, planning {} ahead would have {verb} {} kWh ({}) {word} {beside}, which is \
         {a_year} a year, and lost {} of the traffic ({beside}: {}).",
        hours(backtest.hours),
        backtest.periods[0].start,
        hours(backtest.ahead_hours),
        rounded(saved_kwh.abs(), 3),
        per_cent(saved_share.abs()),
        loss(backtest.score.lost_share),
        loss(usual(backtest).lost_share)
    )
}

/// What the operator's own way to run the network did.
fn usual(backtest: &Backtest) -> &Score {
    backtest.policy(backtest.beside).map_or(&backtest.score, |policy| &policy.score)
}

/// The share of the operator's own energy that a `score` saves.
pub(crate) fn saved_share(backtest: &Backtest, score: &Score) -> f64 {
    1.0 - score.energy_kwh / usual(backtest).energy_kwh
}

/// What else a reader of the backtest should know, beside its warnings.
pub fn backtest_remarks(backtest: &Backtest) -> Vec<String> {
    let exceeded = backtest.risks.iter().find(|level| level.risk == backtest.risk);
    let forecast = format!(
        "The forecasts were {} off the loads that came, where repeating the day before was {} off. At a \
         `risk` of {}, a cell had more traffic than was planned for in {} of its periods.",
        per_cent(backtest.forecast.error),
        per_cent(backtest.forecast.same_as_yesterday_error),
        risk(backtest.risk),
        per_cent(exceeded.map_or(0.0, |level| level.exceeded_share))
    );
    let limits = safeguards(&backtest.safeguards, backtest.hours / backtest.periods.len() as f64);
    let all = [
        Some(forecast),
        wake_up(backtest),
        Some(overloads(&backtest.score, usual(backtest), backtest.beside, backtest.safeguards.max_load)),
        Some(users(backtest.users).to_owned()),
        Some(POWERS.to_owned()),
        Some(limits),
    ];
    all.into_iter().flatten().collect()
}

const POWERS: &str = "The plans also lower the cells' powers, and the other ways do not. That saving assumes \
    that a cell can lower the power of its data alone, and that its draw then falls as `inverse_efficiency` \
    says.";

fn wake_up(backtest: &Backtest) -> Option<String> {
    let (without, with) = (&backtest.score, &backtest.policy(PolicyName::PlanWithWakeUp)?.score);
    let shown = |score: &Score| [loss(score.lost_share), per_cent(saved_share(backtest, score))];
    if with == without {
        return Some("No neighbour of a sleeping cell reached its wake-up load.".to_owned());
    }
    let [[loss_without, saving_without], [loss_with, saving_with]] = [without, with].map(shown);
    (loss_with != loss_without).then(|| {
        format!(
            "If neighbours wake sleeping cells at their wake-up loads, the traffic lost goes from \
             {loss_without} to {loss_with}, and the saving from {saving_without} to {saving_with}."
        )
    })
}
