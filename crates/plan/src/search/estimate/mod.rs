//! A fast estimate of a network's watts under one choice of sleeping cells and handovers. It never calls the
//! solver: each station finds its own best power, and prices stand for its effect on the others.

pub(crate) mod candidates;
mod links;
pub(crate) mod neighbours;
pub(crate) mod settle;
mod state;
mod station;

pub(crate) use links::{Links, Station};
pub(crate) use state::{Estimate, Mark, ascending};
pub(crate) use station::OperatingPoint;
