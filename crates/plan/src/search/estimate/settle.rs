//! Optimises stations one after another, until the estimate holds again near a move or everywhere.

use super::state::{Estimate, Mark};
use crate::search::tuning::{MOST_SWEEPS, SETTLED_CHANGE};

/// Only guards against an endless loop: a move makes a few dozen stations stale at most.
const MOST_UPDATES: usize = 100;

/// Optimises a station at the present prices, and propagates its new mean power.
fn update(estimate: &mut Estimate<'_>, station: usize) {
    estimate.optimise(station);
    estimate.propagate(station, estimate.stations()[station].point.mean_power());
}

/// Updates the stations that have gained or lost a user since a mark.
pub(crate) fn after_handovers(estimate: &mut Estimate<'_>, mark: Mark) {
    for station in estimate.moved_since(mark) {
        estimate.update_harm(station);
        update(estimate, station);
    }
}

/// Updates the stations that a move has made stale, then those that these make stale, and so on.
pub(crate) fn stale(estimate: &mut Estimate<'_>) {
    let mut updates = 0;
    while let Some(station) = estimate.next_stale() {
        if updates < MOST_UPDATES && has_changed_notably(estimate, station) {
            update(estimate, station);
            updates += 1;
        }
    }
}

/// Whether the interference of a station's users has changed notably as a whole, or has put one of them below
/// its minimum SINR.
fn has_changed_notably(estimate: &Estimate<'_>, station: usize) -> bool {
    let power = estimate.stations()[station].point.power;
    let tolerance = estimate.tolerance(station);
    let mut change = 0.0;
    let mut whole = 0.0;
    for &user in estimate.members(station) {
        let own = &estimate.users()[user];
        let has_risen = estimate.rise(user) > tolerance * own.assumed;
        if has_risen && power * (1.0 + tolerance) < estimate.demand_of(user).least_power() {
            return true;
        }
        change += own.price * estimate.rise(user);
        whole += own.price * own.assumed;
    }
    change.abs() > tolerance * whole
}

/// Updates all stations in turn until their mean powers stop changing. Where the demand cannot be carried,
/// the solver only fails, whereas this shows which stations miss a limit.
pub(crate) fn everywhere(estimate: &mut Estimate<'_>) {
    let awake = estimate.awake();
    for _ in 0..MOST_SWEEPS {
        let mut is_settled = true;
        estimate.update_all_harms(&awake);
        for &station in &awake {
            let before = estimate.stations()[station].interfering;
            estimate.optimise_afresh(station);
            is_settled &=
                (estimate.stations()[station].interfering - before).abs() <= SETTLED_CHANGE * before;
        }
        if is_settled {
            break;
        }
    }
    estimate.sum_interference_at(&awake);
    estimate.recount();
}
