//! The baseline of one common power: every station sends the same share of its limit, the best for F.
//!
//! F is convex in the logarithm of the share. `by_slope` finds the root of its slope there. Loads and minimum
//! powers leave no formula for that slope, and `by_samples` then compares values of F.

mod by_samples;
mod by_slope;

use crate::model::{Channel, Hardware};

/// The best share, given the hardware of the active stations. With traffic, `load` holds a guess at their
/// loads at full power, which may be zero, and is left with a close one for that share.
pub(crate) fn best_share(channel: &Channel, hardware: &[Hardware], load: &mut Vec<f64>) -> f64 {
    if channel.has_traffic() || hardware.iter().any(|station| station.min_power() > 0.0) {
        by_samples::best_share(channel, hardware, load)
    } else {
        by_slope::best_share(channel, hardware)
    }
}
