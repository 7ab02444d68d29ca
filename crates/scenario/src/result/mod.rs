//! From a solution to a result: its format, the figures in it, and its files.

mod format;
mod powers;
mod score;
mod solve;
mod tables;

pub use format::{
    Allocation, DroppedInterference, Infeasibility, Outcome, OwnHardware, StationRow, Totals, TraceRow,
    UserRow, Verification,
};
