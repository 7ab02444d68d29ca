//! The objective's value and gradient, in one pass over the gains.

pub(crate) mod blocks;
mod evaluation;
mod terms;

pub(crate) use blocks::Block;
pub(crate) use evaluation::{Objective, Powers};
pub(crate) use terms::{Cost, DemandCost, Energy, LoadRow, Local, StationTerms, UserTerms};
