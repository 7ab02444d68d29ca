//! Newton's linear system: products with the Hessian, its factorisations and its preconditioners.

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
