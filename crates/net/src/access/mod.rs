//! Getting in: connections, TLS and tokens, on both the dialling and the listening side.

mod backoff;
mod bearer;
mod connection;
pub(crate) mod listener;
mod rejoin;
mod station_tokens;
pub(crate) mod tls;
mod token;

pub(crate) use backoff::Backoff;
pub(crate) use bearer::{AddToken, Grant, RequireToken, bearer_token};
pub use connection::{Connection, Identity};
pub(crate) use rejoin::{Rejoin, grpc_stream};
pub use station_tokens::StationTokens;
pub use token::Token;
