//! The link curve: the rate that a user gets at a given SINR.
//!
//! Rates are in nats a second and hertz here, which is ln 2 times the spectral efficiency in bit/s/Hz.

use std::f64::consts::LN_2;

use siee_math::{ln_1p, ln_1p_each};

/// Shannon's rate, `log2(1 + SINR)`: equation (15) of the paper.
///
/// The proofs need three things of a curve: it rises, it is concave in the SINR, and its logarithm is
/// concave in the logarithm of the SINR.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct LinkCurve;

/// The share of a station's time that one user's demand takes, with its derivatives in `log SINR`.
#[derive(Clone, Copy, Debug, Default)]
pub struct Airtime {
    /// The demand over the rate.
    pub share: f64,
    /// The first derivative, which is negative.
    pub slope: f64,
    /// The second derivative.
    pub curvature: f64,
}

impl LinkCurve {
    /// The rate at this SINR, by the fast logarithm of the inner loops.
    #[inline(always)]
    pub fn nats(self, sinr: f64) -> f64 {
        ln_1p(sinr)
    }

    /// Replaces each SINR by its [`nats`](Self::nats), with vector instructions.
    pub(crate) fn nats_each(values: &mut [f64]) {
        ln_1p_each(values);
    }

    /// The rate by the slower logarithm that is accurate to the last digit, for figures that are reported.
    pub fn accurate_nats(self, sinr: f64) -> f64 {
        libm::log1p(sinr)
    }

    /// The rate in bit/s of a user who has a whole `bandwidth` to itself.
    pub fn bit_rate(self, sinr: f64, bandwidth: f64) -> f64 {
        bandwidth * self.accurate_nats(sinr) / LN_2
    }

    /// The inverse of the curve: the SINR that gives this rate.
    pub(crate) fn sinr_for(self, nats: f64) -> f64 {
        libm::expm1(nats)
    }

    /// The inverse of the curve's slope: how much more `signal` one more nat takes, at this `disturbance`
    /// (interference and noise).
    #[inline(always)]
    pub(crate) fn signal_per_nat(self, signal: f64, disturbance: f64) -> f64 {
        disturbance + signal
    }

    /// A user's airtime at this SINR, for a `demand` in the rate's unit.
    #[inline(always)]
    pub fn airtime(self, demand: f64, sinr: f64) -> Airtime {
        self.airtime_given(demand, sinr, self.nats(sinr))
    }

    /// [`airtime`](Self::airtime) where the rate is known from [`nats_each`](Self::nats_each).
    #[inline(always)]
    pub(crate) fn airtime_given(self, demand: f64, sinr: f64, nats: f64) -> Airtime {
        let per_nat = nats.recip();
        // The rate's slope in log SINR, and its second derivative over that slope.
        let rise = sinr / self.signal_per_nat(sinr, 1.0);
        let bend = 1.0 - rise;
        let slope = -demand * per_nat * (per_nat * rise);
        Airtime { share: demand * per_nat, slope, curvature: -slope * (2.0 * rise * per_nat - bend) }
    }

    /// The least received power, over the noise, that carries a `demand` when it is averaged over time. The
    /// curve is concave, so this is where the signal is spread so thinly that the curve is at its steepest.
    #[inline(always)]
    pub(crate) fn least_mean_snr(self, demand: f64) -> f64 {
        demand * self.signal_per_nat(0.0, 1.0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_derivatives_match_finite_differences_and_the_inverse_undoes_the_curve() {
        let curve = LinkCurve;
        let step = 1e-4f64;
        for sinr in [1e-6, 0.03, 1.0, 17.0, 1e5] {
            let [below, at, above] = [-step, 0.0, step].map(|step| curve.airtime(0.7, sinr * step.exp()));
            assert!(((above.share - below.share) / (2.0 * step * at.slope) - 1.0).abs() < 1e-6);
            assert!(((above.slope - below.slope) / (2.0 * step * at.curvature) - 1.0).abs() < 1e-6);
            assert!((curve.sinr_for(curve.nats(sinr)) / sinr - 1.0).abs() < 1e-12);
            assert!(curve.least_mean_snr(0.7) <= at.share * sinr);
        }
        assert!((curve.bit_rate(7.0, 1e6) - 3e6).abs() < 1e-6);
    }
}
