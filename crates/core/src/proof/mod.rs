//! The proofs: that some powers are optimal, or that no powers meet the limits.

mod audits;
mod capacity;
mod certificate;
pub(crate) mod feasibility;
mod shortfall;
mod slack;

pub(crate) use audits::Audits;
pub(crate) use certificate::{Certificate, Evaluation, Incumbent};
pub(crate) use shortfall::Feasibility;
pub use shortfall::Shortfall;
pub use slack::Audit;
pub(crate) use slack::{BATCH, slacks};
