//! Numerical tools that know nothing of radio.

mod anderson;
pub(crate) mod cholesky;
mod squares;
pub(crate) mod threads;

pub(crate) use anderson::Anderson;
pub(crate) use squares::{Nonzeros, Squares};
pub(crate) use threads::{add_scaled, dot};
