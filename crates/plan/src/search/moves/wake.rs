//! Waking a station.

use super::attempt::Move;
use super::sleep::Association;
use crate::search::estimate::{Estimate, Mark, candidates, neighbours, settle};

/// Wakes a station, and hands over the users that it suits better than their own.
pub(super) struct Wake {
    pub station: usize,
    pub association: Association,
}

impl Wake {
    /// Hands a user over if the two stations then cost fewer watts together.
    fn take_if_cheaper(&self, estimate: &mut Estimate<'_>, user: usize, price: f64) {
        let own = estimate.station_of(user);
        if estimate.misses_a_limit(own) || price < candidates::present_price(estimate, user) {
            let before = estimate.cost(own) + estimate.cost(self.station);
            estimate.keep_if(|estimate, _| {
                estimate.hand_over(user, self.station);
                estimate.optimise(own);
                estimate.optimise(self.station);
                estimate.cost(own) + estimate.cost(self.station) < before
            });
        }
    }
}

impl Move for Wake {
    fn apply(&mut self, estimate: &mut Estimate<'_>) -> bool {
        let links = estimate.links();
        let before = estimate.mark();
        estimate.set_asleep(self.station, false);
        estimate.update_harm(self.station);
        for (user, ratio) in neighbours::within_reach(estimate, self.station) {
            let Some(heard) = links.heard(user, self.station).filter(|one| one.may_serve()) else { continue };
            if self.association == Association::Cheapest {
                let received = estimate.received(links.layer(user, self.station));
                if let Some(candidate) = candidates::at(estimate, user, heard, received) {
                    self.take_if_cheaper(estimate, user, candidate.price);
                }
            } else if ratio > 1.0
                && links.stations[estimate.station_of(user)].carrier == links.stations[self.station].carrier
            {
                estimate.hand_over(user, self.station);
            }
        }
        settle::after_handovers(estimate, before);
        true
    }

    /// On its own, a station wakes only to relieve others that miss a limit. The solver would fail on those,
    /// so the estimate decides.
    fn is_worth_keeping(&self, estimate: &mut Estimate<'_>, before: Mark) -> bool {
        settle::stale(estimate);
        estimate.watts() < before.watts
    }
}
