//! Lists of stations or of users.

pub(crate) mod list;
mod roles;

pub(crate) use list::{List, read_sites, read_users};
