//! Rate floors, by the method of multipliers.
//!
//! A floor is the convex constraint `log γ − s ≤ 0`. Newton's method minimises the augmented
//! Lagrangian, and the multipliers move whenever it has nearly done so.

use serde::{Deserialize, Serialize};

use super::objective::Totals;
use crate::channel::Channel;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Multipliers {
    /// μ for each link, in the objective's unit.
    values: Vec<f64>,
    /// A floor's penalty is `ρ = firmness · (unit + μ)`, so that it has no unit of its own.
    firmness: f64,
    unit: f64,
    /// Floors are aimed at this far above their level, so that iterates end on the feasible side.
    margin: f64,
    tolerance: f64,
    last_error: f64,
}

/// One floor's part of the augmented Lagrangian.
pub(super) struct FloorTerm {
    /// μ̂: the multiplier that this point suggests.
    pub pull: f64,
    pub curvature: f64,
    pub totals: Totals,
}

impl Multipliers {
    const FIRST_FIRMNESS: f64 = 10.0;

    /// `None` for a channel without floors. `scale` is the size of the objective.
    pub(crate) fn new(channel: &Channel, scale: f64, tolerance: f64) -> Option<Self> {
        channel.has_floors().then(|| Self {
            values: vec![0.0; channel.users()],
            firmness: Self::FIRST_FIRMNESS,
            unit: scale / channel.users() as f64,
            margin: tolerance / 4.0,
            tolerance,
            last_error: f64::INFINITY,
        })
    }

    /// The same multipliers without a penalty: the plain Lagrangian, for the certificate.
    pub(crate) fn linear(&self) -> Self {
        Self { firmness: 0.0, ..self.clone() }
    }

    /// Begins a new minimisation from the multipliers of the last.
    pub(crate) fn restart(&mut self) {
        self.firmness = (self.firmness / 10.0).max(Self::FIRST_FIRMNESS);
        self.last_error = f64::INFINITY;
    }

    /// The term of link `at`, whose SINR is `ratio` times its floor.
    #[inline]
    pub(super) fn term(&self, at: usize, ratio: f64) -> FloorTerm {
        let multiplier = self.values[at];
        let surplus = libm::log(ratio);
        let penalty = self.firmness * (self.unit + multiplier);
        let shortfall = self.margin - surplus;
        let (pull, curvature, cost, error) = match multiplier + penalty * shortfall {
            pull if pull >= 0.0 => {
                (pull, penalty, shortfall * (multiplier + pull) / 2.0, penalty * shortfall * shortfall)
            }
            _ => (0.0, 0.0, -multiplier * multiplier / (2.0 * penalty), multiplier * multiplier / penalty),
        };
        let broken_floors = usize::from(ratio < 1.0);
        let totals = Totals {
            floor_cost: cost,
            floor_slack: pull * surplus,
            floor_error: error,
            broken_floors,
            ..Totals::default()
        };
        FloorTerm { pull, curvature, totals }
    }

    /// Moves the multipliers to those that `power` suggests.
    pub(crate) fn update(&mut self, channel: &Channel, power: &[f64], totals: Totals) {
        for station in 0..power.len() {
            for at in channel.link_range(station..station + 1).filter(|&at| channel.links[at].min_sinr > 0.0)
            {
                let link = &channel.links[at];
                let sinr = link.gain * power[station] / channel.disturbance(link, power);
                self.values[at] = self.term(at, sinr / link.min_sinr).pull;
            }
        }
        // Scaled so that it measures the violation alone, whatever the firmness.
        let error = totals.floor_error / self.firmness;
        if error > self.last_error / 100.0 {
            self.firmness = (self.firmness * 4.0).min(1e6);
        }
        self.last_error = error;
        self.unit = totals.scale / self.values.len() as f64;
        // The margin costs `margin · Σ μ`, which must stay well within the tolerance.
        self.margin = self.tolerance / 4.0 / (self.values.iter().sum::<f64>() / totals.scale).max(1.0);
    }
}
