//! Runs a network's rounds on the agents that are connected, whichever of them come, go or fall silent.

mod answers;
mod drive;
mod ending;
mod exchange;
mod operations;
mod owners;
mod pool;
mod roster;
mod session;
mod setup;
mod switchboard;
mod tracking;

pub(crate) use drive::{Job, RoundObserver, Snapshot, Start, drive, is_heavy};
pub(crate) use operations::{OperationsService, Publication};
pub(crate) use owners::Owners;
pub(crate) use pool::AgentPool;
pub(crate) use roster::{Departure, Hosted, Roster};
pub use session::Session;
pub(crate) use setup::Setup;
pub(crate) use switchboard::Switchboard;
pub(crate) use tracking::Tracking;
pub use tracking::{Advance, Tracked};
