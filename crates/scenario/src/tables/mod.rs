//! What the columns of people's tables mean: cell lists, gains and drive tests, and counters.

pub(crate) mod columns;
pub(crate) mod counters;
pub(crate) mod gains;
mod input;
pub(crate) mod schedule;
pub(crate) mod sites;

pub(crate) use columns::{
    Header, InDoubt, ListedCarrier, ListedCarriers, Role, Tuning, join_tables, open_table,
};
pub(crate) use counters::Timeline;
pub(crate) use gains::Unit;
pub(crate) use input::{Input, ListedHardware, each_station};
pub(crate) use sites::{List, read_sites, read_users};
