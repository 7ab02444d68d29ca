//! The optimality certificate; `docs/method/method.md` has its proof.
//!
//! `log F` is bounded below by a function that splits into one term for each station. The channel
//! gives three numbers a station (an audit), the hardware turns them into a slack δ, and
//! `(F − F*) / F ≤ 1 − exp(−Σ δ)`.

use serde::{Deserialize, Serialize};

/// The part of a certificate that belongs to no station.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct Evaluation {
    pub objective: f64,
    /// Whether every floor and every limit of a load is met.
    pub feasible: bool,
    /// What the constraints' multipliers add to the gap, such as `Σ ν_k log(SINR_k / γ_k) / F`.
    #[serde(rename = "floor_slack")]
    pub slack: f64,
}

impl Evaluation {
    /// Completes the certificate with the sum of the stations' slacks.
    pub(crate) fn certify(self, slack: f64) -> Certificate {
        let gap = -libm::expm1(-(slack + self.slack));
        let holds = self.feasible && self.objective.is_finite() && !gap.is_nan();
        Certificate { evaluation: self, gap: if holds { gap.max(0.0) } else { 1.0 } }
    }
}

/// What is proven of some powers.
#[derive(Clone, Copy)]
pub(crate) struct Certificate {
    pub evaluation: Evaluation,
    /// The bound on `(F − F*) / F`.
    pub gap: f64,
}

impl Certificate {
    pub(crate) fn objective(&self) -> f64 {
        self.evaluation.objective
    }

    /// The lower bound on F*.
    pub(crate) fn lower_bound(&self) -> f64 {
        self.objective() * (1.0 - self.gap)
    }
}

/// The best feasible powers seen, and the best lower bound on F*.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Incumbent {
    pub power: Option<Vec<f64>>,
    objective: f64,
    pub lower_bound: f64,
}

impl Incumbent {
    /// Starts from feasible powers whose objective is not known yet, if there are any.
    pub(crate) fn new(power: Option<Vec<f64>>) -> Self {
        Self { power, objective: f64::INFINITY, lower_bound: 0.0 }
    }

    pub(crate) fn offer(&mut self, evaluation: &Evaluation, power: &[f64]) {
        if evaluation.feasible && evaluation.objective < self.objective {
            self.objective = evaluation.objective;
            power.clone_into(self.power.get_or_insert_default());
        }
    }

    pub(crate) fn raise_bound(&mut self, certificate: &Certificate) {
        if certificate.gap < 1.0 {
            self.lower_bound = self.lower_bound.max(certificate.lower_bound());
        }
    }
}
