//! The page of a sweep.

use maud::html;
use siee_study::{Axis, Metric, Panel, Plan, Policy, Results, Series, Summary};

use super::parts::{assumptions, distributions, page, panels, table};
use crate::figures::policy_name;
use crate::scale::prefixed;
use crate::tables;

/// Charts are drawn for this many combinations of the keys other than the last.
const MOST_GROUPS: usize = 6;

/// The report of a sweep: each mean along the last key that is varied, and the spread over drops.
pub fn sweep_page(results: &Results) -> String {
    let plan = results.plan();
    let summaries = results.summaries();
    let along = plan.variations.last();
    let groups: Vec<&[Summary]> = summaries
        .chunk_by(|a, b| {
            a.point / along.map_or(1, |key| key.values.len())
                == b.point / along.map_or(1, |key| key.values.len())
        })
        .collect();
    let setting = |values: &[String]| {
        let pairs = plan.variations.iter().zip(values);
        pairs.map(|(variation, value)| format!("{} = {value}", variation.key)).collect::<Vec<_>>().join(", ")
    };
    let spread = |name: &str| {
        let metric = Metric::ALL.iter().find(|metric| metric.name == name)?;
        let policies = plan.policies.iter();
        let samples =
            policies.map(|&policy| (policy_name(policy), results.sample(0, policy, name))).collect();
        Some(distributions(&capitalised(metric.label), (metric.label, metric.unit), "drops", samples))
    };
    let body = html! {
        (table(&tables::sweep_table(results, 400)))
        @if let Some(along) = along {
            @for group in groups.iter().take(MOST_GROUPS) {
                @let others = setting(&group[0].values[..plan.variations.len() - 1]);
                h2 { "Means along " (along.key) @if !others.is_empty() { ", at " (others) } }
                @let metrics = tables::main_metrics(plan).filter(|metric| is_ever_nonzero(group, metric));
                @let charts = metrics.map(|metric| means(results, group, metric));
                (panels(&charts.collect::<Vec<_>>()))
            }
            p.note { "Bars are 95% confidence intervals. An infinite mean, as where a user is unserved, \
                cannot be drawn." }
            @if groups.len() > MOST_GROUPS {
                p.note {
                    "Only the first " (MOST_GROUPS) " of " (groups.len())
                    " settings are drawn; summary.csv has all."
                }
            }
        }
        @if let Some(first) = summaries.first().filter(|first| first.drops > 1) {
            h2 { "Spread over drops" @if along.is_some() { ", at " (setting(&first.values)) } }
            @let metrics = spread_metrics(plan);
            (panels(&metrics.into_iter().filter_map(spread).collect::<Vec<_>>()))
        }
        (assumptions(&plan.assumptions))
    };
    page(
        &format!("{}: a sweep", plan.scenario),
        &answer(results, &summaries),
        results.not_optimal() == 0,
        body,
    )
}

fn is_ever_nonzero(group: &[Summary], metric: &Metric) -> bool {
    group.iter().any(|summary| summary.metrics[metric.name].mean != 0.0)
}

fn spread_metrics(plan: &Plan) -> [&'static str; 2] {
    if plan.traffic {
        ["power_drawn_w", "network_energy_per_bit_j"]
    } else {
        ["energy_per_bit_j", "fifth_percentile_rate_bps"]
    }
}

fn answer(results: &Results, summaries: &[Summary]) -> String {
    let plan = results.plan();
    let has_common_power = plan.policies.contains(&Policy::CommonPower);
    let (rival, name) = if has_common_power {
        (Policy::CommonPower, "the best common power")
    } else {
        (Policy::FullPower, "full power")
    };
    let (metric, what) = if plan.traffic {
        ("power_drawn_w", "watts, where both carry the demand")
    } else {
        ("energy_per_bit_j", "mean energy per bit")
    };
    let of = |policy: Policy| summaries.iter().filter(move |summary| summary.policy == policy);
    let carries_it = |summary: &Summary| !plan.traffic || summary.metrics["unserved_users"].mean == 0.0;
    let pairs =
        of(Policy::Siee).zip(of(rival)).filter(|(ours, theirs)| carries_it(ours) && carries_it(theirs));
    let savings =
        pairs.map(|(ours, theirs)| 100.0 * (1.0 - ours.metrics[metric].mean / theirs.metrics[metric].mean));
    let (least, most) = savings.fold((f64::INFINITY, f64::NEG_INFINITY), |(least, most), saving| {
        (least.min(saving), most.max(saving))
    });
    let saving = match most - least {
        ..0.0 => String::new(),
        ..0.05 => format!("; beside {name}, siee saves {least:.1}% of the {what}"),
        _ => format!("; beside {name}, siee saves from {least:.1}% to {most:.1}% of the {what}"),
    };
    format!(
        "{} of {} drops are proven optimal{saving}.",
        results.done() - results.not_optimal(),
        results.done()
    )
}

fn means(results: &Results, group: &[Summary], metric: &Metric) -> Panel {
    let plan = results.plan();
    let (key, values) =
        plan.variations.last().map_or(("", &[][..]), |along| (along.key.as_str(), &along.values[..]));
    let (factor, unit) = prefixed(group[0].metrics[metric.name].mean, metric.unit);
    let series = plan.policies.iter().map(|&policy| {
        let estimates = || {
            group
                .iter()
                .filter(move |summary| summary.policy == policy)
                .map(|summary| ((summary.point % values.len()) as f64, summary.metrics[metric.name]))
        };
        let name = if estimates().any(|(_, estimate)| estimate.mean.is_infinite()) {
            policy_name(policy) + " (∞ not drawn)"
        } else {
            policy_name(policy)
        };
        let mut series = Series::new(name, estimates().map(|(x, estimate)| [x, estimate.mean / factor]));
        series.intervals = estimates()
            .take(200)
            .filter_map(|(x, estimate)| estimate.interval.map(|[low, high]| [x, low / factor, high / factor]))
            .collect();
        series
    });
    let y = if unit.is_empty() { metric.label.to_owned() } else { format!("{} ({unit})", metric.label) };
    Panel::new(capitalised(metric.label), Axis::categories(key, values.to_vec()), Axis::linear(y), series)
}

fn capitalised(label: &str) -> String {
    label.chars().take(1).flat_map(char::to_uppercase).chain(label.chars().skip(1)).collect()
}
