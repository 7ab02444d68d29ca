//! Repairs a choice that does not carry its demand.

use super::attempt::Move;
use super::handover::{Offload, SendHome};
use super::sleep::Association;
use super::wake::{Wake, WakeToRelieve};
use crate::search::estimate::neighbours::{self, MaySwitch};
use crate::search::estimate::{Estimate, settle};
use crate::search::evaluate::subnetwork;
use crate::search::tuning::{REMEDIES, REPAIR_HELPERS, ROOM_AFTER_SLEEP, Remedy};

/// Solves the whole network. Where that fails, it hands users over, wakes stations that `may_wake`, and tries
/// again.
pub(crate) fn solve_or_repair(estimate: &mut Estimate<'_>, may_wake: MaySwitch<'_>) -> bool {
    subnetwork::solve_whole(estimate)
        || REMEDIES.into_iter().any(|(remedy, demand_factor)| {
            estimate.at_demand_factor(demand_factor, |estimate| apply(estimate, remedy, may_wake))
                && subnetwork::solve_whole(estimate)
        })
}

/// Hands users over, and wakes stations, so that each could carry somewhat more than its demand.
pub(crate) fn make_room(estimate: &mut Estimate<'_>) {
    estimate.at_demand_factor(ROOM_AFTER_SLEEP, |estimate| apply(estimate, Remedy::Relieve, &|_| true));
}

/// Says whether the remedy changed anything.
fn apply(estimate: &mut Estimate<'_>, remedy: Remedy, may_wake: MaySwitch<'_>) -> bool {
    settle::everywhere(estimate);
    let mut is_changed = false;
    for station in 0..estimate.stations().len() {
        is_changed |= match remedy {
            Remedy::SendAllHome => send_home(estimate, station, may_wake),
            _ if !estimate.misses_a_limit(station) => false,
            Remedy::SendHome => send_home(estimate, station, may_wake),
            Remedy::Relieve => relieve(estimate, station, may_wake),
        };
    }
    is_changed
}

/// Gives a station's users back to their usual stations, which wake for that.
fn send_home(estimate: &mut Estimate<'_>, station: usize, may_wake: MaySwitch<'_>) -> bool {
    let users = estimate.members(station).to_vec();
    let phones_choose = estimate.links().phones_choose;
    let mut is_changed = false;
    for &user in &users {
        let usual = estimate.links().usual_serving[user] as usize;
        if !estimate.stations()[usual].asleep || !may_wake(usual) {
            continue;
        }
        if phones_choose {
            let mut wake = Wake { station: usual, association: Association::Strongest };
            is_changed |= estimate.keep_if(|estimate, _| wake.apply(estimate));
        } else {
            estimate.set_asleep(usual, false);
        }
    }
    is_changed |= SendHome(&users).apply(estimate);
    estimate.commit();
    is_changed
}

/// Hands a station's users over, and then wakes cells near it, until it meets its limits.
fn relieve(estimate: &mut Estimate<'_>, station: usize, may_wake: MaySwitch<'_>) -> bool {
    let mut is_changed = false;
    if !estimate.links().phones_choose {
        for user in estimate.members(station).to_vec() {
            is_changed |= estimate.misses_a_limit(station) && Offload(user).attempt(estimate);
        }
    }
    for helper in neighbours::helpers_of(estimate, station, REPAIR_HELPERS, may_wake) {
        is_changed |= estimate.misses_a_limit(station) && WakeToRelieve(helper).attempt(estimate);
    }
    is_changed
}
