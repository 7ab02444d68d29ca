//! The past errors of a forecast, and the margins that follow from them.

use super::series::Series;
use crate::mean::mean;

/// A cell's spread counts the spread of all cells as this many errors of its own, since a day gives few.
const POOLED_ERRORS: f64 = 6.0;
/// At most this many errors are kept for the quantiles, which is a hundred beyond a risk of 0.5%.
const MOST_KEPT: usize = 20_000;

/// How far each cell's forecasts were off.
pub(super) struct Errors {
    /// Each cell's root mean square error.
    pub spreads: Vec<f64>,
    /// All cells' errors, each over its cell's spread, ascending.
    standardised: Vec<f64>,
}

impl Errors {
    /// Takes each cell's past values less their forecasts.
    pub(super) fn of(cells: &[Series]) -> Self {
        let squared = |error: &Option<f64>| error.map(|error| error * error);
        let pooled = mean(cells.iter().flatten().map(squared)).unwrap_or(0.0);
        let spread = |errors: &Series| {
            let sum: f64 = errors.iter().filter_map(squared).sum();
            let count = errors.iter().flatten().count() as f64;
            ((sum + POOLED_ERRORS * pooled) / (count + POOLED_ERRORS)).sqrt()
        };
        let spreads: Vec<f64> = cells.iter().map(spread).collect();
        let of_cells = cells.iter().zip(&spreads).filter(|&(_, &spread)| spread > 0.0);
        let mut all: Vec<f64> = of_cells
            .flat_map(|(errors, spread)| errors.iter().flatten().map(move |one| one / spread))
            .collect();
        all.sort_unstable_by(f64::total_cmp);
        // Counted from the largest down, so that it is always kept.
        let stride = all.len().div_ceil(MOST_KEPT).max(1);
        Self { spreads, standardised: all.into_iter().rev().step_by(stride).rev().collect() }
    }

    /// Widens the spreads of errors that were seen for only so many `periods`, at a `lead` of so many.
    ///
    /// Forecasts that overlap in time err alike, so those periods hold n = periods / lead independent errors.
    /// A prediction interval from n examples is wider by √(1 + 1/n). That matters for a day ahead from two
    /// days of history, and fades with weeks.
    pub(super) fn widen(&mut self, lead: usize, periods: usize) {
        let factor = (1.0 + lead as f64 / periods.max(lead) as f64).sqrt();
        self.spreads.iter_mut().for_each(|spread| *spread *= factor);
    }

    /// The multiple of a cell's spread that only this share of the past errors exceeded.
    pub(super) fn quantile(&self, risk: f64) -> f64 {
        let above = (risk * self.standardised.len() as f64) as usize;
        self.standardised.iter().rev().nth(above).copied().unwrap_or(0.0)
    }
}
