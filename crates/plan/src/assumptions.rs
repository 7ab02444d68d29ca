//! What plans, replays and backtests take for granted, in sentences.

use siee_scenario::{Day, Handover};

const PHONES_CHOOSE: &str = "A phone keeps its cell while that is awake, and otherwise goes to the awake \
    cell with the highest RSRP plus offset. Every phone supports every carrier of its operator.";
const STEERED: &str = "The plan chooses each user's cell, which no real network can be told.";
const KNOWN_DEMAND: &str = "Each period's demand is known in advance, and is where the scenario's users are.";
const KNOWN_LOADS: &str = "Each period's loads are known in advance.";
const FORECAST: &str = "The time to come is like the last weeks: the forecast knows of no holiday, event or \
    outage, and its margin covers only errors of the size that it has had.";
const MEASURED: &str = "The loads were measured at full power, with all cells awake but those that the \
    counters show asleep. A cell's traffic is where the scenario's users on it are.";
const FREE_SWITCHING: &str = "Sleeping, waking and handovers take no time and no energy.";
const OVERLOAD: &str = "The demand is steady within a period. An overloaded cell sends all the time and \
    loses the excess, which neither waits nor moves to another cell.";

pub(crate) fn of_a_plan(day: &Day) -> Vec<String> {
    let handover = if day.safeguards().handover == Handover::Strongest { PHONES_CHOOSE } else { STEERED };
    let demand: &[&str] = match (day.forecast(), day.is_measured()) {
        (Some(_), _) => &[FORECAST, MEASURED],
        (None, true) => &[KNOWN_LOADS, MEASURED],
        (None, false) => &[KNOWN_DEMAND],
    };
    [&[handover], demand, &[FREE_SWITCHING]].concat().into_iter().map(str::to_owned).collect()
}

/// Those of the model of the cells, and those of scoring a schedule on it.
pub(crate) fn of_a_replay(day: &Day) -> crate::Result<Vec<String>> {
    let model = day.all_awake(0)?.build()?;
    let own =
        [Some(PHONES_CHOOSE), day.is_measured().then_some(MEASURED), Some(OVERLOAD), Some(FREE_SWITCHING)];
    Ok(model.assumptions().into_iter().chain(own.into_iter().flatten().map(str::to_owned)).collect())
}
