//! Studies: what siee's policy gains and costs beside its baselines, over many drops, and against the
//! claims of the paper that it implements.

mod baselines;
mod compare;
mod fairness;
mod metric;
mod plot;
mod reproduce;
mod simulation;
mod statistics;
mod sweep;

pub use compare::{Comparison, Policy, Score};
pub use fairness::Fairness;
pub use metric::Metric;
pub use plot::{Axis, Figure, Panel, Series, Style};
pub use reproduce::{Claim, Reproduction, Verdict, reproduce};
pub use simulation::{Exchanged, Losses, Simulation, StationPower, Step};
pub use statistics::{Estimate, quantile};
pub use sweep::{Plan, Results, Shard, Summary, Sweep, Variation};

pub(crate) type Result<T> = std::result::Result<T, siee_scenario::Error>;
