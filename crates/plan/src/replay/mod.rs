//! Scores any schedule on any demand. Plans, backtests and their baselines all use this one scorer.

mod document;
mod scorer;

pub use document::{Replay, ReplayPeriod, Users};
pub use scorer::{BusyCell, PeriodScore, Score};
pub(crate) use scorer::{Scored, Scorer, Tally, all_awake};
