//! A station's term of the certificate.

use serde::{Deserialize, Serialize};
use siee_math::{ln_1p, vectorised};

use crate::model::Hardware;

/// The slacks of this many stations are found side by side.
pub(crate) const BATCH: usize = 64;

/// What a station needs for its term of the optimality bound.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Audit {
    /// The power in question.
    pub power: f64,
    /// ω: the station's share of the objective.
    pub share: f64,
    /// c: the slope of `log F` in `log p` through the rates alone.
    pub slope: f64,
    /// A power below which no optimum lies. It is a multiple of the circuit power, or with traffic, in watts.
    pub least: f64,
}

impl Audit {
    /// An audit whose slack is zero.
    pub(crate) const NONE: Self = Self { power: 1.0, share: 0.0, slope: 0.0, least: 0.0 };
}

impl Hardware {
    /// δ: how far `ω log B(z) + c log z` falls from the audited power to its least value.
    #[inline(always)]
    pub(crate) fn slack(&self, &Audit { power, share, slope, least }: &Audit) -> f64 {
        let best = if share + slope > 0.0 {
            let stationary =
                -slope * self.circuit_above_idle() / (self.inverse_efficiency() * (share + slope));
            let least = if self.idles() { least } else { least * self.circuit_power() };
            stationary.max(least.min(power)).max(self.min_power()).min(self.max_power())
        } else {
            self.max_power()
        };
        // Both ratios are taken from the lower power up, which keeps their digits near the optimum and far
        // from it.
        let lower = power.min(best);
        let distance = (power - best).abs();
        let rise = share * ln_1p(self.inverse_efficiency() * distance / self.above_idle(lower))
            + slope * ln_1p(distance / lower);
        let slack = if power < best { -rise } else { rise };
        // Rounding may leave it just below zero; a NaN must survive, to spoil the certificate.
        if slack <= 0.0 { 0.0 } else { slack }
    }
}

/// The sum of some stations' slacks, with an audit for each.
pub(crate) fn sum_of_slacks(stations: &[Hardware], audits: &[Audit]) -> f64 {
    let batches = stations.chunks(BATCH).zip(audits.chunks(BATCH));
    batches.map(|(stations, audits)| slacks(stations, audits)[..stations.len()].iter().sum::<f64>()).sum()
}

/// The slacks of up to `BATCH` stations.
pub(crate) fn slacks(stations: &[Hardware], audits: &[Audit]) -> [f64; BATCH] {
    let mut slacks = [0.0; BATCH];
    vectorised(
        #[inline(always)]
        || {
            for (slack, (station, audit)) in slacks.iter_mut().zip(stations.iter().zip(audits)) {
                *slack = station.slack(audit);
            }
        },
    );
    slacks
}
