//! Forecasts each cell's load from the past alone, with a margin for that cell's own errors.
//!
//! `docs/guides/forecast.md` explains the method. All of it works on the square roots of the loads: a load is
//! a sum over users who come and go, so its noise grows with its root, and a root's noise is about the same
//! by day and by night.
//!
//! `pattern` finds a cell's usual day and week, `lead` adds what its latest loads say of a later period, and
//! `errors` turns the past errors of such forecasts into margins. `forecaster` runs the three for each
//! period.

mod accuracy;
mod errors;
mod forecaster;
mod lead;
mod pattern;
mod periods;
mod series;

pub use accuracy::Accuracy;
pub(crate) use forecaster::{Past, TRIALS, periods_needed};
pub use periods::{Forecast, Verdict};
