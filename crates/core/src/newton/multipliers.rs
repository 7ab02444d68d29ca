//! What one interior-point minimisation leaves for the certificate, and for the next.

use serde::{Deserialize, Serialize};

use crate::model::Channel;
use crate::tuning;

// Checkpoints store this type, so its fields must keep their order and their serialised names.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Multipliers {
    /// In the objective's unit: ν for each link, and then, with traffic, λ for each station.
    pub values: Vec<f64>,
    /// A constraint's stiffness is at most `penalty_factor · (unit + its multiplier)`.
    #[serde(rename = "firmness")]
    pub(super) penalty_factor: f64,
    /// The objective's size, divided by the number of stations.
    pub(super) unit: f64,
    /// The steps aim this far inside each minimum SINR and maximum load, so that the last point is feasible.
    pub(super) margin: f64,
    pub(super) tolerance: f64,
    /// How far the last point was from the optimality conditions, as a fraction of the objective.
    #[serde(rename = "last_error")]
    pub(super) error: f64,
}

impl Multipliers {
    /// All zero; `None` for a channel that needs none.
    pub(crate) fn new(channel: &Channel, tolerance: f64) -> Option<Self> {
        let prices = if channel.has_traffic() { channel.active().len() } else { 0 };
        channel.is_constrained().then(|| Self {
            values: vec![0.0; channel.users() + prices],
            penalty_factor: tuning::FIRST_PENALTY_FACTOR,
            unit: 1.0,
            margin: tolerance / 4.0,
            tolerance,
            error: f64::INFINITY,
        })
    }

    pub(crate) fn margin(&self) -> f64 {
        self.margin
    }

    /// How near the last minimisation came to its optimum; infinite before the first.
    pub(crate) fn error(&self) -> f64 {
        self.error
    }

    /// Keeps the multipliers as a guess for a channel that has changed, unless they never converged.
    pub(crate) fn loosen(&mut self) {
        if self.error >= 1.0 || self.error.is_nan() {
            self.values.fill(0.0);
        }
        self.error = self.error.max(0.01);
    }

    pub(crate) fn largest(&self) -> f64 {
        self.values.iter().copied().fold(0.0, f64::max)
    }

    /// The multiplier of each link's minimum SINR.
    pub(crate) fn of_floors(&self, channel: &Channel) -> &[f64] {
        &self.values[..channel.users()]
    }

    /// With traffic, for each station the objective's slope in the logarithm of its demand.
    pub(crate) fn prices(&self, channel: &Channel) -> &[f64] {
        &self.values[channel.users()..]
    }
}
