//! A network over a day, or over the time that its loads were measured: all that a plan needs.

mod coverage;
mod gaps;
mod loads;
mod measured;
mod model;
mod profile;
mod read;
mod safeguards;
mod shares;
mod timeline;

pub use coverage::{Coverage, CoverageCheck};
pub use model::{Day, Period};
pub use safeguards::{Safeguards, Tariff};
