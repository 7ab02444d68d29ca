//! Logarithms, exponentials and angles for inner loops.
//!
//! They have no branches and no tables, so a loop over them is compiled to vector instructions. They use only
//! operations that IEEE 754 defines exactly, and none that is fused, so every instruction set gives the same
//! bits. Each is within four units in the last place.
//!
//! This is a helper crate of siee. **It is no part of siee's promise of stability.**

mod angles;
mod exponential;
mod logarithm;
mod series;
#[cfg(test)]
mod tests;

pub use angles::{atan2, cos_of_turns, sin_of_turns};
pub use exponential::exp;
pub use logarithm::{ln, ln_1p};
pub use series::round;

/// Runs loops with the widest instructions that this processor has.
///
/// Only what is inlined gets them, so the closure and all that it calls need `#[inline(always)]`.
#[inline(always)]
pub fn vectorised<T>(loops: impl FnOnce() -> T) -> T {
    pulp::Arch::new().dispatch(loops)
}
