//! Random numbers that depend only on a seed and on what they are drawn for.
//!
//! A link's shadowing must not depend on which other links are computed, nor on the thread that does
//! it, and a seed must give the same network in every release. So this is SplitMix64, keyed, in place
//! of a library's stream.

use siee_math::{cos_of_turns, ln};

const GOLDEN_GAMMA: u64 = 0x9e37_79b9_7f4a_7c15;

#[derive(Clone, Copy, Default)]
pub(crate) struct Draws(u64);

#[derive(Clone, Copy)]
pub(crate) enum Purpose {
    Drop = 1,
    Shadowing = 2,
    Fading = 3,
    Building = 4,
    Field = 5,
    Heading = 6,
}

impl Draws {
    pub(crate) fn new(seed: u64, purpose: Purpose, user: usize, other: usize) -> Self {
        Self::of_user(seed, purpose, user)(other)
    }

    /// Returns a function that gives the user's draws for any `other`. It hashes the user's part only once.
    #[inline(always)]
    pub(crate) fn of_user(seed: u64, purpose: Purpose, user: usize) -> impl Fn(usize) -> Self {
        let mut key = Self(seed).next();
        for part in [purpose as u64, user as u64] {
            key = Self(key ^ part).next();
        }
        move |other| Self(key ^ other as u64)
    }

    /// Passes over so many uniform draws.
    #[inline(always)]
    pub(crate) fn skip(&mut self, count: u64) {
        self.0 = self.0.wrapping_add(count.wrapping_mul(GOLDEN_GAMMA));
    }

    #[inline(always)]
    fn next(&mut self) -> u64 {
        self.skip(1);
        let z = (self.0 ^ (self.0 >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let z = (z ^ (z >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
        z ^ (z >> 31)
    }

    /// Strictly between 0 and 1: the middle of one of 2⁵² equal parts.
    #[inline(always)]
    pub(crate) fn uniform(&mut self) -> f64 {
        (f64::from_bits(1f64.to_bits() | self.next() >> 12) - 1.0) + f64::EPSILON / 2.0
    }

    #[inline(always)]
    pub(crate) fn exponential(&mut self) -> f64 {
        -ln(self.uniform())
    }

    #[inline(always)]
    pub(crate) fn normal(&mut self) -> f64 {
        (2.0 * self.exponential()).sqrt() * cos_of_turns(self.uniform())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn neighbouring_keys_give_independent_standard_normals() {
        let draws: Vec<f64> =
            (0..40_000).map(|at| Draws::new(1, Purpose::Shadowing, at / 200, at % 200).normal()).collect();
        let mean = |f: &dyn Fn(usize) -> f64| (200..40_000).map(f).sum::<f64>() / 39_800.0;
        assert!(mean(&|at| draws[at]).abs() < 0.02 && (mean(&|at| draws[at].powi(2)) - 1.0).abs() < 0.03);
        assert!(
            mean(&|at| draws[at] * draws[at - 1]).abs() < 0.02
                && mean(&|at| draws[at] * draws[at - 200]).abs() < 0.02
        );
    }
}
