//! Tables of what a network measured over time, and daily profiles.
//!
//! `collect` streams the files and keeps the `samples` of the stations that are wanted. It finds each table's
//! `layout`, in which `directory` says which column holds the cells and `values` which hold the counters.
//! `clock` puts the samples into periods, and `loads` and `energy` give them their meaning.

mod clock;
mod collect;
mod directory;
pub(crate) mod energy;
mod gaps;
mod layout;
pub(crate) mod loads;
pub(crate) mod profile;
mod samples;
mod shares;
mod timeline;
mod values;

pub(crate) use clock::Grid;
pub(crate) use directory::{Directory, ID_WORDS};
pub(crate) use timeline::{MINUTES_A_DAY, Timeline};
