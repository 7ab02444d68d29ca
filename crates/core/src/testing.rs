//! Helpers for the unit tests.

use std::sync::Arc;

use crate::model::{Channel, Gains, Hardware, LinkCurve, Traffic, Users};
use crate::network::Network;
use crate::objective::{Cost, Objective, Powers};

/// Moderate gains and hardware, with user `k` served by station `k mod stations`.
pub(crate) fn random_network(seed: u64, stations: usize, users: usize) -> Network {
    with_floors(seed, stations, users, None)
}

pub(crate) fn with_floors(seed: u64, stations: usize, users: usize, min_rate: Option<f64>) -> Network {
    let mut rng = fastrand::Rng::with_seed(seed);
    let mut draw = |low: f64, high: f64| low * (high / low).powf(rng.f64());
    let gains = (0..users * stations)
        .map(|at| draw(0.01, 1.0) * if at / stations % stations == at % stations { 20.0 } else { 1.0 })
        .collect();
    let users_of = Users {
        serving: Some((0..users).map(|user| (user % stations) as u32).collect()),
        weight: Some((0..users).map(|_| draw(0.5, 2.0)).collect()),
        min_rate: min_rate.map(|rate| vec![rate; users]),
        curves: curves(seed, stations),
        ..Users::default()
    };
    let channel = Channel::new(Gains::dense(users, stations, gains).unwrap(), 0.05, users_of).unwrap();
    let hardware =
        (0..stations).map(|_| Hardware::new(draw(0.5, 2.0), draw(0.1, 5.0), draw(1.0, 5.0)).unwrap());
    Network::new(channel, hardware.collect()).unwrap()
}

/// For an even seed, Shannon's rate. For an odd one, a curve for each station, capped within reach.
fn curves(seed: u64, stations: usize) -> Option<Vec<LinkCurve>> {
    let curve = |station: usize| {
        let varied = (station % 3) as f64;
        LinkCurve::new(0.8 + 0.2 * varied, 1.5 - 0.2 * varied, Some(4.0 + varied)).unwrap()
    };
    (seed % 2 == 1).then(|| (0..stations).map(curve).collect())
}

/// A random network with a minimum power, floors and a light demand, of which the first station has this
/// `share`.
pub(crate) fn with_traffic(seed: u64, stations: usize, users: usize, share: f64) -> Network {
    let plain = random_network(seed, stations, users);
    let channel = plain.channel();
    let gain = |at: usize| match (at / stations, at % stations) {
        (user, station) if user % stations == station => channel.serving_gain(user),
        (user, station) => channel.cross.get(user, station) / stations as f64,
    };
    let gains = Gains::dense(users, stations, (0..users * stations).map(gain).collect()).unwrap();
    let demand = (0..users).map(|user| if user % stations == 0 { 0.1 * share } else { 0.1 });
    let users = Users {
        serving: Some(channel.serving().to_vec()),
        min_sinr: Some(vec![1.5; users]),
        traffic: Some(Traffic::new(demand.collect())),
        curves: curves(seed, stations),
        ..Users::default()
    };
    let hardware = plain.hardware().iter().map(|station| {
        station.with_min_power(0.01).unwrap().with_idle_power(station.circuit_power() / 2.0).unwrap()
    });
    Network::new(Channel::new(gains, 0.05, users).unwrap(), hardware.collect()).unwrap()
}

/// Holds the gradient and the Hessian, whole and in products, against central differences in log-power.
pub(crate) fn assert_derivatives(channel: &Arc<Channel>, cost: &impl Cost, power: &[f64], floors: &[f64]) {
    let mut objective = Objective::new(channel.clone());
    let size = power.len();
    let h = 1e-5_f64;
    for station in 0..size {
        let mut at = |step: f64| {
            let mut moved = power.to_vec();
            moved[station] *= step.exp();
            objective.evaluate(cost, Powers::constant(&moved), floors);
            let sinr = channel.sinr(&moved);
            let gradient = objective.stations().zip(&objective.harm).map(|(terms, &harm)| terms.slope(harm));
            let rewards = channel.links.iter().zip(floors).map(|(link, floor)| floor * sinr[link.user].ln());
            (objective.totals().cost - rewards.sum::<f64>(), gradient.collect::<Vec<_>>())
        };
        let above = at(h);
        let below = at(-h);
        let here = at(0.0);
        let close = |a: f64, b: f64| (a - b).abs() < 1e-7 * here.0.abs() + 1e-6 * b.abs();
        assert!(close(here.1[station], (above.0 - below.0) / (2.0 * h)), "gradient {station}");

        let mut unit = vec![0.0; size];
        let mut column = vec![0.0; size];
        unit[station] = 1.0;
        objective.hessian_times(power, &unit, &mut column);
        let mut matrix = vec![0.0; size * size];
        objective.fill_matrix(power, &mut matrix);
        assert!(
            (0..=station).all(|other| close(matrix[station * size + other], column[other])),
            "row {station}"
        );
        for (other, entry) in column.into_iter().enumerate() {
            assert!(
                close(entry, (above.1[other] - below.1[other]) / (2.0 * h)),
                "Hessian {other}, {station}"
            );
        }
    }
}
