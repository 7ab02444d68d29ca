//! A lower bound on the watts of any choice at any powers; `docs/plan.md` has its proof.

mod any;
mod camping;
mod relaxation;

pub(crate) use any::Bound;
