//! From the files that users have to a network, and from a solution to the files that they want.
//!
//! A [`Source`] is a scenario file as written. Resolving it reads the gains or lays out the sites and
//! gives a [`Scenario`]; building that gives a [`Model`], which solves to an [`Outcome`].
//!
//! ```no_run
//! let mut source = siee_scenario::Source::open("examples/munich-64.toml".as_ref())?;
//! source.set("stations.max_power=10 W")?;
//! let outcome = source.resolve()?.build()?.solve(&siee_core::Settings::default())?;
//! println!("{} with a gap of {}", outcome.status, outcome.gap);
//! # Ok::<(), siee_scenario::Error>(())
//! ```

mod calibration;
#[doc(hidden)]
pub mod control;
mod day;
mod error;
mod folder;
mod forecast;
mod inspect;
mod journal;
mod keys;
mod mean;
mod motion;
mod network;
mod parallel;
mod reading;
mod result;
mod size;
mod source;
mod tables;
mod units;

pub use calibration::{Calibration, FittedStation, HeldOut};
#[doc(hidden)]
pub use day::{Counted, CounterFiles, Setting, Start, Stretch};
pub use day::{
    Coverage, CoverageCheck, Day, ForecastSummary, Handover, Held, History, Metered, Operated, Period,
    Replayed, Safeguards, Schedule, Tariff,
};
pub use error::Error;
pub use folder::Folder;
pub use forecast::Accuracy;
#[doc(hidden)]
pub use forecast::{Forecast, Verdict};
pub use inspect::{Inspection, inspect, inspect_all};
pub use journal::Shard;
#[doc(hidden)]
pub use journal::{Head, Journal, Lines, Tasks};
pub use motion::Motion;
pub use network::{
    Carrier, Carriers, Description, Dropped, Ids, Matrix, Model, Positions, RadioUnit, Scenario,
};
#[doc(hidden)]
pub use parallel::in_parallel;
pub use reading::{ColumnRole, Reading, Tally};
pub use result::{
    Allocation, Binding, CarrierRow, DroppedInterference, FreshDrop, Infeasibility, Outcome, OwnHardware,
    StationRow, Totals, TraceRow, TrafficTotals, UserRow, Verification,
};
#[doc(hidden)]
pub use siee_files::plural;
pub use siee_files::{csv_text, write_atomically};
pub use source::{Source, Value};
pub use units::{Quantity, si};

pub(crate) type Result<T> = std::result::Result<T, Error>;
