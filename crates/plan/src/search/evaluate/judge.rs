//! Decides whether a move saves watts, by running the solver on the stations around it.

use super::{handovers, subnetwork};
use crate::search::estimate::{Estimate, Mark, neighbours, settle};
use crate::search::tuning::{EASED_DEMAND, NEAR_MISS, NEIGHBOURHOOD};

/// What a move has to achieve.
#[derive(Clone, Copy)]
pub(crate) struct Goal {
    /// The whole network's watts must end below this.
    pub watts: f64,
    /// A move that misses that by less than this many watts may still get there by further handovers.
    pub allowance: f64,
}

/// Whether every neighbourhood is the whole network, so that the watts are exact after each move.
pub(crate) fn is_small(estimate: &Estimate<'_>) -> bool {
    estimate.stations().len() <= NEIGHBOURHOOD
}

/// The stations that the solver takes together with those of a `centre`.
pub(crate) fn neighbourhood(estimate: &Estimate<'_>, centre: &[usize]) -> Vec<usize> {
    if is_small(estimate) { estimate.awake() } else { neighbours::around(estimate, centre, NEIGHBOURHOOD) }
}

/// Whether the changes since a mark reach the `goal` and leave all limits met. If not, they must be undone.
pub(crate) fn reaches(estimate: &mut Estimate<'_>, mark: Mark, goal: Goal) -> bool {
    let moved = estimate.moved_since(mark);
    let is_below = estimate.watts() < goal.watts;
    if moved.is_empty() {
        return is_below && settle_around(estimate, mark);
    }
    let is_clear = is_below || estimate.watts() > goal.watts + NEAR_MISS * goal.allowance;
    let needs_solver =
        is_small(estimate) || !is_clear || !moved.iter().all(|&one| is_reliable(estimate, one));
    let passes =
        if needs_solver { solve_towards(estimate, &neighbourhood(estimate, &moved), goal) } else { is_below };
    passes && settle_around(estimate, mark) && estimate.watts() < goal.watts
}

/// Whether the power that a station finds on its own is near enough to the solver's. It is not if the station
/// misses a limit, which it may still meet once its neighbours give way. A steered plan fills many cells at
/// once, so there it is not either if a limit decides the power and the users are limited by interference.
fn is_reliable(estimate: &Estimate<'_>, station: usize) -> bool {
    let users = || estimate.members(station).iter().map(|&user| &estimate.users()[user]);
    let of_noise: f64 = users().map(|user| user.price).sum();
    let of_all: f64 = users().map(|user| user.price * user.assumed).sum();
    let is_free = estimate.links().phones_choose || !estimate.stations()[station].point.is_at_a_limit();
    !estimate.misses_a_limit(station) && (is_free || of_noise > 0.5 * of_all)
}

/// Solves some `stations`, hands users over among them if the `goal` needs that, and says whether it is met.
pub(crate) fn solve_towards(estimate: &mut Estimate<'_>, stations: &[usize], goal: Goal) -> bool {
    // Where phones choose their cells, there are no handovers to make up for a miss.
    let goal = if estimate.links().phones_choose { Goal { allowance: 0.0, ..goal } } else { goal };
    let is_solved = subnetwork::solve(estimate, stations, goal.watts + goal.allowance)
        || goal.allowance > 0.0 && solve_after_easing(estimate, stations, goal);
    if is_solved && estimate.watts() >= goal.watts {
        handovers::improve(estimate, stations, goal.watts);
    }
    is_solved && estimate.watts() < goal.watts
}

/// A subnetwork that cannot carry its demand has no prices. So this hands users over by the prices of a
/// lighter demand, and then solves for the true one.
fn solve_after_easing(estimate: &mut Estimate<'_>, stations: &[usize], goal: Goal) -> bool {
    let mark = estimate.mark();
    estimate.at_demand_factor(EASED_DEMAND, |estimate| {
        if subnetwork::solve(estimate, stations, goal.watts) {
            handovers::improve(estimate, stations, f64::INFINITY);
        }
    });
    !estimate.moved_since(mark).is_empty()
        && subnetwork::solve(estimate, stations, goal.watts + goal.allowance)
}

/// Updates the stations around the changes since a mark, and says whether they all meet their limits.
pub(crate) fn settle_around(estimate: &mut Estimate<'_>, mark: Mark) -> bool {
    settle::stale(estimate);
    !estimate.misses_a_limit_since(mark)
}
