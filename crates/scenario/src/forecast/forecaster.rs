//! From the past to each period's forecast, with the errors that such forecasts have had.

use crate::parallel::in_parallel;
use std::collections::BTreeMap;
use std::ops::Range;

use super::accuracy::Differences;
use super::errors::Errors;
use super::lead::Lead;
use super::pattern::{self, Pattern};
use super::series::{Series, earlier};

/// The weights and the margins come from the errors in this many of the last days.
const SCORED_DAYS: usize = 14;
/// A plan is tried on the errors of this many past forecasts.
pub(crate) const TRIALS: usize = 12;

/// The periods that must be known to forecast so many `days` ahead, where a `day` has so many. The errors of
/// such forecasts show only after that many days, and the margins need three quarters of a day of them. So
/// two days that lack a few hours are enough for one.
pub(crate) fn periods_needed(days: usize, day: usize) -> usize {
    days * day + (3 * day).div_ceil(4)
}

/// The most days ahead that so many `known` periods are enough for.
fn days_ahead(known: usize, day: usize) -> usize {
    (known - periods_needed(0, day)) / day
}

/// All that a forecast may know.
pub(crate) struct Past<'a> {
    /// Each cell's loads, or its bit/s if they `are_rates`, in the periods that are known.
    pub values: Vec<&'a [Option<f64>]>,
    pub are_rates: bool,
    /// The number of periods in a day.
    pub day: usize,
    /// The user's own forecast for each cell, from the same first period on.
    pub own: Option<&'a [Series]>,
}

/// One period's forecast.
pub(super) struct Outlook {
    /// The root of each cell's value; `None` where its counters are too old or too few.
    pub roots: Series,
    /// Each cell's value at the same time on the last day that is known.
    pub yesterday: Series,
    pub errors: Errors,
    /// All cells' errors in a few past periods, which shows how they err together.
    pub trials: Vec<Vec<f64>>,
    pub differences: Differences,
}

/// The roots of the last weeks, in which the periods count from the first that is used.
pub(super) struct Forecaster {
    first_used: usize,
    roots: Vec<Series>,
    own: Option<Vec<Series>>,
    day: usize,
    known: usize,
    scored: Range<usize>,
}

impl Forecaster {
    /// Takes a `past` with the periods that are needed for a day ahead.
    pub(super) fn new(past: &Past<'_>) -> Self {
        let day = past.day;
        let first_used = past.values[0].len().saturating_sub((pattern::DAYS_USED + SCORED_DAYS) * day);
        let roots = |series: &[Option<f64>]| -> Series {
            series.iter().skip(first_used).map(|value| value.map(f64::sqrt)).collect()
        };
        let known = past.values[0].len() - first_used;
        Self {
            first_used,
            roots: past.values.iter().map(|series| roots(series)).collect(),
            own: past.own.map(|own| own.iter().map(|series| roots(series)).collect()),
            day,
            known,
            scored: known.saturating_sub(SCORED_DAYS * day)..known,
        }
    }

    /// The forecasts of some `periods` to come, which count from the first of the whole past.
    pub(super) fn outlooks(&self, periods: Range<usize>) -> Vec<Outlook> {
        let wanted = periods.start - self.first_used..periods.end - self.first_used;
        let mut patterns = BTreeMap::new();
        for days_ahead in wanted.clone().map(|period| self.days_ahead(period)) {
            let find = || pattern::patterns(&self.roots, self.day, days_ahead, wanted.end);
            patterns.entry(days_ahead).or_insert_with(find);
        }
        in_parallel(wanted, |period| self.outlook(period, &patterns[&self.days_ahead(period)]))
    }

    /// The lead time of a period in whole days, up to the longest of which the past shows any errors.
    fn days_ahead(&self, period: usize) -> usize {
        (period + 1 - self.known).div_ceil(self.day).min(days_ahead(self.known, self.day))
    }

    /// Each cell's errors in the scored periods, of a `forecast` by cell and period.
    fn errors(&self, forecast: impl Fn(usize, usize) -> Option<f64>) -> Vec<Series> {
        let error = |cell: usize, period: usize| Some(self.roots[cell][period]? - forecast(cell, period)?);
        let of_cell = |cell: usize| self.scored.clone().map(|period| error(cell, period)).collect();
        (0..self.roots.len()).map(of_cell).collect()
    }

    /// The errors of the user's own forecast, if it covers at least a day of the past.
    pub(super) fn own_errors(&self) -> Option<Vec<Series>> {
        let own = self.own.as_ref()?;
        let errors = self.errors(|cell, period| earlier(&own[cell], period, 0));
        (periods_with_any(&errors).len() >= self.day).then_some(errors)
    }

    fn outlook(&self, period: usize, patterns: &[Pattern]) -> Outlook {
        let lead = Lead::fitted(period + 1 - self.known, patterns, self.scored.clone());
        let past =
            self.own_errors().unwrap_or_else(|| self.errors(|cell, at| lead.forecast(&patterns[cell], at)));
        let mut errors = Errors::of(&past);
        let is_late = |cell: usize| self.roots[cell][self.known - 1].is_none();
        if self.own.is_none() && (0..patterns.len()).any(is_late) {
            let wider = Errors::of(&self.errors(|cell, at| lead.without_latest(&patterns[cell], at)));
            for cell in (0..patterns.len()).filter(|&cell| is_late(cell)) {
                errors.spreads[cell] = errors.spreads[cell].max(wider.spreads[cell]);
            }
        }

        errors.widen(period + 1 - self.known, periods_with_any(&past).len());

        let root = |cell: usize| {
            let is_recent = self.roots[cell][self.known - self.day..].iter().any(Option::is_some);
            let own = self.own.as_ref().and_then(|own| earlier(&own[cell], period, 0));
            own.or_else(|| lead.forecast(&patterns[cell], period).filter(|_| is_recent))
        };
        let back = (period + 1 - self.known).next_multiple_of(self.day);
        Outlook {
            roots: (0..patterns.len()).map(root).collect(),
            yesterday: self.roots.iter().map(|roots| earlier(roots, period, back).map(squared)).collect(),
            errors,
            trials: trials(&past),
            differences: self.differences(&past, back),
        }
    }

    /// Sets the forecasts that had these `errors` beside the values so many periods `back`.
    fn differences(&self, errors: &[Series], back: usize) -> Differences {
        let all = self.roots.iter().zip(errors).flat_map(|(roots, errors)| {
            self.scored.clone().zip(errors).filter_map(move |(period, &error)| {
                let forecast = roots[period].zip(error).map(|(root, error)| root - error);
                Differences::of(
                    [roots[period], forecast, earlier(roots, period, back)].map(|one| one.map(squared)),
                )
            })
        });
        all.fold(Differences::default(), Differences::plus)
    }
}

/// The periods in which some cell has one of these `errors`.
fn periods_with_any(errors: &[Series]) -> Vec<usize> {
    (0..errors[0].len()).filter(|&at| errors.iter().any(|cell| cell[at].is_some())).collect()
}

/// All cells' errors in an even spread of the periods that have any.
fn trials(errors: &[Series]) -> Vec<Vec<f64>> {
    let periods = periods_with_any(errors);
    let picked = (0..TRIALS).map(|trial| periods.get((2 * trial + 1) * periods.len() / (2 * TRIALS)));
    picked.map(|at| errors.iter().map(|cell| at.and_then(|&at| cell[at]).unwrap_or(0.0)).collect()).collect()
}

/// The value of a root. A forecast of a root may fall below zero, which is no load.
pub(super) fn squared(root: f64) -> f64 {
    root.max(0.0) * root.max(0.0)
}
