//! Rate floors, by the method of multipliers.
//!
//! A floor is the convex constraint `log γ − s ≤ 0`. Newton's method minimises the augmented
//! Lagrangian, and the multipliers move whenever it has nearly done so.

use serde::{Deserialize, Serialize};

use super::terms::Totals;
use crate::channel::Channel;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Multipliers {
    /// μ for each link, in the objective's unit.
    values: Vec<f64>,
    /// A floor's penalty is `ρ = penalty_factor · (unit + μ)`, so that it has no unit of its own.
    #[serde(rename = "firmness")]
    penalty_factor: f64,
    unit: f64,
    /// Floors are aimed at this far above their level, so that iterates end on the feasible side.
    margin: f64,
    tolerance: f64,
    last_error: f64,
}

/// One floor's part of the augmented Lagrangian.
pub(super) struct FloorTerm {
    /// μ̂: the multiplier that this point suggests.
    pub multiplier: f64,
    pub curvature: f64,
    pub totals: Totals,
}

impl Multipliers {
    const FIRST_PENALTY_FACTOR: f64 = 10.0;

    /// `None` for a channel without floors. `scale` is the size of the objective.
    pub(crate) fn new(channel: &Channel, scale: f64, tolerance: f64) -> Option<Self> {
        channel.has_floors().then(|| Self {
            values: vec![0.0; channel.users()],
            penalty_factor: Self::FIRST_PENALTY_FACTOR,
            unit: scale / channel.users() as f64,
            margin: tolerance / 4.0,
            tolerance,
            last_error: f64::INFINITY,
        })
    }

    /// The same multipliers without a penalty: the plain Lagrangian, for the certificate.
    pub(crate) fn linear(&self) -> Self {
        Self { penalty_factor: 0.0, ..self.clone() }
    }

    /// Begins a new minimisation from the multipliers of the last.
    pub(crate) fn restart(&mut self) {
        self.penalty_factor = (self.penalty_factor / 10.0).max(Self::FIRST_PENALTY_FACTOR);
        self.last_error = f64::INFINITY;
    }

    /// The term of link `at`, whose SINR is `ratio` times its floor.
    #[inline]
    pub(super) fn term(&self, at: usize, ratio: f64) -> FloorTerm {
        let multiplier = self.values[at];
        let penalty = self.penalty_factor * (self.unit + multiplier);
        let surplus = libm::log(ratio);
        let shortfall = self.margin - surplus;
        let suggested = multiplier + penalty * shortfall;

        let mut term = FloorTerm { multiplier: 0.0, curvature: 0.0, totals: Totals::default() };
        if suggested >= 0.0 {
            term.multiplier = suggested;
            term.curvature = penalty;
            term.totals.floor_cost = shortfall * (multiplier + suggested) / 2.0;
            term.totals.floor_error = penalty * shortfall * shortfall;
        } else {
            term.totals.floor_cost = -multiplier * multiplier / (2.0 * penalty);
            term.totals.floor_error = multiplier * multiplier / penalty;
        }
        term.totals.floor_slack = term.multiplier * surplus;
        term.totals.broken_floors = usize::from(ratio < 1.0);
        term
    }

    /// Moves the multipliers to those that `power` suggests.
    pub(crate) fn update(&mut self, channel: &Channel, power: &[f64], totals: Totals) {
        for station in 0..power.len() {
            for at in channel.link_range(station..station + 1).filter(|&at| channel.links[at].min_sinr > 0.0)
            {
                let link = &channel.links[at];
                let sinr = link.gain * power[station] / channel.disturbance(link, power);
                self.values[at] = self.term(at, sinr / link.min_sinr).multiplier;
            }
        }
        // Scaled so that it measures the violation alone, whatever the penalty.
        let error = totals.floor_error / self.penalty_factor;
        if error > self.last_error / 100.0 {
            self.penalty_factor = (self.penalty_factor * 4.0).min(1e6);
        }
        self.last_error = error;
        self.unit = totals.scale / self.values.len() as f64;
        // The margin costs `margin · Σ μ`, which must stay well within the tolerance.
        self.margin = self.tolerance / 4.0 / (self.values.iter().sum::<f64>() / totals.scale).max(1.0);
    }
}
