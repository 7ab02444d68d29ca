//! The direct method, which solves in one process and without agents.

mod priced;
mod solver;

pub use priced::Priced;
pub(crate) use solver::{Ending, solve, solve_below};
