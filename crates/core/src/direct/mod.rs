//! The direct method, which solves in one process and without agents.
//!
//! It is projected Newton in log-power, with a backtracking line search. It starts from the best common
//! fraction of full power, judged on a sample. A few passes then set each power to the geometric mean of
//! itself and the power that would balance its gain and its harm, with some momentum. They are not counted as
//! rounds. They replace the first Newton steps, which advance only by a factor of e each.

mod priced;
mod solver;

pub use priced::Priced;
pub(crate) use solver::{Ending, solve, solve_below};
