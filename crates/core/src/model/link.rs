//! The link curve: the rate that a user gets at a given SINR.
//!
//! Rates are in nats a second and hertz here, which is ln 2 times the spectral efficiency in bit/s/Hz.

use std::f64::consts::LN_2;

use siee_math::{ln_1p, ln_1p_each};

use crate::error::Error;

/// The spectral efficiency that a link reaches at each SINR.
///
/// It is the attenuated and capped Shannon curve of 3GPP's TR 36.942, with its corner rounded. With the
/// efficiency α, the SINR gap Γ, and the `y_max` at which the uncapped curve would reach the cap:
///
/// ```text
/// y = SINR / Γ,      r = α log2(1 + y / (1 + (y / y_max)⁴)^¼).
/// ```
///
/// The proofs need three things of a curve: it rises, it is concave in the SINR, and its logarithm is
/// concave in the logarithm of the SINR.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct LinkCurve {
    efficiency: f64,
    gap: f64,
    /// In bit/s/Hz; infinite without a cap.
    most: f64,
    /// 1 / Γ and 1 / `y_max`, by which the inner loops multiply.
    inverse_gap: f64,
    inverse_cap: f64,
}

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

impl Default for LinkCurve {
    fn default() -> Self {
        Self::SHANNON
    }
}

impl LinkCurve {
    /// Shannon's rate, `log2(1 + SINR)`: equation (15) of the paper.
    pub const SHANNON: Self =
        Self { efficiency: 1.0, gap: 1.0, most: f64::INFINITY, inverse_gap: 1.0, inverse_cap: 0.0 };

