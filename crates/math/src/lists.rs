//! A function of each number in a list.

use crate::exponential::exp;
use crate::instructions::vectorised;
use crate::logarithm::{ln, ln_1p};

/// Replaces each x by eˣ.
pub fn exp_each(values: &mut [f64]) {
    map_each(values, exp);
}

/// Replaces each x by `ln(x)`.
pub fn ln_each(values: &mut [f64]) {
    map_each(values, ln);
}

/// Replaces each x by `ln(1 + x)`.
pub fn ln_1p_each(values: &mut [f64]) {
    map_each(values, ln_1p);
}

#[inline(always)]
fn map_each(values: &mut [f64], function: impl Fn(f64) -> f64) {
    vectorised(
        #[inline(always)]
        || {
            for value in values {
                *value = function(*value);
            }
        },
    );
}
