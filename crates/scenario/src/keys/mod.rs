//! What each section of a scenario means: from its keys to a network, and back for `siee export`.

mod export;
pub(crate) mod gains;
mod hex;
pub(crate) mod layout;
mod propagation;
mod radio;
mod resolve;
mod sections;
mod stations;
mod traffic;
pub(crate) mod users;

pub(crate) use radio::find_carrier;
pub(crate) use resolve::Resolved;
pub(crate) use sections::Sections;
