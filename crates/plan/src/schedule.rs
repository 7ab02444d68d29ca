//! A choice for every period, kept within the minimum times asleep and awake.

use rayon::prelude::*;
use siee_scenario::Day;

use crate::choice::{Choice, Scored};
use crate::dwell::Dwell;
use crate::search::estimate::{Estimate, Links};
use crate::search::moves::solve_or_repair;

/// A choice for each period; `None` where none was found that carries it. All stations are then awake.
pub(crate) type Schedule = Vec<Option<Scored>>;

pub(crate) fn sleeps(schedule: &[Option<Scored>], period: usize, station: usize) -> bool {
    schedule[period].as_ref().is_some_and(|scored| scored.choice.asleep[station])
}

/// Wakes stations until all keep the minimum times, given each period's total `demand`. Says which periods
/// have changed.
///
/// A cell that wakes may break a limit, by its reference signals or by the phones that come to it. The repair
/// then wakes others, which may in turn be awake too briefly. This ends, because cells only ever wake.
pub(crate) fn keep_minimum_times(
    links: &Links<'_>,
    dwell: Dwell,
    schedule: &mut Schedule,
    demand: &[f64],
) -> Vec<bool> {
    let mut has_changed = vec![false; schedule.len()];
    loop {
        let woken = too_brief(links.day, dwell, schedule, demand);
        if woken.iter().all(Vec::is_empty) {
            return has_changed;
        }
        let periods = schedule.par_iter_mut().zip(&mut has_changed).zip(woken).enumerate();
        periods.filter(|(_, (_, woken))| !woken.is_empty()).for_each(
            |(period, ((scored, has_changed), woken))| {
                *scored = scored.take().and_then(|scored| wake(links, scored, &woken, period));
                *has_changed = true;
            },
        );
    }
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
