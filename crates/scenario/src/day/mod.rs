//! A network over a day, or over the time that its loads were measured: all that a plan needs.

mod camping;
mod counted;
mod coverage;
mod fresh;
mod held;
mod history;
mod live;
mod measured;
mod model;
mod operated;
mod read;
mod replay;
mod safeguards;
mod schedule;

pub use counted::{Counted, CounterFiles};
pub use coverage::{Coverage, CoverageCheck};
pub use history::{History, Stretch};
pub use model::{Day, ForecastSummary, Held, Period, Start};
pub use operated::{Metered, Operated};
pub use replay::Replayed;
pub use safeguards::{Handover, Safeguards, Tariff};
pub use schedule::{Schedule, Setting};
