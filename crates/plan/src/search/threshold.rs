//! The operators' rule: a station sleeps below a load threshold, while its neighbours have room.

use super::sleep::Receiver;
use super::state::State;
use crate::choice::{Choice, Scored, better};
use crate::links::Links;
use crate::observer::Steps;

/// On a large network this many thresholds are tried, and on a small one all.
const THRESHOLDS: usize = 5;

/// The rule's choice at the threshold that suits it best, if it carries the demand. It goes by the `loads`
/// that stations have while `all_awake`.
///
/// Stations are tried from the least loaded up, so one pass goes through every threshold.
pub(crate) fn threshold_rule(
    links: &Links,
    all_awake: &Choice,
    demand: Vec<f64>,
    loads: &[f64],
    steps: &Steps<'_>,
) -> Option<Scored> {
    let mut state = State::new(links, all_awake);
    state.demand = demand;
    let mut best = Some(state.solve_whole().then(|| state.scored())?);
    let mut stations: Vec<usize> =
        (0..loads.len()).filter(|&station| links.stations[station].may_sleep).collect();
    stations.sort_by(|&a, &b| loads[a].total_cmp(&loads[b]));
    let at_once = if state.is_small() { 1 } else { stations.len().div_ceil(THRESHOLDS).max(1) };
    for below_threshold in stations.chunks(at_once) {
        let before = state.clone();
        let mut is_changed = false;
        for &station in below_threshold.iter().take_while(|_| !steps.is_stopped()) {
            let mark = state.mark();
            if state.sleep(station, Receiver::Strongest) && state.judge(mark, f64::INFINITY, 0.0) {
                is_changed = true;
            } else {
                state.undo(mark);
            }
            state.commit();
        }
        if is_changed && state.solve_or_mend(&|_| true) {
            best = better(best, Some(state.scored()));
        } else {
            state = before;
        }
    }
    best
}

/// Gives the stations that are awake their usual users back, wherever that saves watts.
pub(crate) fn give_users_back(links: &Links, choice: &Choice, demand: Vec<f64>) -> Option<Scored> {
    let usual = &links.usual_serving;
    let mut state = State::new(links, choice);
    state.demand = demand;
    state.solve_whole().then_some(())?;
    let is_away = |&user: &usize| choice.serving[user] != usual[user] && !choice.asleep[usual[user] as usize];
    let mut away: Vec<usize> = (0..usual.len()).filter(is_away).collect();
    away.sort_by_key(|&user| usual[user]);
    for users in away.chunk_by(|&a, &b| usual[a] == usual[b]) {
        let mark = state.mark();
        for &user in users {
            state.reassign(user, usual[user] as usize);
        }
        state.tell_of_handovers(mark);
        if !state.judge(mark, mark.watts, 0.0) {
            state.undo(mark);
        }
        state.commit();
    }
    state.solve_or_mend(&|_| false).then(|| state.scored())
}
