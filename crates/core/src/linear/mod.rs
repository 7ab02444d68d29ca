//! Newton's linear system: products with the Hessian, its factorisations and its preconditioners.
//!
//! - Small networks form the Hessian and use Cholesky.
//! - Larger ones use conjugate gradients, with one pass over the gains an iteration. The preconditioner is
//!   the diagonal and one tie from each station to its strongest interferer. These ties form a forest, which
//!   factorises in linear time.
//! - The largest, without floors or traffic, multiply by a sketch of the Hessian in single precision. It
//!   keeps each gain whose term is a notable part of its user's or its station's, and a fixed sample of the
//!   smaller ones, weighted to stand for all. It is sampled anew when enough powers have moved far. After a
//!   step that had to be shortened, or after many, the solver returns to the exact Hessian.
//! - A sketch's preconditioner has several levels of groups, where each station or group joins the one that
//!   it is tied to most strongly. It adds up the steps that each would take on its own, so a whole city moves
//!   in one iteration.
//! - Where many limits bind, conjugate gradients would take thousands of iterations a step. Once they have
//!   taken as long as a factorisation would, the Hessian is factorised for the rest of the solve, within its
//!   envelope in the reversed order of Cuthill and McKee, if that fits in memory.

mod dense;
mod envelope;
mod forest;
mod hessian;
mod levels;
mod ordering;
mod sample;
mod sketch;
mod slices;
mod system;

pub(crate) use forest::Forest;
pub(crate) use levels::Levels;
pub(crate) use sketch::{SamplePoint, Sketch};
pub(crate) use system::{Accuracy, FreeHessian, Linear};
