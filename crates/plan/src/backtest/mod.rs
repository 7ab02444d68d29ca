//! Rolls through measured loads as an operator would have lived them: forecasts, plans, and replays.
//!
//! `rolling` makes our plans, `rules` and `baselines` make what they are set beside, and `run` scores all of
//! them with the scorer of replays.

mod baselines;
mod format;
mod rolling;
mod rules;
mod run;

pub use format::{Backtest, BacktestPeriod, Policy, PolicyName, RiskLevel};
pub use run::BacktestOptions;
