//! The paper's three indices of fairness.

use std::f64::consts::FRAC_PI_2;

use serde::Serialize;

/// How evenly something is shared. Each index is 1 for equal shares, and lower for less equal ones.
///
/// G's and Bossaer's are products over the shares. They are given as their n-th roots, which ranks
/// alike but does not underflow, and they are 0 as soon as one share is.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Fairness {
    /// `(Σ x)² / (n Σ x²)`
    pub jain: f64,
    /// The geometric mean of `sin(π x / (2 max x))`.
    pub g: f64,
    /// The geometric mean of `x / max x`.
    pub bossaer: f64,
}

impl Fairness {
    /// The indices of shares that are zero or above.
    pub fn of(shares: &[f64]) -> Self {
        let count = shares.len() as f64;
        let most = shares.iter().copied().fold(f64::MIN_POSITIVE, f64::max);
        let mean = |term: fn(f64) -> f64| shares.iter().map(|share| term(share / most)).sum::<f64>() / count;
        Self {
            jain: (mean(|x| x).powi(2) / mean(|x| x * x)).max(0.0),
            g: libm::exp(mean(|x| libm::log(libm::sin(FRAC_PI_2 * x)))),
            bossaer: libm::exp(mean(libm::log)),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::Fairness;

    #[test]
    fn indices_match_their_closed_forms() {
        // sin 30° is a half.
        let Fairness { jain, g, bossaer } = Fairness::of(&[2.0, 6.0]);
        assert!(
            (jain - 0.8).abs() < 1e-15
                && (g * g - 0.5).abs() < 1e-15
                && (bossaer * bossaer - 1.0 / 3.0).abs() < 1e-15
        );
        assert_eq!(Fairness::of(&[5.0, 0.0]), Fairness { jain: 0.5, g: 0.0, bossaer: 0.0 });
        assert_eq!(Fairness::of(&[3.0; 4]), Fairness { jain: 1.0, g: 1.0, bossaer: 1.0 });
    }
}
