//! The operators' rule: a station sleeps below a load threshold, if its neighbours can take its users.

use crate::choice::{Choice, Scored, better};
use crate::observer::Steps;
use crate::search::estimate::{Estimate, Links};
use crate::search::evaluate::judge::{self, Goal};
use crate::search::evaluate::subnetwork;
use crate::search::moves::{Association, Move, SendHome, Sleep, solve_or_repair};

/// On a small network every threshold is tried. A large one tries this many, because each takes a solve of
/// the whole network. It is part of the baseline's definition in `docs/plan.md`.
const THRESHOLDS: usize = 5;

/// The rule's choice at the threshold that suits it best, if it carries the demand. It starts from an
/// `estimate` with all awake, and goes by the `loads` that the stations then have at full power.
///
/// Stations are tried from the least loaded up, so one pass goes through every threshold.
pub(super) fn threshold_rule(mut estimate: Estimate<'_>, loads: &[f64], steps: &Steps<'_>) -> Option<Scored> {
    let mut best = Some(subnetwork::solve_whole(&mut estimate).then(|| estimate.scored())?);
    let may_sleep = |&station: &usize| estimate.links().stations[station].hardware.sleep_power().is_some();
    let mut stations: Vec<usize> = (0..loads.len()).filter(may_sleep).collect();
    stations.sort_by(|&a, &b| loads[a].total_cmp(&loads[b]));
    let at_once = if judge::is_small(&estimate) { 1 } else { stations.len().div_ceil(THRESHOLDS).max(1) };
    for below_threshold in stations.chunks(at_once) {
        let before = estimate.clone();
        let mut is_changed = false;
        for &station in below_threshold.iter().take_while(|_| !steps.is_stopped()) {
            // The rule asks only whether the limits are met, and not whether watts are saved.
            is_changed |= estimate.keep_if(|estimate, mark| {
                Sleep::alone(estimate, station, Association::Strongest).apply(estimate)
                    && judge::reaches(estimate, mark, Goal { watts: f64::INFINITY, allowance: 0.0 })
            });
            estimate.commit();
        }
        if is_changed && solve_or_repair(&mut estimate, &|_| true) {
            best = better(best, Some(estimate.scored()));
        } else {
            estimate = before;
        }
    }
    best
}

/// Gives the stations that are awake their usual users back, wherever that saves watts.
pub(super) fn give_users_back(links: &Links<'_>, choice: &Choice, period: usize) -> Option<Scored> {
    let usual = &links.usual_serving;
    let mut estimate = Estimate::new(links, choice, period);
    subnetwork::solve_whole(&mut estimate).then_some(())?;
    let mut users: Vec<usize> = (0..usual.len()).collect();
    users.sort_by_key(|&user| usual[user]);
    for of_station in users.chunk_by(|&a, &b| usual[a] == usual[b]) {
        SendHome(of_station).attempt(&mut estimate);
    }
    solve_or_repair(&mut estimate, &|_| false).then(|| estimate.scored())
}
