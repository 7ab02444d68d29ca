//! How an agent keeps a stream to its coordinator open.

use tonic::{Response, Streaming};

use super::backoff::Backoff;
use crate::{Error, Result};

/// Decides whether to dial again after a stream has ended, and when.
pub(crate) struct Rejoin {
    backoff: Backoff,
    last_complaint: String,
}

impl Rejoin {
    pub(crate) fn new() -> Self {
        Self { backoff: Backoff::new(), last_complaint: String::new() }
    }

    /// Waits for the next attempt after one that ended with an `error`, before or after it had `joined`.
    pub(crate) async fn after(&mut self, error: Error, joined: bool) -> Result<()> {
        // Only a refusal to admit the agent is final. One that ends a stream later may not recur.
        if matches!(error, Error::Refused(_)) && !joined {
            return Err(error);
        }
        if joined {
            self.backoff = Backoff::new();
        }
        let complaint = error.to_string();
        if joined || complaint != self.last_complaint {
            tracing::warn!("{complaint}; trying again");
        }
        self.last_complaint = complaint;
        self.backoff.wait().await;
        Ok(())
    }
}

/// A response's messages, unless it came from something that does not speak gRPC.
pub(crate) fn grpc_stream<T>(response: Response<Streaming<T>>) -> Result<Streaming<T>> {
    let content_type = response.metadata().get("content-type");
    if !content_type.is_some_and(|kind| kind.as_bytes().starts_with(b"application/grpc")) {
        return Err(Error::Unreachable("something else answered, such as a proxy's error page".to_owned()));
    }
    Ok(response.into_inner())
}
