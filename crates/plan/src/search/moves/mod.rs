//! The changes that the search tries. Each is a type that implements [`Move`].

mod attempt;
mod handover;
mod repair;
mod sets;
mod sleep;
mod swap;
mod wake;

pub(crate) use attempt::Move;
pub(crate) use handover::{HandOverByPrice, SendHome};
pub(crate) use repair::{make_room, solve_or_repair};
pub(crate) use sets::try_sleep_sets;
pub(crate) use sleep::{Association, Sleep};
pub(crate) use swap::Swap;
pub(crate) use wake::Wake;
