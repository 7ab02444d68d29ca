//! Sentences and tables, which the terminal and the page share.

use siee_core::Status;
use siee_scenario::{DroppedInterference, Outcome, StationRow, Totals, si};
use siee_study::{Comparison, Metric, Policy, Results, Score};

/// Cells of text. The first column holds labels, and the others figures.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Table {
    /// One cell a column.
    pub header: Vec<String>,
    /// As many cells each as the header.
    pub rows: Vec<Vec<String>>,
    /// What to know when reading it; may be empty.
    pub note: String,
}

impl Table {
    /// A table without a note.
    pub fn new(header: &[&str], rows: impl IntoIterator<Item = Vec<String>>) -> Self {
        Self {
            header: header.iter().map(|&name| name.to_owned()).collect(),
            rows: rows.into_iter().collect(),
            note: String::new(),
        }
    }
}

pub(crate) fn dbm(watts: f64) -> f64 {
    10.0 * watts.log10() + 30.0
}

/// A plain number to this many significant digits.
pub(crate) fn rounded(value: f64, digits: usize) -> String {
    match value.abs() {
        0.0 => "0".to_owned(),
        size if !size.is_finite() => "∞".to_owned(),
        size if (1e-3..1e9).contains(&size) => {
            format!("{value:.*}", (digits as f64 - 1.0 - size.log10().floor()).max(0.0) as usize)
        }
        _ => format!("{value:.*e}", digits - 1),
    }
}

pub(crate) fn short_id(id: &str) -> String {
    if id.chars().count() <= 40 { id.to_owned() } else { id.chars().take(39).chain(['…']).collect() }
}

/// A value beside a reference, as a percentage or, past a doubling, as a factor.
fn change(value: f64, reference: f64) -> String {
    match value / reference {
        ratio if !ratio.is_finite() || !reference.is_finite() => "–".to_owned(),
        ratio if ratio >= 2.0 => format!("× {}", rounded(ratio, 3)),
        ratio if ratio < 0.01 && ratio > 0.0 => format!("÷ {}", rounded(ratio.recip(), 3)),
        ratio => format!("{:+.1}%", 100.0 * (ratio - 1.0)),
    }
}

/// The answer in a sentence.
pub fn headline(outcome: &Outcome) -> String {
    let Outcome { gap, rounds, method, totals, full_power, .. } = outcome;
    let effort = format!("{rounds} round{} of {method}", if *rounds == 1 { "" } else { "s" });
    let bound = if *gap < 1.0 {
        format!("are within {gap:.1e} of the optimum")
    } else {
        "have no proven bound".to_owned()
    };
    match (outcome.status, &outcome.infeasibility) {
        (Status::Optimal, _) => {
            let saved = 100.0 * (1.0 - totals.energy_per_bit_j / full_power.energy_per_bit_j);
            let beside = if saved.abs() < 0.05 {
                "as much as".to_owned()
            } else {
                format!("{:.1}% {} than", saved.abs().min(99.9), if saved > 0.0 { "less" } else { "more" })
            };
            format!(
                "Optimal, proven to within {gap:.1e} in {effort}: a bit takes {} on average, \
                 {beside} at full power.",
                si(totals.energy_per_bit_j, "J")
            )
        }
        (_, Some(shortfall)) => format!(
            "Infeasible: no powers meet the rate floors. These meet {}% of every floor.",
            rounded(100.0 * shortfall.largest_fraction, 4)
        ),
        (Status::Incomplete, _) => format!(
            "Incomplete: {}. After {effort}, the best powers so far {bound}.",
            outcome.reason.as_deref().unwrap_or("it was stopped")
        ),
        _ => format!(
            "Not converged: after {effort}, the best powers {bound}, and the tolerance is {:.1e}.",
            outcome.tolerance
        ),
    }
}

