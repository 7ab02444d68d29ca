//! What each section of a scenario means: from its keys to a network, and back for `siee export`.

pub(crate) mod control;
pub(crate) mod counters;
mod errors;
mod export;
pub(crate) mod gains;
mod hex;
pub(crate) mod layout;
mod link;
mod propagation;
mod radio;
mod resolve;
mod sections;
pub(crate) mod stations;
mod traffic;
mod units;
pub(crate) mod users;

pub(crate) use radio::own_sections;
pub(crate) use resolve::Resolved;
pub(crate) use sections::Sections;
