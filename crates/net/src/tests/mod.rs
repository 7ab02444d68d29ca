//! The coordinator against agents that misbehave, and against a network that fails.

mod agents;
mod faults;
mod keeper;
mod leases;
mod network;
