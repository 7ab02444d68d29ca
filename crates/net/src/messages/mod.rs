//! siee's values as gRPC messages, and back.

mod cells;
mod launch;
pub(crate) mod setting;
pub(crate) mod upload;
pub(crate) mod wire;

pub use launch::Launch;
pub(crate) use launch::PART_PREFIX;
