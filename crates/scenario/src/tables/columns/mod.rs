//! Tables with named columns: which column takes which role, and what its cells say.

pub(crate) mod carrier;
pub(crate) mod cells;
mod filter;
mod header;
mod options;
pub(crate) mod position;
mod role;

pub(crate) use carrier::{ChannelColumns, ListedCarrier, ListedCarriers, Sorter, Tuning};
pub(crate) use cells::{DEGREES, METRES, Measure, Numbers, locate};
pub(crate) use filter::Filter;
pub(crate) use header::Header;
pub(crate) use options::{join_tables, open_table, record_origin, with_options};
pub(crate) use position::{Coordinates, InDoubt, Positions};
pub(crate) use role::{Role, Tie};
