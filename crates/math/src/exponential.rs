//! `exp(x) = 2^k · exp(r)`, with `|r| ≤ ln 2 / 2`.

use std::f64::consts::LOG2_E;

use crate::series::{LN_2_HEAD, LN_2_TAIL, SHIFT, inverse_factorials, polynomial, round};

/// The Taylor coefficients of `(exp(r) − 1 − r) / r²`.
const TAYLOR: [f64; 12] = inverse_factorials(2, 1);
/// Beyond this, the result is zero or infinite.
const WIDEST: f64 = 750.0;

/// eˣ
#[inline(always)]
pub fn exp(x: f64) -> f64 {
    let x = x.clamp(-WIDEST, WIDEST);
    let k = round(x * LOG2_E);
    let r = (x - k * LN_2_HEAD) - k * LN_2_TAIL;
    // 2^k may lie outside the normal numbers, but its two halves do not.
    let half = round(0.5 * k);
    (1.0 + (r + r * r * polynomial(&TAYLOR, r))) * power_of_two(half) * power_of_two(k - half)
}

#[inline(always)]
fn power_of_two(exponent: f64) -> f64 {
    f64::from_bits((exponent + (SHIFT + 1023.0)).to_bits() << 52)
}
