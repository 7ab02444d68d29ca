//! siee over gRPC: the agent, the coordinator, and the client that launches scenarios on it.
//!
//! The algorithm is that of `siee_core`; this crate carries its requests and replies, and keeps a
//! run going through faults. An [`Agent`] dials a coordinator, which is either a [`Session`] that
//! lives for one command, or a long-running [`Server`] that takes runs from a [`Client`].

mod access;
mod agent;
#[doc(hidden)]
pub mod cell;
mod client;
mod coordinator;
mod error;
mod messages;
mod metrics;
#[doc(hidden)]
pub mod operator;
mod page;
mod server;
mod service;
#[cfg(test)]
mod tests;

pub use access::{Connection, Identity, StationTokens, Token};
pub use agent::{Agent, OwnStation};
#[doc(hidden)]
pub use client::Woken;
pub use client::{AgentState, Client, Listing, Phase, RemoteSimulation, RunState};
pub use coordinator::{Advance, Session, Tracked};
pub use error::Error;
pub use messages::Launch;
pub use page::PageOptions;
pub use server::{Server, ServerOptions};
pub use service::Limits;

pub(crate) type Result<T> = std::result::Result<T, Error>;

/// Runs `work` off the runtime's thread if it is `heavy`, so that connections stay alive meanwhile.
/// Light work is not worth the hand-over.
pub(crate) async fn offload<T: Send + 'static>(heavy: bool, work: impl FnOnce() -> T + Send + 'static) -> T {
    if !heavy {
        return work();
    }
    match tokio::task::spawn_blocking(work).await.map_err(tokio::task::JoinError::try_into_panic) {
        Ok(value) => value,
        Err(Ok(panic)) => std::panic::resume_unwind(panic),
        // The runtime is shutting down, and is about to drop this task too.
        Err(Err(_)) => std::future::pending().await,
    }
}

/// Locks a mutex whose contents stay consistent even if a holder panics.
pub(crate) fn lock<T>(mutex: &std::sync::Mutex<T>) -> std::sync::MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(std::sync::PoisonError::into_inner)
}
