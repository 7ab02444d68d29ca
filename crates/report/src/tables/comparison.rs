//! Policies side by side.

use siee_scenario::Totals;
use siee_study::{Comparison, Metric, Policy, Score};

use super::outcome::totals_table;
use super::table::Table;
use crate::figures::{change, figure, policy_in_words, policy_name};

/// The policies that are best by a metric, to four digits.
fn best(comparison: &Comparison, metric: &Metric) -> Vec<Policy> {
    let merit = |score: &Score| if metric.more_is_better { metric.of(score) } else { -metric.of(score) };
    let top = comparison.policies.values().map(merit).fold(f64::NEG_INFINITY, f64::max);
    let scores = comparison.policies.iter();
    scores.filter(|(_, score)| merit(score) >= top - 1e-4 * top.abs()).map(|(&policy, _)| policy).collect()
}

const COMPARISON_NOTE: &str = "* marks the best of a row. A local optimum is the best of many starts, by \
    that policy's own goal. The users' energy per bit is their mean, and an unserved user's is infinite. \
    Fairness is of the users' bits per joule, and 1 is fairest. EE is bits per joule: summed over the \
    stations, or of the whole network.";

const TRAFFIC_VERDICT: [&str; 2] = [
    "With traffic every policy must carry the same demand, so only the watts and the loads differ.",
    "The policies that maximise a rate or an efficiency choose the rates themselves, and are left out.",
];

/// siee's totals, if there is traffic.
fn with_traffic(comparison: &Comparison) -> Option<&Totals> {
    Some(&comparison.policies.get(&Policy::Siee)?.allocation.totals).filter(|totals| totals.traffic.is_some())
}

/// A column for each policy, with the best of each row starred.
pub fn comparison_table(comparison: &Comparison) -> Table {
    if let Some(ours) = with_traffic(comparison) {
        let rivals = [(Policy::CommonPower, "common power"), (Policy::FullPower, "full power")];
        let totals = |(policy, name)| Some((name, &comparison.policies.get(&policy)?.allocation.totals));
        return totals_table("siee", ours, &rivals.into_iter().filter_map(totals).collect::<Vec<_>>());
    }
    let row = |metric: &Metric| {
        let best = best(comparison, metric);
        let star = |policy| if best.contains(policy) { "* " } else { "" };
        let cells = comparison
            .policies
            .iter()
            .map(|(policy, score)| format!("{}{}", star(policy), figure(metric, metric.of(score))));
        [metric.label.to_owned()].into_iter().chain(cells).collect()
    };
    let optimality = ["optimum".to_owned()]
        .into_iter()
        .chain(comparison.policies.values().map(|score| score.optimality.replace("none", "–")))
        .collect();
    let policies = comparison.policies.keys().copied().map(policy_name);
    Table {
        is_prose: false,
        header: [String::new()].into_iter().chain(policies).collect(),
        rows: [optimality].into_iter().chain(Metric::ALL.iter().map(row)).collect(),
        note: COMPARISON_NOTE.to_owned(),
    }
}

/// Where siee wins, and where it loses and by how much.
pub fn comparison_verdict(comparison: &Comparison) -> [String; 2] {
    if with_traffic(comparison).is_some() {
        return TRAFFIC_VERDICT.map(str::to_owned);
    }
    let mut wins = Vec::new();
    let mut losses = Vec::new();
    for metric @ Metric { label, .. } in &Metric::ALL[1..] {
        match (&best(comparison, metric)[..], comparison.policies.get(&Policy::Siee)) {
            ([Policy::Siee, ..], _) => wins.push((*label).to_owned()),
            ([winner, ..], Some(ours)) => losses.push(format!(
                "{label} ({} beside {})",
                change(metric.of(ours), metric.of(&comparison.policies[winner])),
                policy_in_words(*winner)
            )),
            _ => {}
        }
    }
    [("is best, or as good as any, in", wins), ("loses in", losses)].map(|(verb, list)| {
        format!("siee {verb}: {}.", if list.is_empty() { "nothing".to_owned() } else { list.join("; ") })
    })
}
