//! What a solve returns.

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::newton::Multipliers;
use crate::proof::{Certificate, Incumbent, Shortfall};

/// How a solve ended. None of these is an error.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Status {
    /// The gap, proven at the powers returned, is within the tolerance.
    Optimal,
    /// The method stopped before it had that proof.
    NotConverged,
    /// No powers meet the floors, or carry the demand.
    Infeasible,
    /// A fault or the user stopped it.
    Incomplete,
}

impl fmt::Display for Status {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Optimal => "optimal",
            Self::NotConverged => "not_converged",
            Self::Infeasible => "infeasible",
            Self::Incomplete => "incomplete",
        })
    }
}

/// What is known after one round.
///
/// In the distributed methods, the stations complete a round's certificate with their next replies. So
/// `objective` and `gap` belong to the powers of the round before.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Round {
    /// Counted from 1.
    pub round: u32,
    /// F; infinite where a power is zero. With traffic, the watts drawn, at the loads as far as they are
    /// known.
    pub objective: f64,
    /// The proven bound on `(F − F*) / F`; 1 where nothing is proven.
    pub gap: f64,
    /// `‖p − q‖ / ‖q‖`. The direct method has no q, and leaves this, `dual_residual` and `penalty_term` at
    /// zero.
    pub primal_residual: f64,
    /// `‖q − q_before‖ / ‖q‖`.
    pub dual_residual: f64,
    /// The term `Σ θ (p − q + u)² / 2` of the augmented Lagrangian, equation (25) of the paper.
    pub penalty_term: f64,
    /// Newton steps taken in this round.
    pub newton_steps: u32,
    /// For the paper's method, `‖C(q)‖` before each Newton step and after the last.
    pub newton_residuals: Vec<f64>,
}

/// Powers, and what is proven of them.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Solution {
    /// How the solve ended.
    pub status: Status,
    /// In watts, for every station; zero for those that are off. Short of the optimum, these are
    /// the best feasible powers seen.
    pub power: Vec<f64>,
    /// F at these powers, in watts per bit/s/Hz; with traffic, all the watts drawn.
    pub objective: f64,
    /// A proven bound on `(F − F*) / F`; with traffic, F is the watts above the idle ones.
    pub gap: f64,
    /// One entry for each exchange with the stations, or each Newton step of the direct method.
    pub trace: Vec<Round>,
    /// Present when the status is [`Status::Infeasible`].
    pub shortfall: Option<Shortfall>,
    /// With traffic, the loads as the direct method left them, from which the exact ones are soon found.
    #[doc(hidden)]
    pub rough_loads: Option<Vec<f64>>,
}

/// How a [`Coordinator`](crate::Coordinator) ended. It relies on the stations' replies, so it becomes a
/// [`Solution`] only when [`Network::conclude`](crate::Network::conclude) has checked it.
#[derive(Clone, Debug)]
pub struct Verdict {
    pub(crate) status: Status,
    pub(crate) tolerance: f64,
    /// The active stations' powers; `None` before any of them has answered.
    pub(crate) power: Option<Vec<f64>>,
    pub(crate) multipliers: Option<Multipliers>,
    pub(crate) lower_bound: f64,
    pub(crate) trace: Vec<Round>,
    pub(crate) shortfall: Option<Shortfall>,
}

impl Round {
    /// A round of the direct method.
    pub(crate) fn newton_step(round: u32, certificate: &Certificate) -> Self {
        let objective = certificate.objective();
        Self { round, objective, gap: certificate.gap, newton_steps: 1, ..Self::default() }
    }
}

impl Solution {
    pub(crate) fn optimal(power: Vec<f64>, certificate: &Certificate, trace: Vec<Round>) -> Self {
        let objective = certificate.objective();
        Self {
            status: Status::Optimal,
            power,
            objective,
            gap: certificate.gap,
            trace,
            shortfall: None,
            rough_loads: None,
        }
    }
}

impl Verdict {
    /// An ending at the best feasible powers seen.
    pub(crate) fn new(status: Status, incumbent: Incumbent, trace: Vec<Round>, tolerance: f64) -> Self {
        let Incumbent { power, lower_bound, .. } = incumbent;
        Self { status, tolerance, power, multipliers: None, lower_bound, trace, shortfall: None }
    }

    /// An ending at the powers that come nearest to floors that cannot be met.
    pub(crate) fn infeasible(power: Vec<f64>, shortfall: Shortfall, tolerance: f64) -> Self {
        let verdict = Self::new(Status::Infeasible, Incumbent::new(Some(power)), Vec::new(), tolerance);
        Self { shortfall: Some(shortfall), ..verdict }
    }
}
