//! A network over a day, or over the time that its loads were measured: all that a plan needs.

mod camping;
mod coverage;
mod fresh;
mod held;
mod measured;
mod model;
mod operated;
mod read;
mod replay;
mod safeguards;

pub use coverage::{Coverage, CoverageCheck};
pub use model::{Day, Held, Period};
pub use operated::{Metered, Operated};
pub use replay::Replayed;
pub use safeguards::{Handover, Safeguards, Tariff};
