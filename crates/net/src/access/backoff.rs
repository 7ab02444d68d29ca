//! Waits between attempts to reconnect.

use std::time::Duration;

/// Doubles from 50 ms to 2 s. Each wait is drawn from the upper half of its step, so that agents
/// that lost one coordinator do not all return at once.
pub(crate) struct Backoff(Duration);

impl Backoff {
    pub(crate) fn new() -> Self {
        Self(Duration::from_millis(50))
    }

    pub(crate) async fn wait(&mut self) {
        tokio::time::sleep(self.0.mul_f64(0.5 + fastrand::f64() / 2.0)).await;
        self.0 = (2 * self.0).min(Duration::from_secs(2));
    }
}
