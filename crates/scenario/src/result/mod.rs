//! From a solution to a result: its format, the figures in it, and its files.

mod assumptions;
mod binding;
mod format;
mod fresh;
mod geojson;
mod powers;
mod score;
mod solve;
mod tables;

pub use format::{
    Allocation, Binding, CarrierRow, DroppedInterference, FreshDrop, Infeasibility, Outcome, OwnHardware,
    StationRow, Totals, TraceRow, TrafficTotals, UserRow, Verification,
};
