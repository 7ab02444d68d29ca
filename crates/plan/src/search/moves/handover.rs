//! Moves that only hand users over.

use super::attempt::Move;
use crate::search::estimate::{Estimate, Mark, candidates, settle};
use crate::search::evaluate::{handovers, judge};

/// Hands users over among some stations, wherever the prices say that this saves watts.
pub(crate) struct HandOverByPrice<'a>(pub &'a [usize]);

impl Move for HandOverByPrice<'_> {
    fn apply(&mut self, estimate: &mut Estimate<'_>) -> bool {
        handovers::improve(estimate, self.0, f64::INFINITY);
        true
    }

    /// The solver has confirmed each handover, so only the stations outside remain to be checked.
    fn is_worth_keeping(&self, estimate: &mut Estimate<'_>, before: Mark) -> bool {
        judge::settle_around(estimate, before) && estimate.watts() < before.watts
    }
}

/// Gives some users back to their usual stations, where those are awake.
pub(crate) struct SendHome<'a>(pub &'a [usize]);

impl Move for SendHome<'_> {
    fn apply(&mut self, estimate: &mut Estimate<'_>) -> bool {
        let before = estimate.mark();
        for &user in self.0 {
            let usual = estimate.links().usual_serving[user] as usize;
            if usual != estimate.station_of(user) && !estimate.stations()[usual].asleep {
                estimate.hand_over(user, usual);
            }
        }
        settle::after_handovers(estimate, before);
        !estimate.moved_since(before).is_empty()
    }
}

/// Hands one user of a station that misses a limit over to its cheapest other station.
pub(super) struct Offload(pub usize);

impl Move for Offload {
    fn apply(&mut self, estimate: &mut Estimate<'_>) -> bool {
        let before = estimate.mark();
        let all = candidates::of(estimate, self.0, false);
        let Some(station) = candidates::cheapest(estimate, &all) else { return false };
        estimate.hand_over(self.0, station);
        settle::after_handovers(estimate, before);
        estimate.watts() < before.watts
    }

    /// The solver would fail while limits are missed, so the estimate decides, with its penalties.
    fn is_worth_keeping(&self, estimate: &mut Estimate<'_>, before: Mark) -> bool {
        settle::stale(estimate);
        estimate.watts() < before.watts
    }
}
