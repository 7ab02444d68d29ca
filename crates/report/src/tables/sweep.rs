//! A sweep's means.

use siee_study::{Metric, Plan, Policy, Results};

use super::table::Table;
use crate::figures::{figure, policy_name, short_id};

const FULL_POWER_CAUTION: &str = " Full power is a weak baseline; --rivals adds the best common power.";

/// A sweep's main means, for at most `most` pairs of a point and a policy.
pub fn sweep_table(results: &Results, most: usize) -> Table {
    let summaries = results.summaries();
    let metrics = main_metrics(results.plan()).collect::<Vec<_>>();
    let rows = summaries.iter().take(most).map(|summary| {
        let means = metrics.iter().map(|metric| {
            let estimate = summary.metrics[metric.name];
            let reach = estimate
                .interval
                .filter(|_| estimate.mean > 0.0)
                .map(|[_, high]| format!(" ±{:.1}%", 100.0 * (high / estimate.mean - 1.0)));
            figure(metric, estimate.mean) + &reach.unwrap_or_default()
        });
        let values = summary.values.iter().map(|value| short_id(value));
        values.chain([policy_name(summary.policy)]).chain(means).collect()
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
pub(crate) fn main_metrics(plan: &Plan) -> impl Iterator<Item = &'static Metric> {
    let shown: &[&str] = if plan.traffic {
        &["network_energy_per_bit_j", "power_drawn_w", "unserved_users"]
    } else {
        &[
            "energy_per_bit_j",
            "power_drawn_w",
            "total_rate_bps",
            "fifth_percentile_rate_bps",
            "unserved_users",
            "jain_fairness",
        ]
    };
    Metric::ALL.iter().filter(move |metric| shown.contains(&metric.name))
}
