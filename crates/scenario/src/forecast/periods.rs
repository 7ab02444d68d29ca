//! The forecast of all cells in some periods to come.

use std::ops::Range;

use super::accuracy::{Accuracy, Differences};
use super::forecaster::{Forecaster, Outlook, Past, squared};
use super::series::Series;
use crate::mean::mean;

/// The load that a cell is planned for at most. A counter cannot show more than 100%, and the solver needs a
/// little room below that.
const FULL: f64 = 0.999;

/// Each cell's forecast for some periods, from which the load to plan for follows at any risk.
#[doc(hidden)]
pub struct Forecast {
    pub(crate) first: usize,
    periods: Vec<Outlook>,
    /// The most that a value can be.
    most: f64,
    /// Whether the margins come from the errors of the user's own forecast.
    pub(crate) has_own_errors: bool,
}

impl Forecast {
    /// Forecasts some `periods` after a `past`.
    pub(crate) fn new(past: &Past<'_>, periods: Range<usize>) -> Self {
        let forecaster = Forecaster::new(past);
        Self {
            first: periods.start,
            periods: forecaster.outlooks(periods),
            most: if past.are_rates { f64::INFINITY } else { FULL },
            has_own_errors: forecaster.own_errors().is_some(),
        }
    }

    pub(crate) fn len(&self) -> usize {
        self.periods.len()
    }

    /// Drops a cell's forecast, as if its counters were too old for one.
    pub fn forget(&mut self, cell: usize) {
        self.periods.iter_mut().for_each(|period| period.roots[cell] = None);
    }

    /// Whether a cell has no forecast for some period.
    pub(crate) fn is_unknown(&self, cell: usize) -> bool {
        self.periods.iter().any(|period| period.roots[cell].is_none())
    }

    /// By cell and period, the values that the traffic exceeds with this `risk`. A cell without a forecast
    /// counts as the busiest, so that no plan gives it more users or less power.
    pub(crate) fn at_risk(&self, risk: f64) -> Vec<Vec<f64>> {
        let busiest = |values: &Series| {
            Some(self.most).filter(|most| most.is_finite()).or(values
                .iter()
                .flatten()
                .copied()
                .reduce(f64::max))
        };
        self.values(|period, cell| period.errors.quantile(risk) * period.errors.spreads[cell], busiest)
    }

    /// By cell and period, the forecast itself, or that with the errors of one past `trial`. A cell without
    /// a forecast gets the others' mean.
    pub(crate) fn expected(&self, trial: Option<usize>) -> Vec<Vec<f64>> {
        let error = |period: &Outlook, cell: usize| trial.map_or(0.0, |trial| period.trials[trial][cell]);
        self.values(error, |values| mean(values.iter().copied()))
    }

    /// The values whose roots lie a `shift` above the forecast. The `unknown` ones follow from the others.
    fn values(
        &self,
        shift: impl Fn(&Outlook, usize) -> f64,
        unknown: impl Fn(&Series) -> Option<f64>,
    ) -> Vec<Vec<f64>> {
        let mut cells = vec![Vec::with_capacity(self.len()); self.periods[0].roots.len()];
        for period in &self.periods {
            let value = |cell: usize| Some(squared(period.roots[cell]? + shift(period, cell)).min(self.most));
            let values: Series = (0..cells.len()).map(value).collect();
            let unknown = unknown(&values).unwrap_or(0.0);
            cells.iter_mut().zip(values).for_each(|(cell, value)| cell.push(value.unwrap_or(unknown)));
        }
        cells
    }

    /// How well the past was forecast, at the lead times of the first `count` periods.
    pub(crate) fn past_accuracy(&self, count: usize) -> Accuracy {
        Differences::accuracy(self.periods[..count].iter().map(|period| period.differences))
    }
}

/// Sets forecasts beside what was then measured.
#[doc(hidden)]
#[derive(Default)]
pub struct Verdict {
    differences: Differences,
    /// For each risk, the cell-periods in which the load was above that planned for.
    exceeded: Vec<usize>,
    measured: usize,
}

impl Verdict {
    /// Adds the first `count` periods of a forecast, given each cell's `measured` values from period 0 on.
    pub(crate) fn add(&mut self, forecast: &Forecast, count: usize, measured: &[Series], risks: &[f64]) {
        self.exceeded.resize(risks.len(), 0);
        let expected = forecast.expected(None);
        let planned: Vec<_> = risks.iter().map(|&risk| forecast.at_risk(risk)).collect();
        for (cell, series) in measured.iter().enumerate() {
            for (at, period) in forecast.periods[..count].iter().enumerate() {
                let Some(value) = series[forecast.first + at].filter(|_| period.roots[cell].is_some()) else {
                    continue;
                };
                let found = Differences::of([Some(value), Some(expected[cell][at]), period.yesterday[cell]]);
                self.differences = self.differences.plus(found.unwrap_or_default());
                self.measured += 1;
                for (exceeded, planned) in self.exceeded.iter_mut().zip(&planned) {
                    *exceeded += usize::from(value.min(forecast.most) > planned[cell][at] * (1.0 + 1e-9));
                }
            }
        }
    }

    /// How far the forecasts were off.
    pub fn accuracy(&self) -> Accuracy {
        Differences::accuracy([self.differences].into_iter())
    }

    /// For each risk, the share of the cell-periods in which the load was above that planned for.
    pub fn exceeded_shares(&self) -> Vec<f64> {
        self.exceeded.iter().map(|&count| count as f64 / self.measured.max(1) as f64).collect()
    }
}
