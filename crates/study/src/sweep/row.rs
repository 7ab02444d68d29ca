//! What a sweep keeps of one drop.

use serde::{Deserialize, Serialize};
use siee_core::Status;
use siee_scenario::Outcome;

use super::plan::Plan;
use crate::{Comparison, Metric};

const ROUNDING: f64 = 1e-9;

/// One drop.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Row {
    /// `point · drops + drop`
    pub task: usize,
    pub status: Status,
    pub gap: f64,
    pub rounds: usize,
    /// By policy and then by metric; `None` is infinite.
    values: Vec<Vec<Option<f64>>>,
}

impl Row {
    pub(super) fn new(task: usize, outcome: &Outcome, comparison: &Comparison) -> Self {
        let values = |score| {
            Metric::ALL
                .iter()
                .map(|metric| Some(metric.of(score)).filter(|value| value.is_finite()))
                .collect()
        };
        Self {
            task,
            status: outcome.status,
            gap: outcome.gap,
            rounds: outcome.rounds,
            values: comparison.policies.values().map(values).collect(),
        }
    }

    pub(super) fn fits(&self, plan: &Plan) -> bool {
        self.task < plan.tasks()
            && self.values.len() == plan.policies.len()
            && self.values.iter().all(|values| values.len() == Metric::ALL.len())
    }

    /// Whether both are of one network: with the same optimum as far as each is proven, and the same figures
    /// at full power. Those two are the first policies, and the objective is the first metric.
    pub(super) fn agrees_with(&self, other: &Self) -> bool {
        let are_close = |policy: usize, metric: usize, tolerance: f64| {
            let [ours, theirs] = [self, other].map(|row| row.value(policy, metric));
            ours == theirs || (ours / theirs - 1.0).abs() <= tolerance
        };
        are_close(0, 0, self.gap + other.gap + ROUNDING)
            && (0..Metric::ALL.len()).all(|metric| are_close(1, metric, ROUNDING))
    }

    pub(super) fn value(&self, policy: usize, metric: usize) -> f64 {
        self.values[policy][metric].unwrap_or(f64::INFINITY)
    }
}
