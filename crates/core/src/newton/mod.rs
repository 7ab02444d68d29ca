//! Newton's method in log-power, which both the direct method and the q-step of `admm` use.
//!
//! Where only the powers have limits, a step is projected onto them. Limits that couple the stations (a
//! minimum SINR, or a demand) need [`Interior`] steps, on the same objective and the same linear algebra.

mod constraint;
mod interior;
mod multipliers;
mod projected;
pub(crate) mod start;
mod station;
mod workspace;

pub(crate) use interior::Interior;
pub(crate) use multipliers::Multipliers;
pub(crate) use projected::Step;
pub(crate) use workspace::{Newton, on_thread_pool};
