//! The distributed methods. Stations and the coordinator are state machines that exchange plain values.

mod coordinator;
mod paper;
mod residual;
mod station;
mod symmetric;
mod tracker;

pub use coordinator::{Coordinator, Progress};
pub use station::{Reply, Request, Update};
pub use tracker::Tracker;
