//! The operators' rule: a station sleeps below a load threshold, if its neighbours can take its users.

use crate::choice::{Choice, Scored};
use crate::observer::Steps;
use crate::order::sorted_by;
use crate::search::estimate::{Estimate, Links};
use crate::search::evaluate::judge::{self, Goal};
use crate::search::evaluate::subnetwork;
use crate::search::moves::{Association, Move, SendHome, Sleep, make_room, solve_or_repair};

/// On a small network every threshold is tried, and on a large one this many. It is part of the baseline's
/// definition in `docs/guides/plan.md`.
const THRESHOLDS: usize = 5;
/// Up to this many stations, solving the whole network at each threshold takes little time. It corrects the
/// estimate on the way, so that errors of the estimate do not weaken the baseline.
const MOST_STATIONS_SOLVED_AT_EACH: usize = 200;

/// The rule's choice at the threshold that suits it best. It starts from an `estimate` that is solved with
/// all awake, and goes by the `loads` that the stations then have at full power.
///
/// Stations are tried from the least loaded up, so one pass goes through every threshold.
pub(super) fn threshold_rule(estimate: Estimate<'_>, loads: &[f64], steps: &Steps<'_>) -> Scored {
    let may_sleep = |&station: &usize| estimate.links().stations[station].hardware.sleep_power().is_some();
    let stations = sorted_by((0..loads.len()).filter(may_sleep), |&station| loads[station]);
    let at_once = if judge::is_small(&estimate) { 1 } else { stations.len().div_ceil(THRESHOLDS).max(1) };
    let thresholds: Vec<&[usize]> = stations.chunks(at_once).collect();
    // A steered rule fills cells to their limits, where only a solve of the whole network can be trusted.
    match estimate.links().phones_choose && loads.len() > MOST_STATIONS_SOLVED_AT_EACH {
        true => solving_the_best(estimate, &thresholds, steps),
        false => solving_each(estimate, &thresholds, steps),
    }
}

/// Solves the whole network at the threshold that the estimate finds best. A repair there may cost some of
/// the saving, so it goes on with each other threshold whose estimate is still better.
fn solving_the_best(mut estimate: Estimate<'_>, thresholds: &[&[usize]], steps: &Steps<'_>) -> Scored {
    let mut best = estimate.scored();
    let mut candidates = Vec::new();
    for stations in thresholds {
        if put_to_sleep(&mut estimate, stations, steps) {
            candidates.push(estimate.clone());
        }
    }
    for mut candidate in
        sorted_by(candidates, Estimate::watts).into_iter().take_while(|_| !steps.is_stopped())
    {
        let is_promising = candidate.watts() < best.watts;
        if is_promising && solve_or_repair(&mut candidate, &|_| true) && candidate.watts() < best.watts {
            best = candidate.scored();
        }
    }
    best
}

/// Solves the whole network at each threshold, and repairs it there if need be.
fn solving_each(mut estimate: Estimate<'_>, thresholds: &[&[usize]], steps: &Steps<'_>) -> Scored {
    let mut best = estimate.scored();
    for stations in thresholds {
        let before = estimate.clone();
        let is_changed = put_to_sleep(&mut estimate, stations, steps);
        // A station that could not sleep shows that its neighbours are full.
        let are_some_full = stations.iter().any(|&station| !estimate.stations()[station].asleep);
        if is_changed && are_some_full && !estimate.links().phones_choose {
            make_room(&mut estimate);
        }
        if !(is_changed && solve_or_repair(&mut estimate, &|_| true)) {
            estimate = before;
        } else if estimate.watts() < best.watts {
            best = estimate.scored();
        }
    }
    best
}

/// Puts each of some `stations` to sleep if the limits are then met, and says whether any sleeps. The rule
/// does not ask whether that saves watts.
fn put_to_sleep(estimate: &mut Estimate<'_>, stations: &[usize], steps: &Steps<'_>) -> bool {
    let mut is_changed = false;
    for &station in stations.iter().take_while(|_| !steps.is_stopped()) {
        is_changed |= estimate.keep_if(|estimate, mark| {
            Sleep::alone(estimate, station, Association::Strongest).apply(estimate)
                && judge::reaches(estimate, mark, Goal { watts: f64::INFINITY, allowance: 0.0 })
        });
        estimate.commit();
    }
    is_changed
}

/// Gives the stations that are awake their usual users back, wherever that saves watts.
pub(super) fn give_users_back(links: &Links<'_>, choice: &Choice, period: usize) -> Option<Scored> {
    let usual = &links.usual_serving;
    let mut estimate = Estimate::new(links, choice, period);
    subnetwork::solve_whole(&mut estimate).then_some(())?;
    let users = sorted_by(0..usual.len(), |&user| usual[user].into());
    for of_station in users.chunk_by(|&a, &b| usual[a] == usual[b]) {
        SendHome(of_station).attempt(&mut estimate);
    }
    solve_or_repair(&mut estimate, &|_| false).then(|| estimate.scored())
}
