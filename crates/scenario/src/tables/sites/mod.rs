//! Lists of stations or of users.

pub(crate) mod doubts;
mod hardware;
pub(crate) mod list;
mod roles;

pub(crate) use hardware::read_hardware;
pub(crate) use list::{List, read_sites, read_users};
