//! On a small network, whole sets of sleeping cells are tried one by one.
//!
//! Moves alone may never find that one station can carry everything, because it is free of interference only
//! once all the others sleep.

use crate::choice::Choice;
use crate::order::sorted_by;
use crate::search::estimate::{Estimate, Links};
use crate::search::evaluate::handovers;
use crate::search::evaluate::judge::{self, Goal};
use crate::search::tuning::FEW_AWAKE;

/// Tries sets of the stations that are `free` to switch, and says whether one was better than the present.
/// With at most `exhaustive` stations, it tries all sets.
pub(crate) fn try_sleep_sets(estimate: &mut Estimate<'_>, free: &[usize], exhaustive: usize) -> bool {
    let links = estimate.links();
    let savings = free.iter().map(|&station| links.stations[station].hardware.sleep_saving());
    let allowance = savings.fold(0.0, f64::max) / 2.0;
    let mut asleep = estimate.scored().choice.asleep;
    let start = estimate.watts();
    // Each bit is a station that is awake. The sets with the fewest come first, since they set a low goal.
    let is_tried = |set: &u32| free.len() <= exhaustive || set.count_ones() <= FEW_AWAKE;
    for set in sorted_by((0..1 << free.len()).filter(is_tried), |set| set.count_ones().into()) {
        for (bit, &station) in free.iter().enumerate() {
            asleep[station] = set >> bit & 1 == 0;
        }
        if links.day.resting_watts(&asleep) >= estimate.watts() {
            continue;
        }
        let Some(choice) = choice_with(links, asleep.clone()) else { continue };
        let mut other = estimate.with_choice(&choice);
        let awake = other.awake();
        if judge::solve_towards(&mut other, &awake, Goal { watts: estimate.watts(), allowance }) {
            handovers::improve(&mut other, &awake, f64::INFINITY);
            other.recount();
            *estimate = other;
        }
    }
    estimate.watts() < start
}

/// Gives each user its usual station, or the strongest awake one if that sleeps; `None` if a user has none.
fn choice_with(links: &Links<'_>, asleep: Vec<bool>) -> Option<Choice> {
    if links.phones_choose {
        return Some(Choice::camped(links.day, asleep.clone())).filter(|choice| choice.asleep == asleep);
    }
    let station = |(user, &usual): (usize, &u32)| {
        let open = links.layers(user).flatten().filter(|one| one.may_serve() && !asleep[one.station()]);
        let strongest = || open.max_by(|a, b| a.snr().total_cmp(&b.snr())).map(|one| one.station() as u32);
        Some(usual).filter(|&usual| !asleep[usual as usize]).or_else(strongest)
    };
    let serving = links.usual_serving.iter().enumerate().map(station).collect::<Option<_>>()?;
    Some(Choice { serving, asleep })
}
