//! siee over gRPC: the agent, the coordinator, and the client that launches scenarios on it.
//!
//! The algorithm is that of `siee_core`; this crate carries its requests and replies, and keeps a
//! run going through faults. An [`Agent`] dials a coordinator, which is either a [`Session`] that
//! lives for one command, or a long-running [`Server`] that takes runs from a [`Client`].

mod access;
mod agent;
mod answers;
mod backoff;
mod client;
mod connection;
mod drive;
mod ending;
mod error;
mod exchange;
mod launch;
mod listener;
mod metrics;
mod owners;
mod pool;
mod remote_simulation;
mod roster;
mod service;
mod session;
mod setup;
#[cfg(test)]
mod simulation;
mod station_tokens;
#[cfg(test)]
mod tests;
mod tls;
mod token;
mod tracking;
mod upload;
mod wire;

pub use agent::{Agent, OwnStation};
pub use client::{AgentState, Client, Listing, Phase, RunState};
pub use connection::{Connection, Identity};
pub use error::Error;
pub use launch::Launch;
pub use remote_simulation::RemoteSimulation;
pub use service::{Limits, PageOptions, Server, ServerOptions};
pub use session::Session;
pub use station_tokens::StationTokens;
pub use token::Token;
pub use tracking::{Advance, Tracked};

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
