//! Work that survives its process, and that machines can share.
//!
//! `file` is a journal on disk, and `shard` says which jobs are one machine's. Sweeps use those two as they
//! are. Plans, backtests and simulations use `tasks`, which keeps each task's result under a name.

mod file;
mod shard;
mod siblings;
mod tasks;

pub use file::{Journal, Lines};
pub use shard::Shard;
pub use tasks::{Head, Tasks};
