//! From where stations and users stand to the gains between them.
//!
//! It takes numbers in SI units and degrees, and knows nothing of files or of a scenario's keys. A
//! seed gives the same network on every machine and with any number of threads, and to rounding in every
//! release.
//!
//! This is a helper crate of siee. **It is no part of siee's promise of stability**, and may change
//! in any release; programs should use `siee-scenario`.

mod antenna;
pub mod channels;
mod decibels;
mod draws;
mod drop;
mod field;
mod geometry;
mod hex;
mod indoor;
mod links;
mod matrix;
mod nearest;
mod paths;
mod propagation;
mod select;
mod sites;
mod walk;

pub use antenna::Antenna;
pub use decibels::{from_decibels, to_decibels};
pub use drop::DropRule;
pub use field::Fields;
pub use geometry::{Place, east_and_north, wrap_longitude};
pub use hex::Hex;
pub use indoor::{Buildings, Room};
pub use links::Links;
pub use matrix::LeftOut;
pub use propagation::{Frequency, PathLoss, Propagation};
pub use sites::Sites;
pub use walk::Walk;
