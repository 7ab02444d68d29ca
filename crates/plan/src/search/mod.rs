//! The search for one period's sleeping cells and handovers; `docs/plan.md` has the method.
//!
//! Calls go one way. `period` chooses which [`moves`] to try. A move changes the [`estimate`], and asks
//! [`evaluate`] whether the solver confirms its saving.

pub(crate) mod estimate;
pub(crate) mod evaluate;
pub(crate) mod moves;
mod period;
pub(crate) mod tuning;

pub(crate) use period::{Effort, Search};
