//! Runs the solver on some of the stations, or on all of them.
//!
//! To a subnetwork, reference signals and the interference from outside are noise, and the harm that it does
//! to users outside is an extra cost of its mean powers.

use std::f64::consts::LN_2;

use siee_core::{Channel, Error, Gains, Hardware, Network, Priced, Settings, Traffic, Users};

use super::rows::Rows;
use crate::order::sorted_by;
use crate::search::estimate::{Estimate, OperatingPoint};
use crate::search::tuning::{LOGARITHM_WORK, SOLVER_STEPS, SOLVER_TOLERANCE};

/// Gives every station its optimal power if any powers carry the demand, and commits.
pub(crate) fn solve_whole(estimate: &mut Estimate<'_>) -> bool {
    solve_each_carrier(estimate, SOLVER_TOLERANCE)
}

/// The same to the solver's usual tolerance, for watts that are reported.
pub(crate) fn solve_whole_exactly(estimate: &mut Estimate<'_>) -> bool {
    solve_each_carrier(estimate, Settings::default().tolerance)
}

fn solve_each_carrier(estimate: &mut Estimate<'_>, tolerance: f64) -> bool {
    let links = estimate.links();
    let carrier = |&station: &usize| links.stations[station].carrier;
    let stations = sorted_by(estimate.awake(), |station| carrier(station).into());
    for of_carrier in stations.chunk_by(|a, b| carrier(a) == carrier(b)) {
        let has_users = of_carrier.iter().any(|&station| !estimate.members(station).is_empty());
        if has_users {
            let whole = Subnetwork::of(estimate, of_carrier);
            let Some(priced) = whole.solve(estimate, f64::INFINITY, tolerance) else { return false };
            estimate.propagate_all(of_carrier, mean_powers(&priced));
            adopt(estimate, of_carrier, &priced);
            estimate.update_all_harms(of_carrier);
        }
        estimate.commit();
    }
    estimate.recount();
    true
}

/// Gives some `stations`, which are ascending, their optimal powers. It fails, and changes nothing, if they
/// cannot carry their demand or if the whole network's watts would lie above the `ceiling`.
pub(crate) fn solve(estimate: &mut Estimate<'_>, stations: &[usize], ceiling: f64) -> bool {
    let mut part = Subnetwork::of(estimate, stations);
    let harm = |&station: &usize| estimate.harm_to(station, |other| part.place_of[other].is_none());
    part.harms = stations.iter().map(harm).collect();
    let ceiling = ceiling - estimate.watts_without(stations, &part.harms);
    let Some(priced) = part.solve(estimate, ceiling, SOLVER_TOLERANCE) else { return false };
    stations.iter().zip(mean_powers(&priced)).for_each(|(&station, mean)| estimate.propagate(station, mean));
    adopt(estimate, stations, &priced);
    stations.iter().for_each(|&station| estimate.update_harm(station));
    true
}

struct Subnetwork<'a> {
    stations: &'a [usize],
    /// For each station of the whole network, its place among those.
    place_of: Vec<Option<u32>>,
    /// The watts that a unit of each one's mean power costs the users outside.
    harms: Vec<f64>,
}

impl<'a> Subnetwork<'a> {
    /// One that harms nobody outside.
    fn of(estimate: &Estimate<'_>, stations: &'a [usize]) -> Self {
        let mut place_of = vec![None; estimate.stations().len()];
        for (place, &station) in (0..).zip(stations) {
            place_of[station] = Some(place);
        }
        Self { stations, place_of, harms: vec![0.0; stations.len()] }
    }

