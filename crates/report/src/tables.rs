//! Tables, which the terminal and the page share.

use siee_scenario::{CarrierRow, Outcome, StationRow, Totals, si};
use siee_study::{Comparison, Metric, Policy, Results, Score};

use crate::words::{change, dbm, rounded, short_id};

const FULL_POWER_CAUTION: &str = " Full power is a weak rival; --rivals adds the best common power.";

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

/// Some powers' totals, under the heading `name`, beside those of full power.
pub fn summary_table(name: &str, totals: &Totals, full_power: &Totals) -> Table {
    totals_table(name, totals, &[("full power", full_power)])
}

/// An outcome's totals, beside those of the best common power and of full power.
pub fn outcome_table(outcome: &Outcome) -> Table {
    let Some((common, share)) = outcome.common_power.as_ref().zip(outcome.common_share) else {
        return summary_table("siee", &outcome.totals, &outcome.full_power);
    };
    let rivals = [("common power", common), ("full power", &outcome.full_power)];
    let note = format!(
        "The common power is {}% of each limit, the best share for all alike.",
        rounded(100.0 * share, 3)
    );
    Table { note, ..totals_table("siee", &outcome.totals, &rivals) }
}

fn totals_table(name: &str, totals: &Totals, rivals: &[(&str, &Totals)]) -> Table {
    let row = |label: &str, read: fn(&Totals) -> f64, unit: &str| {
        let show = |value: f64| if unit.is_empty() { rounded(value, 7) } else { si(value, unit) };
        let mut cells = vec![label.to_owned(), show(read(totals))];
        for (_, rival) in rivals {
            cells.extend([show(read(rival)), change(read(totals), read(rival))]);
        }
        cells
    };
    let rows = [
        row("objective (W per bit/s/Hz)", |totals| totals.objective, ""),
        row("energy per bit, users' mean", |totals| totals.energy_per_bit_j, "J"),
        row("power drawn", |totals| totals.power_drawn_w, "W"),
        row("total rate", |totals| totals.total_rate_bps, "bit/s"),
        row("worst user's rate", |totals| totals.worst_rate_bps, "bit/s"),
    ];
    let mut header = vec!["", name];
    header.extend(rivals.iter().flat_map(|&(name, _)| [name, "change"]));
    Table::new(&header, rows)
}

/// A row for each of the first `most` carriers; `None` unless there are several.
pub fn carrier_table(outcome: &Outcome, most: usize) -> Option<Table> {
    let row = |carrier: &CarrierRow| {
        let total = |read: fn(&Totals) -> f64, unit: &str| {
            carrier.totals.map_or("–".to_owned(), |totals| si(read(&totals), unit))
        };
        vec![
            short_id(&carrier.name),
            carrier.frequency_hz.map_or("–".to_owned(), |hertz| si(hertz, "Hz")),
            si(carrier.bandwidth_hz, "Hz"),
            carrier.stations.to_string(),
            carrier.users.to_string(),
            total(|totals| totals.energy_per_bit_j, "J"),
            total(|totals| totals.power_drawn_w, "W"),
            total(|totals| totals.total_rate_bps, "bit/s"),
        ]
    };
    let header = [
        "carrier",
        "frequency",
        "bandwidth",
        "stations",
        "users",
        "energy per bit",
        "power drawn",
        "total rate",
    ];
    let mut table = Table::new(&header, outcome.carriers.iter().take(most).map(row));
    if outcome.carriers.len() > most {
        table.note =
            format!("The first {most} of {} carriers; carriers.csv has all.", outcome.carriers.len());
    }
    (outcome.carriers.len() > 1).then_some(table)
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
        if let Some((rate, sinr)) = served.get_mut(user.station.as_str()) {
            *rate += user.rate_bps;
            *sinr = sinr.min(user.sinr_db);
        }
    }
    let has_carriers = outcome.carriers.len() > 1;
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
        let mut cells = vec![short_id(&station.id)];
        cells.extend(if station.off { off } else { figures });
        cells.extend(station.carrier.as_deref().filter(|_| has_carriers).map(short_id));
        cells
    };
    let mut header = vec!["station", "power", "dBm", "of limit", "users", "rate", "worst SINR"];
    header.extend(has_carriers.then_some("carrier"));
    Table { note, ..Table::new(&header, shown.iter().map(row)) }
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

const COMPARISON_NOTE: &str = "* marks the best of a row. A local optimum is the best of many starts, by \
    that policy's own goal. The users' energy per bit is their mean, and an unserved user's is infinite. \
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
    let has_common_power = summaries.iter().any(|summary| summary.policy == Policy::CommonPower);
    let caution = if has_common_power { "" } else { FULL_POWER_CAUTION };
    Table {
        note: format!("Means over drops, ± their 95% confidence intervals.{cut}{caution}"),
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
