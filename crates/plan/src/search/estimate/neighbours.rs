//! Which stations matter to which.

use super::state::{Estimate, ascending};
use crate::search::tuning::{NEIGHBOUR_INTERFERERS, WITHIN_REACH};

/// Says which stations may go to sleep or wake.
pub(crate) type MaySwitch<'a> = &'a dyn Fn(usize) -> bool;

/// Other stations' users who hear a station well, each with that signal over its own, from the best down.
pub(crate) fn within_reach(estimate: &Estimate<'_>, station: usize) -> Vec<(usize, f64)> {
    let others =
        estimate.links().listeners(station).filter(|&(user, _)| estimate.station_of(user) != station);
    let ratios = others.map(|(user, snr)| (user, snr / estimate.users()[user].signal));
    let mut users: Vec<(usize, f64)> = ratios.filter(|&(_, ratio)| ratio >= WITHIN_REACH).collect();
    users.sort_by(|a, b| b.1.total_cmp(&a.1));
    users
}

/// The `count` stations whose users a sleeping cell could best take over.
pub(crate) fn replaceable_by(
    estimate: &Estimate<'_>,
    station: usize,
    count: usize,
    may_switch: MaySwitch<'_>,
) -> Vec<usize> {
    let share = |(user, ratio): (usize, f64)| {
        let own = estimate.station_of(user);
        may_switch(own).then(|| (own, ratio.min(1.0) / estimate.members(own).len() as f64))
    };
    heaviest(within_reach(estimate, station).into_iter().filter_map(share).collect(), count)
}

/// The `count` sleeping cells that could best take the users who cost a station most.
pub(crate) fn helpers_of(
    estimate: &Estimate<'_>,
    station: usize,
    count: usize,
    may_switch: MaySwitch<'_>,
) -> Vec<usize> {
    let mut weights = Vec::new();
    for &user in estimate.members(station) {
        let own = &estimate.users()[user];
        for layer in estimate.links().layers(user) {
            let asleep =
                layer.iter().filter(|one| one.may_serve() && estimate.stations()[one.station()].asleep);
            for one in asleep.filter(|one| may_switch(one.station())).take(2) {
                weights.push((one.station(), own.price * own.assumed * one.snr() / (one.snr() + own.signal)));
            }
        }
    }
    heaviest(weights, count)
}

/// The awake stations of a `centre`, and the others that harm them most or are harmed most by them, up to
/// `count` in all and ascending.
pub(crate) fn around(estimate: &Estimate<'_>, centre: &[usize], count: usize) -> Vec<usize> {
    let states = estimate.stations();
    let users = estimate.users();
    let mut stations: Vec<usize> =
        centre.iter().copied().filter(|&station| !states[station].asleep).collect();
    let mut harms = vec![];
    for &station in &stations {
        for &user in estimate.members(station) {
            let layer = estimate.links().layer(user, station).iter();
            let sending = layer.filter(|one| states[one.station()].interfering > 0.0);
            for one in sending.take(NEIGHBOUR_INTERFERERS) {
                let received = one.snr() * states[one.station()].interfering;
                harms.push((one.station(), users[user].price * received));
            }
        }
        for (user, snr) in estimate.listeners(station) {
            let own = estimate.station_of(user);
            let harm = users[user].price * snr * states[station].interfering;
            // Users of one station mostly follow each other, and adding them up here shortens the sort.
            match harms.last_mut() {
                Some((last, sum)) if *last == own => *sum += harm,
                _ => harms.push((own, harm)),
            }
        }
    }
    harms.retain(|&(station, _)| !centre.contains(&station) && !estimate.members(station).is_empty());
    stations.extend(heaviest(harms, count.saturating_sub(stations.len())));
    ascending(stations)
}

/// The `count` stations whose weights add up to the most, from the heaviest down.
fn heaviest(mut weights: Vec<(usize, f64)>, count: usize) -> Vec<usize> {
    weights.sort_by_key(|&(station, _)| station);
    let sum = |same: &[(usize, f64)]| (same[0].0, same.iter().map(|&(_, weight)| weight).sum());
    weights = weights.chunk_by(|a, b| a.0 == b.0).map(sum).collect();
    weights.sort_by(|a, b| b.1.total_cmp(&a.1));
    weights.into_iter().take(count).map(|(station, _)| station).collect()
}
