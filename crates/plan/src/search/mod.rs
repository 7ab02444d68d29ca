//! The search for one period's sleeping cells and handovers.
//!
//! Calls go one way. `period` chooses which [`moves`] to try. A move changes the [`estimate`], and asks
//! [`evaluate`] whether the solver confirms its saving.
//!
//! A profile's periods are planned from the busiest down, and measured ones in order, each from the choice
//! before. Beyond 200 stations, that chain is cut into pieces that run side by side.
//!
//! 1. The solver's multipliers give each station's price of load and each user's price of interference. So
//!    the watts of a handover are known to first order, with its harm to others. Prices say which station, or
//!    which whole radio unit, to put to sleep next. In a steered plan, they also say where its users go.
//! 2. The solver judges a move on the stations around it. To them, the others' interference is noise, and
//!    their harm to the others is a cost. It gives up as soon as its lower bound shows that the move saves
//!    nothing. Stations further out then answer one by one.
//! 3. Up to 200 stations, sleeping cells are woken at random, a few at a time, to put others to sleep. On a
//!    small network, whole sets of sleeping cells are also tried.
//! 4. Nothing is kept until the whole network is solved. Where that fails, users are handed over and stations
//!    woken, and at last the period is tried from the choice of the most similar one. On a large network, a
//!    solve also counts as failed once the price of a limit dwarfs what the largest station draws.
//! 5. Stations that would switch too soon stay awake, and each period is searched again among the switches
//!    that are still allowed.

pub(crate) mod estimate;
pub(crate) mod evaluate;
pub(crate) mod moves;
mod period;
pub(crate) mod tuning;

pub(crate) use period::{Effort, Search};
