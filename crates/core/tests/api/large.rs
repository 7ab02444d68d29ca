//! Networks that are too large to write out, where sketches and threads come in.

use fastrand::Rng;
use siee_core::{Channel, Coordinator, Gains, Hardware, Method, Network, Settings, Solution, Status, Users};

use crate::common::{Plain, assert_close, decades};

/// Macro cells, from the `(station, gain)` pairs that each user hears.
fn network(stations: usize, noise: f64, rows: impl Iterator<Item = Vec<(u32, f64)>>) -> Network {
    let mut offsets = vec![0];
    let mut entries = Vec::new();
    for row in rows {
        entries.extend(row);
        offsets.push(entries.len());
    }
    let (columns, values) = entries.into_iter().unzip();
    let gains = Gains::sparse(stations, offsets, columns, values).unwrap();
    let hardware = vec![Hardware::new(20.0, 130.0, 4.7).unwrap(); stations];
    Network::new(Channel::new(gains, noise, Users::default()).unwrap(), hardware).unwrap()
}

/// Eight towns of 50 stations, with three users around each that hear their 60 nearest.
fn towns(seed: u64, noise: f64) -> Network {
    let mut rng = Rng::with_seed(seed);
    let mut around = |centre: [f64; 2], metres: f64| centre.map(|at| at + metres * (rng.f64() - rng.f64()));
    let centres: Vec<_> = (0..8).map(|_| around([0.0; 2], 5e3)).collect();
    let sites: Vec<_> = (0..400).map(|station| around(centres[station % 8], 1e3)).collect();
    let rows = (0..1200).map(|user| {
        let [x, y] = around(sites[user / 3], 100.0);
        let square = |[east, north]: [f64; 2]| 100.0 + (east - x).powi(2) + (north - y).powi(2);
        let mut row: Vec<_> = (0..).zip(sites.iter().map(|&site| 1e-4 / square(site).powi(2))).collect();
        row.select_nth_unstable_by(60, |a, b| b.1.total_cmp(&a.1));
        row.truncate(60);
        row
    });
    network(sites.len(), noise, rows)
}

/// Stations around a ring road, whose users hear eight on either side.
fn ring(stations: usize) -> Network {
    let mut rng = Rng::with_seed(1);
    let rows = (0..stations).map(|user| {
        let entry = |offset: usize| {
            let gain = 1e-10 * decades(&mut rng, -1.0, 1.0) / (offset.abs_diff(8) as f64 + 0.5).powi(3);
            (((user + stations + offset - 8) % stations) as u32, gain)
        };
        (0..=16).map(entry).collect()
    });
    network(stations, 3e-13, rows)
}

fn optimum(network: &Network, method: Method) -> Solution {
    let solution = network.solve(&Settings::new(method)).unwrap();
    assert_eq!(solution.status, Status::Optimal, "{method}");
    assert_close(solution.objective, network.objective(&solution.power), 1e-11);
    solution
}

/// On the street one sample lasts, and in the towns several are given up.
#[test]
fn a_run_with_sketches_ends_with_the_same_bits_if_it_is_resumed_in_every_round() {
    let street = Plain::street(1, 1200, 70);
    for network in [street.network(), street.sparse_network(), towns(27, 1e-24)] {
        let mut coordinator = network.coordinator(&Settings::new(Method::Admm)).unwrap();
        let verdict = loop {
            let asked = network.hardware().iter().zip(coordinator.requests());
            let replies: Vec<_> = asked.map(|(station, request)| station.respond(request)).collect();
            if let Some(verdict) = coordinator.advance(&replies) {
                break verdict;
            }
            coordinator =
                Coordinator::resume(network.channel().clone(), coordinator.progress().clone()).unwrap();
        };
        assert_eq!(network.conclude(verdict).power, optimum(&network, Method::Admm).power);
    }
}

/// Sketches mislead here. A q-step must not end with such a step, nor a run crawl on for dozens of rounds.
#[test]
fn admm_converges_in_towns_with_almost_no_noise() {
    for seed in [3, 5, 27, 31] {
        let network = towns(seed, 1e-24);
        let [direct, admm] = [Method::Direct, Method::Admm].map(|method| optimum(&network, method));
        assert_close(admm.objective, direct.objective, 1e-6);
        assert!(admm.trace.len() <= 20, "{} rounds on seed {seed}", admm.trace.len());
    }
}

#[test]
fn threads_change_no_bit_where_they_share_the_loops_over_the_stations() {
    let network = ring(20_011);
    let [direct, admm] = [Method::Direct, Method::Admm].map(|method| {
        let [one, three] = [1, 3].map(|threads| {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
            pool.install(|| optimum(&network, method))
        });
        assert_eq!(one, three);
        one
    });
    assert_close(admm.objective, direct.objective, 1e-6);
}
