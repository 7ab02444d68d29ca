//! Files of gains: a matrix, or a long table such as a drive test.

pub(crate) mod long;
mod unit;
pub(crate) mod wide;

pub(crate) use unit::Unit;