    /// Takes α, Γ as a linear ratio, and the highest spectral efficiency in bit/s/Hz, if there is one.
    pub fn new(efficiency: f64, gap: f64, max_spectral_efficiency: Option<f64>) -> Result<Self, Error> {
        let check = |what: &'static str, value: f64| match value {
            1e-3..=1e3 => Ok(value),
            _ => Err(Error::Range { what, value, expected: "from 0.001 to 1000" }),
        };
        let most = max_spectral_efficiency
            .map_or(Ok(f64::INFINITY), |most| check("max_spectral_efficiency", most))?;
        Ok(Self {
            efficiency: check("link_efficiency", efficiency)?,
            gap: check("sinr_gap, as a ratio,", gap)?,
            most,
            inverse_gap: gap.recip(),
            inverse_cap: libm::expm1(LN_2 * most / efficiency).recip(),
        })
    }

    /// α, the factor on Shannon's rate.
    pub fn efficiency(&self) -> f64 {
        self.efficiency
    }

    /// Γ, the linear ratio by which the SINR counts for less than in Shannon's rate.
    pub fn gap(&self) -> f64 {
        self.gap
    }

    /// The spectral efficiency that the curve approaches at a high SINR, in bit/s/Hz.
    pub fn max_spectral_efficiency(&self) -> Option<f64> {
        Some(self.most).filter(|most| most.is_finite())
    }

    /// The rate in bit/s of a user who has a whole `bandwidth` to itself.
    pub fn bit_rate(&self, sinr: f64, bandwidth: f64) -> f64 {
        bandwidth * self.accurate_nats(sinr) / LN_2
    }

    /// The SINR after the gap and the cap, and the slope of its logarithm in `log SINR`.
    #[inline(always)]
    fn useful(&self, sinr: f64) -> (f64, f64) {
        let useful = sinr * self.inverse_gap;
        if self.inverse_cap == 0.0 {
            return (useful, 1.0);
        }
        let over_cap = useful * self.inverse_cap;
        let elasticity = (1.0 + (over_cap * over_cap) * (over_cap * over_cap)).recip();
        (useful * elasticity.sqrt().sqrt(), elasticity)
    }

    /// The rate at this SINR, by the fast logarithm of the inner loops.
    #[doc(hidden)]
    #[inline(always)]
    pub fn nats(&self, sinr: f64) -> f64 {
        self.efficiency * ln_1p(self.useful(sinr).0)
    }

    /// The rate by the slower logarithm that is accurate to the last digit, for figures that are reported.
    #[doc(hidden)]
    pub fn accurate_nats(&self, sinr: f64) -> f64 {
        self.efficiency * libm::log1p(self.useful(sinr).0)
    }

    /// The rate's slope in `log SINR`.
    #[doc(hidden)]
    #[inline(always)]
    pub fn rise(&self, sinr: f64) -> f64 {
        let (useful, elasticity) = self.useful(sinr);
        self.efficiency * elasticity * useful / (1.0 + useful)
    }

    /// The inverse of the curve: the SINR that gives this rate; `None` at the cap or above.
    pub(crate) fn sinr_for(&self, nats: f64) -> Option<f64> {
        let useful = libm::expm1(nats / self.efficiency);
        let of_cap = useful * self.inverse_cap;
        (of_cap < 1.0)
            .then(|| self.gap * useful / (1.0 - (of_cap * of_cap) * (of_cap * of_cap)).sqrt().sqrt())
    }

    /// A user's airtime at this SINR, for a `demand` in the rate's unit.
    #[doc(hidden)]
    #[inline(always)]
    pub fn airtime(&self, demand: f64, sinr: f64) -> Airtime {
        self.airtime_given(demand, sinr, ln_1p(self.useful(sinr).0))
    }

    /// The first of three stages in which many airtimes are found at once: the number whose logarithm the
    /// rate needs.
    #[inline(always)]
    pub(crate) fn argument(&self, sinr: f64) -> f64 {
        self.useful(sinr).0
    }

    /// The second stage replaces each argument by its logarithm, with vector instructions.
    pub(crate) fn take_logarithms(arguments: &mut [f64]) {
        ln_1p_each(arguments);
    }

    /// The third stage gives the [`airtime`](Self::airtime).
    #[inline(always)]
    pub(crate) fn airtime_given(&self, demand: f64, sinr: f64, logarithm: f64) -> Airtime {
        let (useful, elasticity) = self.useful(sinr);
        let per_nat = (self.efficiency * logarithm).recip();
        let saturation = useful / (1.0 + useful);
        // The rate's slope in log SINR, and its second derivative over that slope.
        let rise = self.efficiency * elasticity * saturation;
        let bend = elasticity * (1.0 - saturation) - 4.0 * (1.0 - elasticity);
        let slope = -demand * per_nat * (per_nat * rise);
        Airtime { share: demand * per_nat, slope, curvature: -slope * (2.0 * rise * per_nat - bend) }
    }

    /// The least received power, over the noise, that carries a `demand` when it is averaged over time. The
    /// curve is concave, so this is where the signal is spread so thinly that the curve is at its steepest.
    #[inline(always)]
    pub(crate) fn least_mean_snr(&self, demand: f64) -> f64 {
        demand * self.gap / self.efficiency
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_derivatives_match_finite_differences_and_the_inverse_undoes_the_curve() {
        let step = 1e-4f64;
        let real = [(0.52, 1.7, Some(3.52)), (1.6, 0.5, Some(9.0)), (0.6, 2.0, None)];
        let real = real.map(|(efficiency, gap, most)| LinkCurve::new(efficiency, gap, most).unwrap());
        for curve in real.into_iter().chain([LinkCurve::SHANNON]) {
            for sinr in [1e-6, 0.03, 1.0, 17.0, 90.0, 400.0] {
                let [below, at, above] = [-step, 0.0, step].map(|step| curve.airtime(0.7, sinr * step.exp()));
                assert!(((above.share - below.share) / (2.0 * step * at.slope) - 1.0).abs() < 1e-5);
                assert!(((above.slope - below.slope) / (2.0 * step * at.curvature) - 1.0).abs() < 1e-6);
                assert!((at.share * curve.rise(sinr) / curve.nats(sinr) / at.slope + 1.0).abs() < 1e-12);
                assert!((curve.sinr_for(curve.nats(sinr)).unwrap() / sinr - 1.0).abs() < 1e-9);
                assert!(curve.least_mean_snr(0.7) <= at.share * sinr);
                // The logarithm of the airtime is convex, on which the proofs rest.
                assert!(at.curvature * at.share >= at.slope * at.slope);
            }
        }
    }

    #[test]
    fn the_curve_is_shannons_or_that_of_tr_36_942_away_from_its_corner() {
        assert!((LinkCurve::SHANNON.bit_rate(7.0, 1e6) - 3e6).abs() < 1e-6);
        let lte = LinkCurve::new(0.6, 1.0, Some(4.4)).unwrap();
        assert!((lte.bit_rate(7.0, 1.0) - 1.8).abs() < 1e-5 && (lte.bit_rate(1e9, 1.0) - 4.4).abs() < 1e-12);
        assert_eq!(lte.sinr_for(4.5 * LN_2), None);
    }
}
