//! From a solution to a result: its format, the figures in it, and its files.

mod format;
mod fresh;
mod powers;
mod score;
mod solve;
mod tables;

pub use format::{
    Allocation, CarrierRow, DroppedInterference, FreshDrop, Infeasibility, Outcome, OwnHardware, StationRow,
    Totals, TraceRow, UserRow, Verification,
};
