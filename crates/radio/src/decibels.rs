//! Ratios of powers in decibels, with the same bits on every machine.

/// The ratio that this many decibels are.
pub fn from_decibels(decibels: f64) -> f64 {
    libm::exp10(decibels / 10.0)
}

/// A ratio in decibels.
pub fn to_decibels(ratio: f64) -> f64 {
    10.0 * libm::log10(ratio)
}

/// The decimal logarithm, for loops that vectorise. Unlike [`to_decibels`], it may miss a power of ten by a
/// rounding.
#[inline(always)]
pub(crate) fn log10(x: f64) -> f64 {
    std::f64::consts::LOG10_E * siee_math::ln(x)
}
