//! Quantiles, and means with confidence intervals.

use serde::Serialize;

/// The quantile of values that are sorted and not empty, interpolated as NumPy does by default.
pub fn quantile(sorted: &[f64], fraction: f64) -> f64 {
    let position = fraction.clamp(0.0, 1.0) * (sorted.len() - 1) as f64;
    let below = sorted[position.floor() as usize];
    let above = sorted[position.ceil() as usize];
    if below == above { below } else { below + (above - below) * position.fract() }
}

/// A sample's mean. One infinite value makes it infinite.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Estimate {
    /// The mean.
    pub mean: f64,
    /// Student's 95% confidence interval for it; `None` for one value, or an infinite mean.
    pub interval: Option<[f64; 2]>,
}

impl Estimate {
    pub(crate) fn of(values: &[f64]) -> Self {
        let count = values.len() as f64;
        let mean = values.iter().sum::<f64>() / count;
        let interval = (values.len() > 1 && mean.is_finite()).then(|| {
            let variance =
                values.iter().map(|value| (value - mean) * (value - mean)).sum::<f64>() / (count - 1.0);
            let reach = student(values.len() - 1) * (variance / count).sqrt();
            [mean - reach, mean + reach]
        });
        Self { mean, interval }
    }
}

/// The 97.5% point of Student's t: tabled where the Cornish-Fisher series is off in its fourth digit.
fn student(degrees: usize) -> f64 {
    let z = 1.959_964_f64;
    let inverse = 1.0 / degrees as f64;
    let series = [
        (z.powi(3) + z) / 4.0,
        (5.0 * z.powi(5) + 16.0 * z.powi(3) + 3.0 * z) / 96.0,
        (3.0 * z.powi(7) + 19.0 * z.powi(5) + 17.0 * z.powi(3) - 15.0 * z) / 384.0,
    ];
    let tabled = [12.7062, 4.3027, 3.1824, 2.7764, 2.5706, 2.4469, 2.3646];
    tabled
        .get(degrees - 1)
        .copied()
        .unwrap_or_else(|| z + series.iter().rev().fold(0.0, |sum, term| (sum + term) * inverse))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn intervals_match_the_published_table_of_t() {
        for (degrees, point) in [(8, 2.306), (10, 2.228), (30, 2.042), (120, 1.980)] {
            assert!((student(degrees) - point).abs() < 6e-4, "{degrees}");
        }
        let [low, high] = Estimate::of(&[1.0, 2.0, 3.0]).interval.unwrap();
        assert!((high - 4.4841).abs() < 1e-4 && (low + 0.4841).abs() < 1e-4);
        assert_eq!(Estimate::of(&[1.0, f64::INFINITY]), Estimate { mean: f64::INFINITY, interval: None });
    }

    #[test]
    fn quantiles_interpolate() {
        assert_eq!([0.0, 0.25, 1.0].map(|fraction| quantile(&[1.0, 3.0, 9.0], fraction)), [1.0, 2.0, 9.0]);
    }
}
