//! Putting a station to sleep.

use super::attempt::Move;
use crate::search::estimate::{Estimate, Mark, candidates, settle};
use crate::search::evaluate::judge::{self, Goal};
use crate::search::tuning::MOST_VIOLATION;

/// How users choose among the stations that are awake.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Association {
    /// The station at which the user costs the fewest watts.
    Cheapest,
    /// The strongest station that can take the user within its limits. If none can, the strongest of all,
    /// since the solver may still make its neighbours give way.
    Strongest,
}

/// Puts a station to sleep, and hands its users over.
pub(crate) struct Sleep {
    pub station: usize,
    pub association: Association,
}

impl Sleep {
    /// The watts that the move would save, to first order; `None` if a user has nowhere to go.
    pub(crate) fn predicted_saving(&self, estimate: &mut Estimate<'_>) -> Option<f64> {
        let mut saving = self.idle_saving(estimate) + estimate.cost(self.station);
        for user in estimate.members(self.station).to_vec() {
            saving -= candidates::of(estimate, user, true).first()?.price;
        }
        Some(saving)
    }

    /// The watts that the station draws less asleep than idle.
    pub(crate) fn idle_saving(&self, estimate: &Estimate<'_>) -> f64 {
        estimate.links().stations[self.station].hardware.sleep_saving()
    }

    fn new_station(&self, estimate: &mut Estimate<'_>, user: usize) -> Option<usize> {
        let mut all = candidates::of(estimate, user, true);
        if self.association == Association::Cheapest {
            return candidates::cheapest(estimate, &all);
        }
        all.sort_by(|a, b| b.signal.total_cmp(&a.signal));
        let within_limits = all.iter().find(|one| {
            let cost = estimate.extra_cost(one.station, one.demand);
            candidates::is_within_limits(estimate, cost)
        });
        within_limits.or(all.first()).map(|one| one.station)
    }
}

impl Move for Sleep {
    fn apply(&mut self, estimate: &mut Estimate<'_>) -> bool {
        let before = estimate.mark();
        let most_watts = before.watts + MOST_VIOLATION * estimate.penalty();
        estimate.set_asleep(self.station, true);
        estimate.propagate(self.station, 0.0);
        // The users nearest to the station have the worst alternatives, so they choose first.
        let mut users = estimate.members(self.station).to_vec();
        users.sort_by(|&a, &b| estimate.users()[b].signal.total_cmp(&estimate.users()[a].signal));
        for user in users {
            let station = self.new_station(estimate, user).filter(|_| estimate.watts() <= most_watts);
            let Some(station) = station else { return false };
            estimate.hand_over(user, station);
            estimate.optimise(station);
        }
        settle::after_handovers(estimate, before);
        estimate.watts() <= most_watts
    }

    fn is_worth_keeping(&self, estimate: &mut Estimate<'_>, before: Mark) -> bool {
        judge::reaches(estimate, before, Goal { watts: before.watts, allowance: self.idle_saving(estimate) })
    }
}
