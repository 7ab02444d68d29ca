//! The stations that a user could be handed over to, and the watts that it would cost at each.

use super::links::Heard;
use super::state::{Estimate, StationState};
use super::station::Demand;
use crate::search::tuning::{CANDIDATES_A_CARRIER, MOST_SHORTFALL};

/// A station that could serve a user.
#[derive(Clone, Copy)]
pub(crate) struct Candidate {
    pub station: usize,
    /// The SNR from it.
    pub signal: f64,
    pub demand: Demand,
    /// The watts that the user would cost there, to first order and including the harm to others.
    pub price: f64,
}

/// A user's candidates other than its own station, the cheapest first.
pub(crate) fn of(estimate: &mut Estimate<'_>, user: usize, is_own_silent: bool) -> Vec<Candidate> {
    let links = estimate.links();
    let own = estimate.station_of(user);
    let mut candidates = Vec::new();
    for layer in links.layers(user) {
        let is_open = |one: &&Heard| {
            one.may_serve() && one.station() != own && !estimate.stations()[one.station()].asleep
        };
        let mut open = layer.iter().filter(is_open).take(CANDIDATES_A_CARRIER).peekable();
        let Some(first) = open.peek() else { continue };
        let received = received_from(estimate, user, layer, first.station(), is_own_silent);
        candidates.extend(open.filter_map(|&one| at(estimate, user, one, received)));
        estimate.count_work(2 * layer.len() + 60);
    }
    candidates.sort_by(|a, b| a.price.total_cmp(&b.price));
    candidates
}

/// Where a user would go if some `stations`, its own among them, went to sleep.
pub(crate) fn after_sleep(estimate: &mut Estimate<'_>, user: usize, stations: &[usize]) -> Option<Candidate> {
    let links = estimate.links();
    if !links.phones_choose {
        return of(estimate, user, true).into_iter().find(|one| !stations.contains(&one.station));
    }
    let station = estimate.camps_on(user, stations)?;
    let layer = links.layer(user, station);
    estimate.count_work(6 * layer.len() + 60);
    at(estimate, user, links.heard(user, station)?, received_from(estimate, user, layer, station, true))
}

/// All that a user receives on the `layer` of a `station`, perhaps without its own station.
fn received_from(
    estimate: &Estimate<'_>,
    user: usize,
    layer: &[Heard],
    station: usize,
    is_own_silent: bool,
) -> f64 {
    let stations = &estimate.links().stations;
    let own = estimate.station_of(user);
    let is_gone = is_own_silent && stations[station].carrier == stations[own].carrier;
    let of_own = estimate.users()[user].signal * estimate.stations()[own].interfering;
    estimate.received(layer) - if is_gone { of_own } else { 0.0 }
}

/// One station as a user's candidate, given all that the user has `received` on that carrier. `None` if it is
/// far from giving the user its minimum SINR.
pub(crate) fn at(estimate: &Estimate<'_>, user: usize, heard: Heard, received: f64) -> Option<Candidate> {
    let station = heard.station();
    let StationState { point, harm, interfering, .. } = estimate.stations()[station];
    let demand =
        estimate.demand_on(user, station, heard.snr() / (received - heard.snr() * interfering).max(1.0));
    if demand.least_power() > MOST_SHORTFALL {
        return None;
    }
    let own = &estimate.links().stations[station];
    let (power, load_price) = if point.load > 0.0 {
        (point.power.max(demand.least_power()), point.load_price)
    } else {
        (1.0, own.hardware.above_idle(1.0) + harm)
    };
    // A higher power lowers the load of the station's other users, which repays about half of its cost.
    let raise = 0.5 * (own.hardware.inverse_efficiency() + harm) * point.load * (power - point.power);
    let price = load_price * demand.airtime(own, power).0 + raise;
    Some(Candidate { station, signal: heard.snr(), demand, price })
}

/// Whether a cost in watts is so small that it cannot include a notable penalty for a missed limit.
pub(crate) fn is_within_limits(estimate: &Estimate<'_>, cost: f64) -> bool {
    cost < estimate.penalty() / 100.0
}

/// The candidate that costs least when its station is optimised with the user.
pub(crate) fn cheapest(estimate: &mut Estimate<'_>, candidates: &[Candidate]) -> Option<usize> {
    let mut best = None;
    let mut least = f64::INFINITY;
    for candidate in candidates {
        if least <= candidate.price {
            break;
        }
        let cost = estimate.extra_cost(candidate.station, candidate.demand);
        if cost < least {
            best = Some(candidate.station);
            least = cost;
        }
    }
    best
}

/// The watts that a user's station would save without it, to first order.
pub(crate) fn present_price(estimate: &Estimate<'_>, user: usize) -> f64 {
    let station = estimate.station_of(user);
    let own = &estimate.links().stations[station];
    let point = &estimate.stations()[station].point;
    let mut price = point.load_price * estimate.demand_of(user).airtime(own, point.power).0;
    if point.min_sinr_price > 0.0 && estimate.members(station).get(point.hardest) == Some(&user) {
        // The power could fall until the next user's minimum SINR binds. The saving shrinks as it falls, so
        // at most half of the fall counts.
        let others = estimate.members(station).iter().filter(|&&other| other != user);
        let next = others
            .map(|&other| estimate.demand_of(other).least_power())
            .fold(own.hardware.min_power(), f64::max);
        price += point.min_sinr_price * (1.0 - next / point.power).clamp(0.0, 0.5);
    }
    price
}
