//! Newton's method in log-power, which both the direct method and the q-step of `admm` use.
//!
//! Where only the powers have limits, a step is projected onto them. Limits that couple the stations (a
//! minimum SINR, or a demand) need [`Interior`] steps, on the same objective and the same linear algebra.
//!
//! An interior point need not be feasible, since each constraint has a slack of its own. Floors are aimed at
//! a part of the tolerance above their level, so that the powers returned meet them outright. A step cuts
//! each slack and multiplier off short of zero on its own, so that no single constraint holds the others
//! back. That can cycle, as in about 1 of 4,000 random small networks. After some steps without progress, or
//! one that diverges, the method therefore starts again from where it stands, with one length for all. For
//! conjugate gradients, a constraint's stiffness is capped, and the cap rises whenever it holds convergence
//! back.
//!
//! With traffic, powers and loads move together, so no step waits for a fixed point. Newton's system is
//! solved in the logarithms of the mean powers. A load concerns only its own station there and is eliminated,
//! so a product with the Hessian is still one pass over the gains. The loads are iterated to their fixed
//! point only for the proof at the end.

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