/// What else a reader of the outcome should know, beside its warnings.
pub fn remarks(outcome: &Outcome) -> Vec<String> {
    let stations = |keep: fn(&StationRow) -> bool| {
        named(outcome.stations.iter().filter(|station| keep(station)).map(|station| &station.id))
    };
    let mut remarks = Vec::new();
    if let Some(shortfall) = &outcome.infeasibility {
        let most = rounded(100.0 * shortfall.fraction_bound, 4);
        remarks.push(format!("No powers meet more than {most}% of every floor."));
        if let Some(ids) = named(shortfall.users.iter()) {
            remarks.push(format!("Users in the way, without whose floors all the others can be met: {ids}."));
        }
    }
    if let Some(ids) = stations(|station| station.off) {
        remarks.push(format!("Stations that serve nobody, and are off: {ids}."));
    }
    if let Some(ids) = stations(|station| station.own_hardware.is_some()) {
        remarks.push(format!("Stations whose agents brought hardware of their own, which was used: {ids}."));
    }
    remarks.extend(outcome.dropped_interference.as_ref().map(dropped_remark));
    remarks
}

/// The first few ids, if there are any.
fn named<'a>(ids: impl Iterator<Item = &'a String>) -> Option<String> {
    const SHOWN: usize = 12;
    let ids: Vec<_> = ids.collect();
    let shown = ids.iter().take(SHOWN).map(|id| short_id(id)).collect::<Vec<_>>().join(", ");
    match ids.len() {
        0 => None,
        1..=SHOWN => Some(shown),
        count => Some(format!("{shown} and {} more", count - SHOWN)),
    }
}

fn dropped_remark(dropped: &DroppedInterference) -> String {
    let DroppedInterference { interferers_kept, sampled_users, note, .. } = dropped;
    let share = rounded(100.0 * dropped.mean_share, 2);
    let rise = rounded(100.0 * dropped.objective_increase, 2);
    format!(
        "Each user keeps its {interferers_kept} strongest interferers. \
         For a sample of {sampled_users} users, the rest would be {share}% of interference and noise, \
         and raise the objective by {rise}%. {note}"
    )
}

/// Some powers' totals, under the heading `name`, beside those of full power.
pub fn summary_table(name: &str, totals: &Totals, full_power: &Totals) -> Table {
    let row = |label: &str, read: fn(&Totals) -> f64, unit: &str| {
        let show = |value: f64| if unit.is_empty() { rounded(value, 7) } else { si(value, unit) };
        vec![
            label.to_owned(),
            show(read(totals)),
            show(read(full_power)),
            change(read(totals), read(full_power)),
        ]
    };
    let rows = [
        row("objective (W per bit/s/Hz)", |totals| totals.objective, ""),
        row("energy per bit, users' mean", |totals| totals.energy_per_bit_j, "J"),
        row("power drawn", |totals| totals.power_drawn_w, "W"),
        row("total rate", |totals| totals.total_rate_bps, "bit/s"),
        row("worst user's rate", |totals| totals.worst_rate_bps, "bit/s"),
    ];
    Table::new(&["", name, "full power", "change"], rows)
}

/// All stations in input order or, if there are more than `most`, that many spread evenly over
/// the ranking by power.
pub fn station_table(outcome: &Outcome, most: usize) -> Table {
    let (mut shown, count): (Vec<&StationRow>, _) =
        (outcome.stations.iter().collect(), outcome.stations.len());
    let mut note = String::new();
    if count > most.max(2) {
        shown.sort_by(|a, b| b.power_w.total_cmp(&a.power_w));
        shown = (0..most.max(2)).map(|at| shown[at * (count - 1) / (most.max(2) - 1)]).collect();
        note = format!(
            "{} of {count} stations, evenly spaced from the highest power to the lowest.",
            shown.len()
        );
    }
    let mut served: std::collections::HashMap<&str, (f64, f64)> =
        shown.iter().map(|station| (station.id.as_str(), (0.0, f64::INFINITY))).collect();
    for user in &outcome.users {
        for (rate, sinr) in served.get_mut(user.station.as_str()).into_iter() {
            (*rate, *sinr) = (*rate + user.rate_bps, sinr.min(user.sinr_db));
        }
    }
    let row = |station: &&StationRow| {
        let (rate, sinr) = served[station.id.as_str()];
        let figures = [
            si(station.power_w, "W"),
            format!("{:.1}", dbm(station.power_w)),
            format!("{:.2}%", 100.0 * station.power_w / station.max_power_w),
            station.users.to_string(),
            si(rate, "bit/s"),
            format!("{sinr:.1} dB"),
        ];
        let off = ["off", "", "", "0", "", ""].map(str::to_owned);
        [short_id(&station.id)].into_iter().chain(if station.off { off } else { figures }).collect()
    };
    Table {
        note,
        ..Table::new(
            &["station", "power", "dBm", "of limit", "users", "rate", "worst SINR"],
            shown.iter().map(row),
        )
    }
}

