//! Putting a station to sleep, alone or with the others on its radio unit.

use super::attempt::Move;
use crate::order::sorted_by;
use crate::search::estimate::{Estimate, Mark, candidates, settle};
use crate::search::evaluate::judge::{self, Goal};
use crate::search::tuning::MOST_VIOLATION;

/// How a steered plan chooses among the stations that are awake. Where phones choose, it does not apply.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Association {
    /// The station at which the user costs the fewest watts.
    Cheapest,
    /// The strongest station that can take the user within its limits. If none can, the strongest of all,
    /// since the solver may still make its neighbours give way.
    Strongest,
}

/// Puts some stations to sleep together, and hands their users over.
pub(crate) struct Sleep {
    stations: Vec<usize>,
    association: Association,
    /// The watts that they draw less asleep than idle, with their radio unit if it then sleeps too.
    idle_saving: f64,
}

impl Sleep {
    pub(crate) fn alone(estimate: &Estimate<'_>, station: usize, association: Association) -> Self {
        Self::of(estimate, vec![station], association)
    }

    /// All the awake stations of a station's radio unit, if there are several and all `may_switch`. Most of a
    /// unit's watts are saved only with its last cell, so it may pay for none of them to sleep alone.
    pub(crate) fn with_unit(
        estimate: &Estimate<'_>,
        station: usize,
        association: Association,
        may_switch: &dyn Fn(usize) -> bool,
    ) -> Option<Self> {
        let all = estimate.links().unit_of(station)?.stations.iter().map(|&other| other as usize);
        let awake: Vec<usize> = all.filter(|&other| !estimate.stations()[other].asleep).collect();
        (awake.len() > 1 && awake.iter().all(|&other| may_switch(other)))
            .then(|| Self::of(estimate, awake, association))
    }

    fn of(estimate: &Estimate<'_>, stations: Vec<usize>, association: Association) -> Self {
        Self { idle_saving: estimate.sleep_saving(&stations), stations, association }
    }

    /// The same move in the present state; `None` if one of its stations has gone to sleep since.
    pub(crate) fn renewed(self, estimate: &Estimate<'_>) -> Option<Self> {
        let are_awake = self.stations.iter().all(|&station| !estimate.stations()[station].asleep);
        are_awake.then(|| Self::of(estimate, self.stations, self.association))
    }

    pub(crate) fn stations(&self) -> &[usize] {
        &self.stations
    }

    pub(crate) fn idle_saving(&self) -> f64 {
        self.idle_saving
    }

    /// The watts that the move would save, to first order; `None` if a user has nowhere to go.
    pub(crate) fn predicted_saving(&self, estimate: &mut Estimate<'_>) -> Option<f64> {
        let mut saving = self.idle_saving;
        for &station in &self.stations {
            saving += estimate.cost(station) + estimate.harm_of_references(station);
            for user in estimate.members(station).to_vec() {
                saving -= candidates::after_sleep(estimate, user, &self.stations)?.price;
            }
        }
        Some(saving)
    }

    /// Hands a user over, unless it has nowhere to go.
    fn hand_over(&self, estimate: &mut Estimate<'_>, user: usize) -> Option<()> {
        if estimate.links().phones_choose {
            let station = estimate.camps_on(user, &[])?;
            estimate.hand_over(user, station);
            return Some(());
        }
        let station = self.steer(estimate, user)?;
        estimate.hand_over(user, station);
        // The next user's choice depends on what this one has done to the station.
        estimate.optimise(station);
        Some(())
    }

    fn steer(&self, estimate: &mut Estimate<'_>, user: usize) -> Option<usize> {
        let all = candidates::of(estimate, user, true);
        if self.association == Association::Cheapest {
            return candidates::cheapest(estimate, &all);
        }
        let all = sorted_by(all, |one| -one.signal);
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
        let mut users = Vec::new();
        for &station in &self.stations {
            estimate.set_asleep(station, true);
            users.extend(estimate.members(station));
        }
        // The users nearest to their station have the worst alternatives, so they choose first.
        let users = sorted_by(users, |&user: &usize| -estimate.users()[user].signal);
        if !users
            .into_iter()
            .all(|user| estimate.watts() <= most_watts && self.hand_over(estimate, user).is_some())
        {
            return false;
        }
        settle::after_handovers(estimate, before);
        estimate.watts() <= most_watts
    }

    fn is_worth_keeping(&self, estimate: &mut Estimate<'_>, before: Mark) -> bool {
        judge::reaches(estimate, before, Goal { watts: before.watts, allowance: self.idle_saving })
    }
}
