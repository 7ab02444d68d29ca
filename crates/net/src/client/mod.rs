//! The client of a long-running coordinator.

mod runs;
mod simulation;

pub use runs::{AgentState, Client, Listing, Phase, RunState};
pub use simulation::RemoteSimulation;
