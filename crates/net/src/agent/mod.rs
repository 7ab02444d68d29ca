//! The agent, which dials a coordinator and answers for stations.

mod serve;
mod stations;

pub use serve::{Agent, OwnStation};
#[cfg(test)]
pub(crate) use stations::Stations;
