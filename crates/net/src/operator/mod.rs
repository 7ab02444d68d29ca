//! Runs the loop of `siee_plan::operate` against a clock, a coordinator and cells. No part of siee's promise
//! of stability.
//!
//! `drive` has the operator decide whenever its `world` has news. Beside that, `leases` brings the cells to
//! the operator's target and renews them there, so that a long search lets no lease end.

mod drive;
mod leases;
mod simulation;
mod solver;
mod status;
mod tracked;
mod world;

pub use drive::{Ended, Loop, USUAL_LEASE, check_lease};
pub use simulation::simulate;
pub use world::{Arrivals, News, Once, World};
