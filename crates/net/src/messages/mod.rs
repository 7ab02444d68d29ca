//! siee's values as gRPC messages, and back.

mod launch;
pub(crate) mod upload;
pub(crate) mod wire;

pub use launch::Launch;
