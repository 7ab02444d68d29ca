//! Tables with named columns: which column takes which role, and what its cells say.

pub(crate) mod carrier;
pub(crate) mod cells;
mod header;
mod options;
pub(crate) mod position;
mod role;

pub(crate) use header::Header;
pub(crate) use options::open_table;
pub(crate) use role::{Role, Tie};
