//! A network through time: users who move over a layout, or a recorded trace of gains.

mod handover;
mod steps;
mod trace;

pub use steps::Motion;
