//! What one interior-point minimisation leaves for the certificate, and for the next.

use serde::{Deserialize, Serialize};

use crate::channel::Channel;

/// A constraint's stiffness is at most this many times its size, at first and at last. The first suits
/// conjugate gradients, and the last is as much as a factorisation bears.
pub(super) const FIRST_PENALTY_FACTOR: f64 = 100.0;
pub(super) const LAST_PENALTY_FACTOR: f64 = 1e8;

// Checkpoints hold this, so what is serialised keeps its order and its names.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Multipliers {
    /// ν for each link, in the objective's unit.
    pub(super) values: Vec<f64>,
    /// A constraint's stiffness is at most `penalty_factor · (unit + its multiplier)`.
    #[serde(rename = "firmness")]
    pub(super) penalty_factor: f64,
    /// The objective's size for each station.
    pub(super) unit: f64,
    /// Floors are aimed at this far above their level, so that the last point lies on the feasible side.
    pub(super) margin: f64,
    pub(super) tolerance: f64,
    /// How far the last point was from the optimality conditions, as a fraction of the objective.
    #[serde(rename = "last_error")]
    pub(super) error: f64,
}

impl Multipliers {
    /// All zero; `None` for a channel that needs none.
    pub(crate) fn new(channel: &Channel, tolerance: f64) -> Option<Self> {
        channel.has_floors().then(|| Self {
            values: vec![0.0; channel.users()],
            penalty_factor: FIRST_PENALTY_FACTOR,
            unit: 1.0,
            margin: tolerance / 4.0,
            tolerance,
            error: f64::INFINITY,
        })
    }

    /// Whether no minimisation has set them yet.
    pub(crate) fn are_fresh(&self) -> bool {
        self.error == f64::INFINITY
    }

    /// One for each link.
    pub(crate) fn of_floors(&self) -> &[f64] {
        &self.values
    }
}
