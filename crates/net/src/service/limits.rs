//! What a coordinator refuses.

use prost::Message;
use siee_proto::v1 as pb;
use tonic::Status;

/// The most bytes in a header, and so all that must be read to list a run.
pub(super) const LONGEST_HEADER: usize = 1 << 16;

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

impl Limits {
    /// Refuses what the header alone shows to be too much.
    pub(super) fn check(&self, header: &pb::Header) -> Result<(), Status> {
        if header.encoded_len() > LONGEST_HEADER || header.name.len().max(header.key.len()) > 255 {
            return Err(Status::invalid_argument(format!(
                "a header has at most {LONGEST_HEADER} bytes, and its name and key 255 each"
            )));
        }
        if header.stations as usize > self.stations {
            return Err(Status::resource_exhausted(format!(
                "{} stations are more than the limit of {}",
                header.stations, self.stations
            )));
        }
        let dense = || (u64::from(header.stations) * u64::from(header.users)).saturating_mul(8);
        self.check_size(header.sparse_entries.map_or_else(dense, |entries| entries.saturating_mul(12)))
    }

    pub(super) fn check_size(&self, bytes: u64) -> Result<(), Status> {
        let limit = self.upload_bytes;
        let mib = |bytes: u64| bytes.div_ceil(1 << 20);
        if bytes > limit {
            return Err(Status::resource_exhausted(format!(
                "the scenario takes at least {} MiB, past the upload limit of {} MiB",
                mib(bytes),
                mib(limit)
            )));
        }
        Ok(())
    }
}
