//! Tables of the demand over time: measured loads, and daily profiles.

mod gaps;
pub(crate) mod loads;
pub(crate) mod profile;
mod shares;
mod timeline;

pub(crate) use timeline::Timeline;
