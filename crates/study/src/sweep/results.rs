//! A sweep's rows, and their means.

use std::collections::BTreeMap;
use std::path::PathBuf;

use serde::Serialize;
use siee_core::Status;
use siee_scenario::{Error, Folder, Journal, Shard};

use super::journal;
use super::plan::Plan;
use super::row::Row;
use crate::{Estimate, Metric, Policy, Result};

/// The drops that a sweep, or a shard of one, has done.
#[derive(Clone, Debug)]
pub struct Results {
    plan: Plan,
    shard: Shard,
    rows: BTreeMap<usize, Row>,
}

/// The means of one policy at one point.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Summary {
    /// The point's number.
    pub point: usize,
    /// Each variation's value there.
    pub values: Vec<String>,
    /// The policy.
    pub policy: Policy,
    /// The drops that the means are over.
    pub drops: usize,
    /// By the name of each [`Metric`].
    pub metrics: BTreeMap<&'static str, Estimate>,
}

impl Results {
    pub(super) fn new(plan: Plan, shard: Shard, rows: BTreeMap<usize, Row>) -> Self {
        Self { plan, shard, rows }
    }

    /// Joins the journals of all the shards of one sweep. Each path is a journal, or a folder of them.
    pub fn merge(paths: &[PathBuf]) -> Result<Self> {
        let mut plan: Option<Plan> = None;
        let mut rows = BTreeMap::new();
        for journal in Journal::all_in(paths) {
            let found = journal::read(&journal, &mut rows)?;
            if !plan.get_or_insert_with(|| found.clone()).is_same_as(&found) {
                return Err(
                    Error::new("this journal is of another sweep than those before it").in_file(&journal)
                );
            }
        }
        let merged = Self::new(plan.ok_or_else(|| Error::new("found no .journal file"))?, Shard::WHOLE, rows);
        match merged.missing() {
            0 => Ok(merged),
            missing => Err(Error::new(format!("{missing} of {} drops are missing", merged.plan.tasks()))
                .hint("give every shard's folder, and run any interrupted shard again")),
        }
    }

    /// What was run.
    pub fn plan(&self) -> &Plan {
        &self.plan
    }

    /// The number of drops done, over all points.
    pub fn done(&self) -> usize {
        self.rows.len()
    }

    /// The number of this shard's drops still to do.
    pub fn missing(&self) -> usize {
        self.shard.of(self.plan.tasks()).filter(|task| !self.rows.contains_key(task)).count()
    }

    /// The number of drops whose solve did not end as optimal. They count in the means like any other.
    pub fn not_optimal(&self) -> usize {
        self.rows.values().filter(|row| row.status != Status::Optimal).count()
    }

    /// One metric over the drops of a point; empty if the policy or the metric is not in the sweep.
    pub fn sample(&self, point: usize, policy: Policy, metric: &str) -> Vec<f64> {
        let column = self.plan.policies.iter().position(|&one| one == policy);
        let at = column.zip(Metric::ALL.iter().position(|one| one.name == metric));
        let rows = self.rows.range(point * self.plan.drops..(point + 1) * self.plan.drops);
        rows.filter_map(|(_, row)| at.map(|(policy, metric)| row.value(policy, metric))).collect()
    }

    /// Means with their confidence intervals, by point and then by policy.
    pub fn summaries(&self) -> Vec<Summary> {
        let summary = |(point, policy): (usize, Policy)| Summary {
            point,
            values: self.plan.values(point).into_iter().map(str::to_owned).collect(),
            policy,
            drops: self.sample(point, policy, Metric::ALL[0].name).len(),
            metrics: Metric::ALL
                .iter()
                .map(|metric| (metric.name, Estimate::of(&self.sample(point, policy, metric.name))))
                .collect(),
        };
        let pairs = (0..self.plan.points())
            .flat_map(|point| self.plan.policies.iter().map(move |&policy| (point, policy)));
        pairs.map(summary).filter(|summary| summary.drops > 0).collect()
    }

    /// Writes `drops.csv`, with a row for each drop and policy, and `summary.csv`, with one for each
    /// mean. A shard's files carry its number.
    pub fn write(&self, folder: &Folder) -> Result<()> {
        let keys = || self.plan.variations.iter().map(|variation| variation.key.as_str());
        let header: Vec<&str> = keys()
            .chain(["drop", "seed", "policy", "status", "gap", "rounds"])
            .chain(Metric::ALL.iter().map(|metric| metric.name))
            .collect();
        let drops = self
            .rows
            .values()
            .flat_map(|row| (0..self.plan.policies.len()).map(move |policy| self.cells(row, policy)));
        folder.write_csv(&format!("{}.csv", self.shard.name("drops")), &header, drops)?;

        let header: Vec<&str> =
            keys().chain(["policy", "metric", "drops", "mean", "ci95_low", "ci95_high"]).collect();
        let means =
            self.summaries().into_iter().flat_map(|Summary { values, policy, drops, metrics, .. }| {
                Metric::ALL.iter().map(move |metric| {
                    let Estimate { mean, interval } = metrics[metric.name];
                    let ends =
                        interval.map_or_else(Default::default, |ends| ends.map(|end| format!("{end:?}")));
                    values
                        .iter()
                        .cloned()
                        .chain([
                            policy.to_string(),
                            metric.name.to_owned(),
                            drops.to_string(),
                            format!("{mean:?}"),
                        ])
                        .chain(ends)
                        .collect()
                })
            });
        folder.write_csv(&format!("{}.csv", self.shard.name("summary")), &header, means)
    }

    fn cells(&self, row: &Row, policy: usize) -> Vec<String> {
        let plan = &self.plan;
        let drop = row.task % self.plan.drops;
        let solve = if plan.policies[policy] == Policy::Siee {
            [row.status.to_string(), format!("{:?}", row.gap), row.rounds.to_string()]
        } else {
            Default::default()
        };
        let point = plan.values(row.task / plan.drops).into_iter().map(str::to_owned);
        let which = [
            drop.to_string(),
            (plan.first_seed + drop as u64).to_string(),
            plan.policies[policy].to_string(),
        ];
        point
            .chain(which)
            .chain(solve)
            .chain((0..Metric::ALL.len()).map(|metric| format!("{:?}", row.value(policy, metric))))
            .collect()
    }
}
