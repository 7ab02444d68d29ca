//! The parts of an uploaded network, gathered within the limits.

use prost::Message;
use siee_proto::v1 as pb;
use siee_scenario::Model;
use tonic::{Code, Status};

use super::limits::Limits;
use super::store::LARGE_FILE;
use crate::Launch;
use crate::messages::upload;

#[derive(Default)]
pub(super) struct Parts {
    /// The parts' encodings, one after another. Protobuf decodes that as one message, with their lists
    /// joined.
    pub bytes: Vec<u8>,
    /// The memory that they take once decoded, in bytes.
    size: u64,
}

impl Parts {
    pub(super) fn add(&mut self, part: &pb::Part, limits: &Limits) -> Result<(), Status> {
        self.size += upload::decoded_size(part).max(64) as u64;
        limits.check_size(self.size)?;
        self.bytes.extend(part.encode_to_vec());
        Ok(())
    }

    pub(super) fn are_large(&self) -> bool {
        self.size > LARGE_FILE
    }

    pub(super) fn assemble(&self, header: pb::Header) -> Result<(Model, Launch), Status> {
        let whole =
            pb::Part::decode(&self.bytes[..]).map_err(|error| Status::invalid_argument(error.to_string()))?;
        upload::assemble(header, whole).map_err(|error| Status::invalid_argument(error.to_string()))
    }
}

/// Rewords tonic's refusal of an oversized message, so that it has the code that our protocol uses for
/// limits.
pub(super) fn not_received(status: Status) -> Status {
    match status.code() {
        Code::OutOfRange => Status::resource_exhausted("a message of the upload is past the limit of 4 MiB"),
        _ => status,
    }
}