    /// Its optimum, unless there is none or its watts lie above the `ceiling`.
    fn solve(&self, estimate: &mut Estimate<'_>, ceiling: f64, tolerance: f64) -> Option<Priced> {
        let Self { stations, place_of, harms } = self;
        let rows = Rows::of(estimate, stations, place_of);
        let work_a_step = 3 * LOGARITHM_WORK * (rows.users() + 10 * stations.len()) + 8 * rows.gains.len();
        let network = network_of(estimate, stations, rows.into_gains(stations.len()).ok()?, harms).ok()?;
        let mut settings = Settings::default();
        settings.tolerance = tolerance;
        settings.max_rounds = Some(SOLVER_STEPS);
        let priced = network.solve_below(&settings, ceiling, guess_of(estimate, stations).as_ref());
        // Setting up takes about as long as four steps, and a solve that fails gives up after about two.
        estimate.count_work(work_a_step * (4 + priced.as_ref().map_or(2, |priced| priced.steps as usize)));
        priced
    }
}

/// The estimate's powers, loads and prices, for the solver to start from. `None` until every station that
/// has users has been optimised.
fn guess_of(estimate: &Estimate<'_>, stations: &[usize]) -> Option<Priced> {
    let mut guess = Priced::default();
    for &station in stations {
        let (point, users) = (estimate.stations()[station].point, estimate.members(station).len());
        (users == 0 || point.load > 0.0).then_some(())?;
        guess.power.push(point.power);
        guess.load.push(point.load);
        guess.demand_price.push(point.load_price * point.load);
        guess
            .min_sinr_price
            .extend((0..users).map(|at| if at == point.hardest { point.min_sinr_price } else { 0.0 }));
    }
    Some(guess)
}

fn mean_powers(priced: &Priced) -> impl Iterator<Item = f64> {
    priced.power.iter().zip(&priced.load).map(|(power, load)| power * load)
}

fn network_of(
    estimate: &Estimate<'_>,
    stations: &[usize],
    gains: Gains,
    harms: &[f64],
) -> Result<Network, Error> {
    let mut users = Users::default();
    let mut traffic = Traffic::new(Vec::new());
    for (place, &station) in (0..).zip(stations) {
        traffic.load_limits.push((place, estimate.max_load(station)));
        users.curves.get_or_insert_default().push(estimate.links().stations[station].curve);
        for demand in estimate.members(station).iter().map(|&user| estimate.demand_of(user)) {
            users.serving.get_or_insert_default().push(place);
            users.min_sinr.get_or_insert_default().push(demand.min_sinr);
            traffic.demand.push(demand.nats / LN_2);
        }
    }
    users.traffic = Some(traffic);
    let hardware = stations.iter().zip(harms).map(|(&station, harm)| {
        let own = &estimate.links().stations[station].hardware;
        let with_harm = Hardware::new(1.0, own.circuit_power(), own.inverse_efficiency() + harm)?;
        with_harm.with_limits(own.min_power(), own.idle_power())
    });
    Network::new(Channel::new(gains, 1.0, users)?, hardware.collect::<Result<_, _>>()?)
}

/// Writes the solver's powers and prices into the estimate, once their interference has been propagated.
fn adopt(estimate: &mut Estimate<'_>, stations: &[usize], priced: &Priced) {
    let mut min_sinr_prices = priced.min_sinr_price.iter();
    let mut weights = Vec::new();
    for (place, &station) in stations.iter().enumerate() {
        let own = &estimate.links().stations[station];
        let power = priced.power[place];
        let load = priced.load[place];
        let load_price = if load > 0.0 { priced.demand_price[place] / load } else { 0.0 };
        let watts = load * own.hardware.above_idle(power);
        let needed = power * load / estimate.max_load(station);
        let mut point = OperatingPoint { power, load, watts, needed, load_price, ..Default::default() };
        weights.clear();
        for (at, (&user, &price)) in estimate.members(station).iter().zip(&mut min_sinr_prices).enumerate() {
            let demand = estimate.demand_of(user);
            weights.push(load_price * demand.airtime(own, power).1 + price);
            point.needed = point.needed.max(demand.least_power());
            if price > point.min_sinr_price {
                point.min_sinr_price = price;
                point.hardest = at;
            }
        }
        estimate.set_point(station, point, &weights);
    }
}
