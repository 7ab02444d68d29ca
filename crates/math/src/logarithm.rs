//! `ln(x) = k · ln 2 + 2 atanh(f / (2 + f))`, where `x = 2^k · (1 + f)` and `√½ ≤ 1 + f < √2`.

use std::f64::consts::{FRAC_1_SQRT_2, LN_2};

use crate::series::{SHIFT, inverse_odd_numbers, polynomial};

/// The Taylor coefficients of `(atanh(s) − s) / s³`, in powers of s².
const TAYLOR: [f64; 10] = inverse_odd_numbers();
const MANTISSA: u64 = (1 << 52) - 1;

/// The natural logarithm.
#[inline(always)]
pub fn ln(x: f64) -> f64 {
    let is_subnormal = x < f64::MIN_POSITIVE;
    let (k, mantissa) = split(if is_subnormal { x * (1u64 << 52) as f64 } else { x });
    with_limits(x, join(if is_subnormal { k - 52.0 } else { k }, mantissa - 1.0))
}

/// `ln(1 + x)`, with all its digits near zero.
#[inline(always)]
pub fn ln_1p(x: f64) -> f64 {
    let (k, mantissa) = split(1.0 + x);
    with_limits(1.0 + x, join(k, if k == 0.0 { x } else { mantissa - 1.0 }))
}

/// k and `1 + f`, of a positive normal number.
#[inline(always)]
fn split(x: f64) -> (f64, f64) {
    let least = FRAC_1_SQRT_2.to_bits();
    let bits = x.to_bits().wrapping_add(1f64.to_bits() - least);
    let k = f64::from_bits(bits >> 52 | SHIFT.to_bits()) - (SHIFT + 1023.0);
    (k, f64::from_bits((bits & MANTISSA) + least))
}

#[inline(always)]
fn join(k: f64, f: f64) -> f64 {
    let s = f / (2.0 + f);
    let square = s * s;
    // 2s is f − s f, which leaves the largest term exact.
    k * LN_2 + (f - s * (f - 2.0 * square * polynomial(&TAYLOR, square)))
}

/// The `logarithm` of a positive finite x, and otherwise what IEEE 754 asks for.
#[inline(always)]
fn with_limits(x: f64, logarithm: f64) -> f64 {
    let not_positive = if x == 0.0 { f64::NEG_INFINITY } else { f64::NAN };
    let positive = if x < f64::INFINITY { logarithm } else { x };
    if x > 0.0 { positive } else { not_positive }
}
