//! One inequality `c ≤ 0` in a primal-dual step.
//!
//! With a slack s and a multiplier z, the step solves `c + s = δ Δz` and `s z = μ` to first order. That
//! leaves `Δz = push + stiffness · Δc`. The small δ caps the stiffness, which keeps the linear system
//! within reach of conjugate gradients, and it vanishes from the conditions as Δz does.

use crate::tuning;

/// The default value is a constraint that is absent, whose terms are all zero.
#[derive(Clone, Copy, Default)]
pub(super) struct Constraint {
    /// c, which is at most zero where the constraint is met.
    pub value: f64,
    pub slack: f64,
    pub multiplier: f64,
    pub stiffness: f64,
    pub push: f64,
    slack_step: f64,
    pub multiplier_step: f64,
}

impl Constraint {
    pub(super) fn is_present(&self) -> bool {
        self.multiplier > 0.0
    }

    /// Starts with a slack of at least `slack`, and `s z` of at least `product`.
    pub(super) fn start(&mut self, slack: f64, product: f64, multiplier: f64) {
        self.slack = self.value.abs().max(slack);
        self.multiplier = multiplier.max(product / self.slack);
    }

    /// Prepares a step towards `s z = barrier`, with a stiffness of at most `factor · (unit + z)`.
    pub(super) fn linearise(&mut self, barrier: f64, factor: f64, unit: f64) {
        if self.is_present() {
            let stiffest = factor * (unit + self.multiplier);
            let inverse = self.multiplier.recip();
            self.stiffness = stiffest / (self.slack * inverse * stiffest + 1.0);
            self.push = self.stiffness * (self.value + barrier * inverse);
        }
    }

    /// Finds the steps of the slack and the multiplier, given the `change` of c along Newton's step.
    pub(super) fn aim(&mut self, change: f64, barrier: f64) {
        if self.is_present() {
            self.multiplier_step = self.push + self.stiffness * change;
            self.slack_step =
                (barrier - self.slack * (self.multiplier + self.multiplier_step)) / self.multiplier;
        }
    }

    /// The longest step that [`advance`](Self::advance) takes without cutting anything off.
    pub(super) fn longest_step(&self) -> f64 {
        let fall = f64::max(-self.slack_step / self.slack, -self.multiplier_step / self.multiplier);
        if fall > 0.0 { (1.0 - tuning::KEPT_SLACK) / fall } else { f64::INFINITY }
    }

    /// Takes this `length` of the step, with the slack and the multiplier each cut off short of zero.
    pub(super) fn advance(&mut self, length: f64) {
        self.slack = (self.slack + length * self.slack_step).max(tuning::KEPT_SLACK * self.slack);
        self.multiplier =
            (self.multiplier + length * self.multiplier_step).max(tuning::KEPT_SLACK * self.multiplier);
    }
}
