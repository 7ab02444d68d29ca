//! The decisions of the loop that operates a network. It has no clock and no connection of its own.
//!
//! The `operator` is told the counters and the state of the cells. Its `guards` say which cells must be
//! awake, and a `proposal` from the usual forecast and search decides on the others. The `ledger` keeps what
//! happened. Times are seconds since 1970. No part of siee's promise of stability, but for the formats.

mod format;
mod guards;
mod ledger;
mod operator;
mod proposal;
mod record;
mod simulated;
mod summary;
mod survey;

pub use format::{Cause, Change, Mode, OperatedPeriod, Operation, Reason, Solved, Totals};
pub use operator::{Operator, OperatorOptions};
pub use proposal::Proposal;
pub use simulated::{SimulatedTraffic, Truth};
pub use survey::{CellStatus, Survey};
