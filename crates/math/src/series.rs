//! What the functions share: rounding, ln 2 in two parts, and power series.

use std::f64::consts::LN_2;

/// Adding this to a smaller number rounds it to an integer, which then stands in the sum's lowest bits.
pub(crate) const SHIFT: f64 = (3u64 << 51) as f64;

/// The leading bits of ln 2, few enough for their product with any exponent to be exact.
pub(crate) const LN_2_HEAD: f64 = f64::from_bits(LN_2.to_bits() & !0xffff_ffff);
/// The rest, with what `LN_2` itself lacks.
pub(crate) const LN_2_TAIL: f64 = (LN_2 - LN_2_HEAD) + 2.319_046_813_846_299_6e-17;

/// The nearest integer to a number below 2⁵¹ in size; the even one of two.
#[inline(always)]
pub fn round(x: f64) -> f64 {
    (x + SHIFT) - SHIFT
}

/// `Σ_k coefficients_k · x^k`, with an even number of terms. Its even and odd terms are two chains, which a
/// processor works on at once.
#[inline(always)]
pub(crate) fn polynomial<const N: usize>(coefficients: &[f64; N], x: f64) -> f64 {
    let square = x * x;
    let mut even = coefficients[N - 2];
    let mut odd = coefficients[N - 1];
    for pair in 2..N / 2 + 1 {
        even = even * square + coefficients[N - 2 * pair];
        odd = odd * square + coefficients[N - 2 * pair + 1];
    }
    even + x * odd
}

/// `1 / first!`, and so on with every `stride`th factorial.
pub(crate) const fn inverse_factorials<const N: usize>(first: u64, stride: u64) -> [f64; N] {
    let mut terms = [0.0; N];
    let mut at = 0;
    while at < N {
        terms[at] = 1.0 / factorial(first + stride * at as u64);
        at += 1;
    }
    terms
}

const fn factorial(n: u64) -> f64 {
    if n == 0 { 1.0 } else { n as f64 * factorial(n - 1) }
}

/// 1/3, 1/5, 1/7, …
pub(crate) const fn inverse_odd_numbers<const N: usize>() -> [f64; N] {
    let mut terms = [0.0; N];
    let mut at = 0;
    while at < N {
        terms[at] = 1.0 / (2 * at + 3) as f64;
        at += 1;
    }
    terms
}
