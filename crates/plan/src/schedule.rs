//! A choice for every period, kept within the minimum times asleep and awake.

use std::collections::BTreeSet;

use siee_scenario::Day;

use crate::Result;
use crate::choice::{Choice, Scored};
use crate::dwell::Dwell;
use crate::observer::Steps;
use crate::search::estimate::{Estimate, Links};
use crate::search::moves::solve_or_repair;

/// A choice for each period; `None` where none was found that carries it. All stations are then awake.
pub(crate) type Schedule = Vec<Option<Scored>>;

pub(crate) fn sleeps(schedule: &[Option<Scored>], period: usize, station: usize) -> bool {
    schedule[period].as_ref().is_some_and(|scored| scored.choice.asleep[station])
}

/// Wakes stations until all keep the minimum times, given each period's total `demand`. Returns the periods
/// that have changed. Its tasks are named after `whose` schedule it is.
///
/// A cell that wakes may break a limit, by its reference signals or by the phones that come to it. The repair
/// then wakes others, which may in turn be awake too briefly. This ends, because cells only ever wake.
pub(crate) fn keep_minimum_times(
    whose: &str,
    links: &Links<'_>,
    dwell: Dwell,
    schedule: &mut Schedule,
    demand: &[f64],
    steps: &Steps<'_>,
) -> Result<BTreeSet<usize>> {
    let mut changed = BTreeSet::new();
    for round in 0.. {
        let woken = too_brief(links.day, dwell, schedule, demand);
        let due: Vec<usize> = (0..woken.len()).filter(|&period| !woken[period].is_empty()).collect();
        if due.is_empty() {
            break;
        }
        let mended = steps.tasks().each(due.len(), |job| {
            let period = due[job];
            let wake = || wake(links, schedule[period].clone()?, &woken[period], period);
            steps.choose_once(&format!("{whose}/wake/{round}/{period}"), job, links.day, wake)
        })?;
        due.iter().zip(mended).for_each(|(&period, scored)| schedule[period] = scored);
        changed.extend(due);
    }
    Ok(changed)
}

/// For each period, the stations that must wake in it for the minimum times.
fn too_brief(day: &Day, dwell: Dwell, schedule: &Schedule, demand: &[f64]) -> Vec<Vec<usize>> {
    let mut woken = vec![Vec::new(); schedule.len()];
    for station in 0..day.network().hardware.len() {
        let mut asleep: Vec<bool> =
            (0..schedule.len()).map(|period| sleeps(schedule, period, station)).collect();
        dwell.for_station(day, station).mend(&mut asleep, demand);
        for period in
            (0..schedule.len()).filter(|&period| asleep[period] != sleeps(schedule, period, station))
        {
            woken[period].push(station);
        }
    }
    woken
}

fn wake(
    links: &Links<'_>,
    Scored { mut choice, watts }: Scored,
    stations: &[usize],
    period: usize,
) -> Option<Scored> {
    let day = links.day;
    let before = day.resting_watts(&choice.asleep);
    stations.iter().for_each(|&station| choice.asleep[station] = false);
    if links.phones_choose {
        choice = Choice::camped(day, choice.asleep);
    } else if stations.iter().all(|&station| day.reference_share(station) == 0.0) {
        // These cells only idle, which no other station feels.
        return Some(Scored { watts: watts + day.resting_watts(&choice.asleep) - before, choice });
    }
    let mut estimate = Estimate::new(links, &choice, period);
    solve_or_repair(&mut estimate, &|_| true).then(|| estimate.scored())
}
