//! What is usual for each cell at each time of the day and the week, and how far its loads were from that.

use super::series::{Series, earlier, fitted_weight, smoothed};
use crate::mean::mean;
use crate::parallel::in_parallel;

/// The usual day is the mean of this many days. A whole week counts each weekday once.
const DAYS: usize = 7;
/// A weekday's difference from the usual day is the mean of this many weeks.
const WEEKS: usize = 4;
/// Neighbouring periods are averaged up to this share of a day apart: 75 minutes, which gives the hours
/// before and after a seventh each. More would flatten a busy hour.
const SMOOTHING: f64 = 75.0 / 1440.0;
/// The days of history that the pattern can use.
pub(super) const DAYS_USED: usize = DAYS + 7 * WEEKS;

/// One cell's pattern, as it was known some days before each period.
pub(super) struct Pattern {
    /// The usual value, in the past periods and in those to come.
    pub usual: Series,
    /// In the past periods, the value less the usual one.
    pub deviations: Series,
    /// In the past periods, the mean deviation over the day that ends there. It follows a trend.
    pub drifts: Vec<f64>,
}

/// The patterns of all `cells` up to the period `end`, where a `day` has so many periods. A period's usual
/// value uses only what lies at least `days_ahead` before it.
pub(super) fn patterns(cells: &[Series], day: usize, days_ahead: usize, end: usize) -> Vec<Pattern> {
    let reach = SMOOTHING * day as f64;
    let weeks_ahead = days_ahead.div_ceil(7);
    let parts = |series: &Series| {
        let series = smoothed(series, reach);
        let usual = means_before(&series, day, days_ahead..days_ahead + DAYS, end);
        // Of the days that make the usual one, this one is on the same day of the week.
        let weekday = means_before(&series, 7 * day, weeks_ahead..weeks_ahead + 1, end);
        let differences = means_before(&less(&weekday, &usual), 7 * day, 0..WEEKS, end);
        (usual, differences)
    };
    let parts: Vec<(Series, Series)> = in_parallel(cells, parts);

    // How much of a weekday's difference in earlier weeks came back, over all cells.
    let examples = cells.iter().zip(&parts).flat_map(|(series, (usual, weekday))| {
        (0..series.len()).filter_map(|period| Some((weekday[period]?, series[period]? - usual[period]?)))
    });
    let weight = fitted_weight(examples);

    let pattern = |(series, (usual, weekday)): (&Series, (Series, Series))| {
        let with_weekday =
            |(usual, weekday): (Option<f64>, Option<f64>)| Some(usual? + weight * weekday.unwrap_or(0.0));
        let usual: Series = usual.into_iter().zip(weekday).map(with_weekday).collect();
        let deviations = less(series, &usual);
        let drift = |period: usize| {
            // A missing period counts as no deviation, so that a few values do not pass for a whole day's.
            deviations[(period + 1).saturating_sub(day)..=period].iter().flatten().sum::<f64>() / day as f64
        };
        Pattern { drifts: (0..series.len()).map(drift).collect(), usual, deviations }
    };
    in_parallel(cells.iter().zip(parts), pattern)
}

/// For each period up to `end`, the mean of the values that lie some `counts` of a `cycle` before it.
fn means_before(series: &Series, cycle: usize, counts: std::ops::Range<usize>, end: usize) -> Series {
    (0..end).map(|period| mean(counts.clone().map(|count| earlier(series, period, count * cycle)))).collect()
}

fn less(series: &Series, usual: &Series) -> Series {
    series.iter().zip(usual).map(|(&value, &usual)| Some(value? - usual?)).collect()
}
