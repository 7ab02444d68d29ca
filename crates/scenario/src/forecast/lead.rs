//! The forecast for a lead time: the usual value, plus a share of the last day's deviation from it, plus a
//! share of the latest period's.

use std::ops::Range;

use super::pattern::Pattern;
use super::series::fitted_weight;

/// Forecasts so many periods after the last one that is known.
#[derive(Clone, Copy)]
pub(super) struct Lead {
    periods: usize,
    drift_weight: f64,
    latest_weight: f64,
}

impl Lead {
    /// Fits the two weights, one after the other, to all cells' forecasts of the `past` periods.
    pub(super) fn fitted(periods: usize, patterns: &[Pattern], past: Range<usize>) -> Self {
        let examples = || {
            patterns.iter().flat_map(|cell| {
                past.clone().filter_map(move |period| Some((cell, period, cell.deviations[period]?)))
            })
        };
        let mut lead = Self { periods, drift_weight: 1.0, latest_weight: 1.0 };
        lead.drift_weight = fitted_weight(examples().map(|(cell, at, found)| (lead.drift(cell, at), found)));
        let rest = |(cell, at, found)| Some((lead.latest(cell, at)?, found - lead.drift(cell, at)));
        lead.latest_weight = fitted_weight(examples().filter_map(rest));
        lead
    }

    /// The forecast of a period, from what was known this lead before it.
    pub(super) fn forecast(self, cell: &Pattern, period: usize) -> Option<f64> {
        Some(self.without_latest(cell, period)? + self.latest(cell, period).unwrap_or(0.0))
    }

    /// The forecast for a cell whose latest counter has not arrived.
    pub(super) fn without_latest(self, cell: &Pattern, period: usize) -> Option<f64> {
        Some(cell.usual[period]? + self.drift(cell, period))
    }

    fn drift(self, cell: &Pattern, period: usize) -> f64 {
        period.checked_sub(self.periods).map_or(0.0, |known| self.drift_weight * cell.drifts[known])
    }

    fn latest(self, cell: &Pattern, period: usize) -> Option<f64> {
        let deviation = cell.deviations[period.checked_sub(self.periods)?]?;
        Some(self.latest_weight * (deviation - self.drift(cell, period)))
    }
}
