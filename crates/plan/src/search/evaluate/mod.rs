//! Corrects the estimate with the exact solver, on the stations around a move or on the whole network.

pub(crate) mod handovers;
pub(crate) mod judge;
mod rows;
pub(crate) mod subnetwork;
