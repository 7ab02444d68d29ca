//! Values over time, of which any may be missing.

/// One cell's value in each period.
pub(super) type Series = Vec<Option<f64>>;

/// The value so many periods `back` from a period, if the series has one there.
pub(super) fn earlier(series: &[Option<f64>], period: usize, back: usize) -> Option<f64> {
    *series.get(period.checked_sub(back)?)?
}

/// Each value averaged with its neighbours, whose weights fall along a straight line to zero at a distance of
/// `reach` periods.
pub(super) fn smoothed(series: &[Option<f64>], reach: f64) -> Series {
    let around = |period: usize| {
        let near = period.saturating_sub(reach as usize)..series.len().min(period + reach as usize + 1);
        let (mut sum, mut weights) = (0.0, 0.0);
        for (other, value) in near.filter_map(|other| Some((other, series[other]?))) {
            let weight = reach - other.abs_diff(period) as f64;
            sum += weight * value;
            weights += weight;
        }
        (weights > 0.0).then(|| sum / weights)
    };
    (0..series.len()).map(around).collect()
}

/// A weight is fitted as if this many more examples had shown that it is zero, so that a few cells with a
/// short history do not give it a wild value.
const PRIOR_EXAMPLES: f64 = 20.0;
/// A steady trend needs a weight a little above 1. More would magnify a single odd day.
const MOST_WEIGHT: f64 = 1.25;

/// The weight w for which w · x predicts y best by least squares, in some examples (x, y).
pub(super) fn fitted_weight(examples: impl Iterator<Item = (f64, f64)>) -> f64 {
    let (mut xx, mut xy, mut yy, mut count) = (0.0, 0.0, 0.0, 0.0);
    for (x, y) in examples {
        xx += x * x;
        xy += x * y;
        yy += y * y;
        count += 1.0;
    }
    if xx > 0.0 { (xy / (xx + PRIOR_EXAMPLES * yy / count)).clamp(0.0, MOST_WEIGHT) } else { 0.0 }
}
