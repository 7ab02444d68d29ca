//! The client of a long-running coordinator.

mod operations;
mod runs;
mod simulation;

pub use operations::Woken;
pub use runs::{AgentState, Client, Listing, Phase, RunState};
pub use simulation::RemoteSimulation;
