//! Ratios of powers in decibels, with the same bits on every machine.

/// The ratio that this many decibels are.
pub fn from_decibels(decibels: f64) -> f64 {
    libm::exp10(decibels / 10.0)
}

/// A ratio in decibels.
pub fn to_decibels(ratio: f64) -> f64 {
    10.0 * libm::log10(ratio)
}