/// A metric's value, with its unit if it has one.
fn figure(metric: &Metric, value: f64) -> String {
    match metric.unit {
        "" if value.fract() == 0.0 && value < 1e7 => value.to_string(),
        "" => rounded(value, 4),
        unit => si(value, unit),
    }
}

/// The policies that are best by a metric, to four digits.
fn best(comparison: &Comparison, metric: &Metric) -> Vec<Policy> {
    let merit = |score: &Score| if metric.more_is_better { metric.of(score) } else { -metric.of(score) };
    let top = comparison.policies.values().map(merit).fold(f64::NEG_INFINITY, f64::max);
    comparison
        .policies
        .iter()
        .filter(|(_, score)| merit(score) >= top - 1e-4 * top.abs())
        .map(|(&policy, _)| policy)
        .collect()
}

const COMPARISON_NOTE: &str = "* marks the best of a row. \
    A local optimum is the best of many starts, by that policy's own goal. \
    The users' energy per bit is their mean, and an unserved user's is infinite. \
    Fairness is of the users' bits per joule, and 1 is fairest.";

/// A column for each policy, with the best of each row starred.
pub fn comparison_table(comparison: &Comparison) -> Table {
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
    let policies = comparison.policies.keys().map(Policy::to_string);
    Table {
        header: [String::new()].into_iter().chain(policies).collect(),
        rows: [optimality].into_iter().chain(Metric::ALL.iter().map(row)).collect(),
        note: COMPARISON_NOTE.to_owned(),
    }
}

/// Where siee wins, and where it loses and by how much.
pub fn comparison_verdict(comparison: &Comparison) -> [String; 2] {
    let mut wins = Vec::new();
    let mut losses = Vec::new();
    for metric @ Metric { label, .. } in &Metric::ALL[1..] {
        match (&best(comparison, metric)[..], comparison.policies.get(&Policy::Siee)) {
            ([Policy::Siee, ..], _) => wins.push((*label).to_owned()),
            ([winner, ..], Some(ours)) => losses.push(format!(
                "{label} ({} beside {winner})",
                change(metric.of(ours), metric.of(&comparison.policies[winner]))
            )),
            _ => {}
        }
    }
    [("is best, or as good as any, in", wins), ("loses in", losses)].map(|(verb, list)| {
        format!("siee {verb}: {}.", if list.is_empty() { "nothing".to_owned() } else { list.join("; ") })
    })
}

/// A sweep's main means, for at most `most` pairs of a point and a policy.
pub fn sweep_table(results: &Results, most: usize) -> Table {
    let summaries = results.summaries();
    let metrics = main_metrics().collect::<Vec<_>>();
    let rows = summaries.iter().take(most).map(|summary| {
        let means = metrics.iter().map(|metric| {
            let estimate = summary.metrics[metric.name];
            let reach = estimate
                .interval
                .filter(|_| estimate.mean > 0.0)
                .map(|[_, high]| format!(" ±{:.1}%", 100.0 * (high / estimate.mean - 1.0)));
            figure(metric, estimate.mean) + &reach.unwrap_or_default()
        });
        summary
            .values
            .iter()
            .map(|value| short_id(value))
            .chain([summary.policy.to_string()])
            .chain(means)
            .collect()
    });
    let keys = results.plan().variations.iter().map(|variation| variation.key.as_str());
    let header: Vec<&str> = keys.chain(["policy"]).chain(metrics.iter().map(|metric| metric.label)).collect();
    let cut = if summaries.len() > most {
        format!(" The first {most} of {} rows; summary.csv has all.", summaries.len())
    } else {
        String::new()
    };
    Table {
        note: format!("Means over drops, ± their 95% confidence intervals.{cut}"),
        ..Table::new(&header, rows)
    }
}

/// The metrics that a sweep shows; its files have all of them.
pub(crate) fn main_metrics() -> impl Iterator<Item = &'static Metric> {
    let shown = [
        "energy_per_bit_j",
        "power_drawn_w",
        "total_rate_bps",
        "fifth_percentile_rate_bps",
        "unserved_users",
        "jain_fairness",
    ];
    Metric::ALL.iter().filter(move |metric| shown.contains(&metric.name))
}
