//! Newton's method in log-power: the one solver behind `direct` and the q-step.
//!
//! Where only the powers have limits, a step is projected onto them. Limits that couple the stations
//! take [`Interior`] steps, on the same objective and with the same linear algebra.

mod blocks;
mod cell;
mod constraint;
mod dense;
mod envelope;
mod forest;
mod hessian;
mod interior;
mod levels;
mod linear;
mod multipliers;
mod objective;
mod ordering;
mod projected;
mod sample;
mod sketch;
mod slices;
mod terms;
#[cfg(test)]
mod tests;
mod workspace;

pub(crate) use interior::Interior;
pub(crate) use multipliers::Multipliers;
pub(crate) use objective::Objective;
#[cfg(test)]
pub(crate) use objective::Powers;
pub(crate) use projected::Step;
pub(crate) use sketch::SamplePoint;
pub(crate) use terms::{Cost, Local};
pub(crate) use workspace::{Newton, on_thread_pool};
