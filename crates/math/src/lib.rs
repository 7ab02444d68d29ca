//! What inner loops are made of: logarithms, exponentials, angles, and the rows of a matrix.
//!
//! The functions have no branches and no tables, so a loop over them is compiled to vector instructions. Each
//! is within four units in the last place. All here uses only operations that IEEE 754 defines exactly, and
//! none that is fused, so every instruction set gives the same bits.
//!
//! This is a helper crate of siee. **It is no part of siee's promise of stability.**

mod angles;
mod exponential;
mod instructions;
mod lists;
mod logarithm;
mod mask;
mod quartet;
mod row;
mod series;
#[cfg(test)]
mod tests;

pub use angles::{atan2, cos_of_turns, sin_of_turns};
pub use exponential::exp;
pub use instructions::vectorised;
pub use lists::{exp_each, ln_1p_each, ln_each};
pub use logarithm::{ln, ln_1p};
pub use mask::{Mask, for_each_where};
pub use quartet::Quartet;
pub use row::{Row, add_at, add_scaled, dot};
pub use series::round;
