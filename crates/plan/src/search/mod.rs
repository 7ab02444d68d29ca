//! The search for one period's sleepers and handovers; `docs/plan.md` has the method.
//!
//! Prices propose a move, the solver judges it in its neighbourhood, and the stations around that answer
//! one by one. The solver then takes the whole network, before anything is kept.

mod cell;
mod exchange;
mod handover;
mod judge;
mod mend;
mod neighbours;
mod offers;
mod part;
mod period;
mod rows;
mod sets;
mod settle;
mod sleep;
mod state;
mod threshold;

pub(crate) use period::{Effort, Search};
pub(crate) use threshold::{give_users_back, threshold_rule};
