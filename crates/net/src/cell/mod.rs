//! The part of an agent that controls its cell. No part of siee's promise of stability.
//!
//! The `keeper` applies leases to the `equipment`, and restores the cell when they end. It needs no
//! coordinator for that. The `link` only carries its reports out and the leases in.

mod equipment;
mod keeper;
mod link;
mod netconf;
mod process;
mod program;
mod ssh;

pub use equipment::Equipment;
pub use keeper::{Keeper, Rules};
pub use link::Link;
pub use netconf::Netconf;
pub use program::Program;
pub use ssh::Destination;
