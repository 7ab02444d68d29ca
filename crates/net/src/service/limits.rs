//! What a coordinator refuses.

/// The most that a coordinator takes.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Limits {
    /// Bytes in one scenario, once decoded; 1 GiB by default.
    pub upload_bytes: u64,
    /// Stations in one scenario; 2,000,000 by default.
    pub stations: usize,
    /// Runs that have not ended; 64 by default.
    pub queued_runs: usize,
    /// Ended runs, beyond which the oldest is deleted; 1,000 by default.
    pub kept_results: usize,
    /// Open connections; 1,000 by default.
    pub connections: usize,
}

impl Default for Limits {
    fn default() -> Self {
        Self {
            upload_bytes: 1 << 30,
            stations: 2_000_000,
            queued_runs: 64,
            kept_results: 1000,
            connections: 1000,
        }
    }
}
