//! A network over a day, or over the time that its loads were measured: all that a plan needs.

mod coverage;
mod measured;
mod model;
mod read;
mod safeguards;

pub use coverage::{Coverage, CoverageCheck};
pub use model::{Day, Period};
pub use safeguards::{Safeguards, Tariff};
