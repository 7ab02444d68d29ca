//! Waking a station.

use super::attempt::Move;
use super::sleep::Association;
use crate::search::estimate::{Estimate, Mark, candidates, neighbours, settle};

/// The search's SNRs are in single precision, and so within this factor of the exact ones.
const ROUNDING: f64 = 1.0 - 1e-5;

/// Wakes a station, and hands over the users that it suits better than their own.
pub(crate) struct Wake {
    pub station: usize,
    pub association: Association,
}

/// Wakes a station to relieve others that miss a limit.
pub(super) struct WakeToRelieve(pub usize);

impl Wake {
    /// Moves the phones that now choose this station. It fails if the station must not serve one of them.
    fn take_phones(&self, estimate: &mut Estimate<'_>) -> Option<()> {
        let links = estimate.links();
        let rsrp = |station: usize, snr: f64| links.stations[station].rsrp_per_snr * snr;
        for (user, snr) in links.listeners(self.station) {
            let [own, usual] = [estimate.station_of(user), links.usual_serving[user] as usize];
            // Most users hear their present cell far better, which spares looking up their exact gains.
            let is_near = || rsrp(self.station, snr) > ROUNDING * rsrp(own, estimate.users()[user].signal);
            if own != usual
                && (usual == self.station || is_near() && links.day.prefers(user, self.station, own))
            {
                links.heard(user, self.station).filter(|one| one.may_serve())?;
                estimate.hand_over(user, self.station);
            }
        }
        estimate.count_work(2 * links.listeners(self.station).len());
        Some(())
    }

    fn steer_users(&self, estimate: &mut Estimate<'_>) {
        let links = estimate.links();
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
    }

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
        let before = estimate.mark();
        estimate.set_asleep(self.station, false);
        estimate.update_harm(self.station);
        if !estimate.links().phones_choose {
            self.steer_users(estimate);
        } else if self.take_phones(estimate).is_none() {
            return false;
        }
        settle::after_handovers(estimate, before);
        true
    }
}

impl Move for WakeToRelieve {
    fn apply(&mut self, estimate: &mut Estimate<'_>) -> bool {
        Wake { station: self.0, association: Association::Cheapest }.apply(estimate)
    }

    /// The solver would fail while limits are missed, so the estimate decides, with its penalties.
    fn is_worth_keeping(&self, estimate: &mut Estimate<'_>, before: Mark) -> bool {
        settle::stale(estimate);
        estimate.watts() < before.watts
    }
}
