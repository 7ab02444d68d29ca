//! The solvers against closed forms, brute force and each other.

use std::ops::ControlFlow;

use siee_core::{Coordinator, Error, Method, Settings, Status};

use crate::common::{self, Plain, assert_close};

const FAST: [Method; 2] = [Method::Direct, Method::Admm];

#[test]
fn one_station_meets_its_closed_form() {
    // With g = h / σ², the optimum is 1 + g p = exp(1 + W((g Q / φ − 1) / e)). For W = 1 that
    // is g Q / φ = e² + 1 and 1 + g p = e².
    let (square, gain) = (2f64.exp(), 50.0);
    let hardware = vec![(1.0, 3.0 * (square + 1.0) / gain, 3.0)];
    let plain = Plain {
        gains: vec![vec![gain * 1e-12]],
        noise: 1e-12,
        hardware,
        serving: vec![0],
        ..Plain::default()
    };
    for method in [Method::Direct, Method::Admm, Method::Paper] {
        let mut settings = Settings::new(method);
        settings.tolerance = 1e-12;
        let solution = plain.network().solve(&settings).unwrap();
        assert_eq!(solution.status, Status::Optimal, "{method}");
        assert_close(solution.power[0], (square - 1.0) / gain, 1e-5);
    }
}

#[test]
fn two_stations_match_a_grid_search() {
    for seed in 0..12 {
        let plain = Plain::extreme(seed, 2, 2 + seed as usize % 3);
        let least = plain.grid_minimum(|power| plain.objective(power));
        for solution in FAST.map(|method| plain.solve(method)) {
            assert_close(solution.objective, least, 2e-6);
            assert!(1.0 - least / solution.objective <= solution.gap + 1e-13);
        }
    }
}

#[test]
fn extreme_networks_are_certified_and_the_methods_agree() {
    for seed in 0..1500 {
        let stations = 1 + seed as usize % 30;
        let plain = Plain::extreme(seed, stations, stations * if seed % 4 == 0 { 3 } else { 1 });
        let [direct, admm] = FAST.map(|method| plain.solve(method));
        for solution in [&direct, &admm] {
            assert_eq!(solution.status, Status::Optimal, "seed {seed}");
            assert!(solution.gap <= 1e-6 && solution.trace.len() <= 20, "seed {seed}");
            assert_close(solution.objective, plain.objective(&solution.power), 1e-11);
            assert!(
                solution.power.iter().zip(&plain.hardware).all(|(&p, hardware)| p > 0.0 && p <= hardware.0)
            );
        }
        assert_close(direct.objective, admm.objective, 1e-6);
    }
}

#[test]
fn the_answer_does_not_depend_on_units() {
    let plain = Plain::extreme(3, 6, 9);
    let mut scaled = plain.clone();
    scaled.gains.iter_mut().flatten().for_each(|gain| *gain *= 1e7);
    scaled.noise *= 1e7 * 1e-9;
    scaled
        .hardware
        .iter_mut()
        .for_each(|hardware| *hardware = (hardware.0 * 1e-9, hardware.1 * 1e-9, hardware.2));
    for method in FAST {
        let (before, after) = (plain.solve(method), scaled.solve(method));
        assert_eq!(before.trace.len(), after.trace.len());
        before
            .power
            .iter()
            .zip(&after.power)
            .for_each(|(before, after)| assert_close(after * 1e9, *before, 1e-7));
    }
}

#[test]
fn the_answer_does_not_depend_on_the_order_of_stations() {
    let plain = Plain::extreme(8, 7, 12);
    let mut reversed = plain.clone();
    reversed.gains.iter_mut().for_each(|row| row.reverse());
    reversed.hardware.reverse();
    reversed.serving.iter_mut().for_each(|station| *station = 6 - *station);
    for method in FAST {
        let (before, after) = (plain.solve(method), reversed.solve(method));
        before
            .power
            .iter()
            .zip(after.power.iter().rev())
            .for_each(|(before, after)| assert_close(*after, *before, 1e-7));
    }
}

#[test]
fn sparse_and_dense_gains_agree_and_threads_change_no_bit() {
    let plain = Plain::street(1, 1200, 70);
    for method in FAST {
        let [dense, sparse] = [plain.network(), plain.sparse_network()].map(|network| {
            let [one, three] = [1, 3].map(|threads| {
                let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
                pool.install(|| network.solve(&Settings::new(method)).unwrap())
            });
            assert_eq!(one, three);
            one
        });
        assert_eq!((dense.status, sparse.status), (Status::Optimal, Status::Optimal));
        assert_close(dense.objective, sparse.objective, 1e-6);
    }
}

#[test]
fn where_interference_rules_admms_first_round_comes_near_the_optimum() {
    let plain = Plain::street(1, 300, 40);
    let solution = plain.solve(Method::Admm);
    // A round shows the powers of the one before.
    let [at_full_power, after_one_round] = [1, 2].map(|at| solution.trace[at].objective / solution.objective);
    assert!(at_full_power > 1.5 && after_one_round < 1.01, "{at_full_power}, {after_one_round}");
}

#[test]
fn a_station_that_serves_nobody_is_off() {
    let mut plain = Plain::extreme(4, 4, 4);
    plain.serving = vec![0, 3, 3, 2];
    for network in [plain.network(), plain.sparse_network()] {
        let solution = network.solve(&Settings::default()).unwrap();
        assert_eq!((solution.status, solution.power[1]), (Status::Optimal, 0.0));
        assert_close(solution.objective, plain.objective(&solution.power), 1e-12);
    }
}

#[test]
fn a_solve_cut_short_says_so_and_its_bound_holds() {
    let plain = Plain::street(2, 20, 5);
    let best = plain.solve(Method::Direct).objective;
    for method in [Method::Direct, Method::Admm, Method::Paper] {
        let mut settings = Settings::new(method);
        let stopped = plain.network().solve_observed(&settings, |_| ControlFlow::Break(())).unwrap();
        settings.max_rounds = Some(2);
        let limited = plain.network().solve(&settings).unwrap();
        assert_eq!(
            (stopped.status, limited.status, limited.trace.len()),
            (Status::Incomplete, Status::NotConverged, 2)
        );
        assert!(limited.gap >= 1.0 - best / limited.objective && limited.gap > 1e-6);
    }
}

#[test]
fn a_warm_start_saves_rounds() {
    let (plain, mut rng) = (Plain::street(5, 40, 40), fastrand::Rng::with_seed(1));
    let mut changed = plain.clone();
    changed.gains.iter_mut().flatten().for_each(|gain| *gain *= common::decades(&mut rng, -0.01, 0.01));
    for method in FAST {
        let mut settings = Settings::new(method);
        settings.warm_start = Some(plain.solve(method).power);
        let (warm, cold) = (changed.network().solve(&settings).unwrap(), changed.solve(method));
        assert!(warm.trace.len() < cold.trace.len(), "{method}");
        assert_close(warm.objective, cold.objective, 1e-6);
    }
}

#[test]
fn stations_that_understate_their_slack_cannot_make_a_false_optimum() {
    let network = Plain::street(1, 5, 5).network();
    let mut coordinator = Coordinator::new(network.channel().clone(), &Settings::new(Method::Admm)).unwrap();
    let verdict = loop {
        let honest = network
            .hardware()
            .iter()
            .zip(coordinator.requests())
            .map(|(station, request)| station.respond(request));
        if let Some(verdict) = coordinator
            .advance(&honest.map(|reply| siee_core::Reply { slack: 0.0, ..reply }).collect::<Vec<_>>())
        {
            break verdict;
        }
    };
    assert_eq!(network.conclude(verdict).status, Status::NotConverged);
}

#[test]
fn assessing_powers_finds_their_true_gap() {
    let plain = Plain::street(3, 9, 9);
    let (network, best) = (plain.network(), plain.solve(Method::Admm).objective);
    let full = network.assess(&network.full_power()).unwrap();
    assert_close(full.gap, 1.0 - best / plain.objective(&[20.0; 9]), 1e-4);
    let beyond = network.assess(&[21.0; 9]).unwrap();
    assert_eq!((beyond.over_limit.len(), beyond.gap), (9, 1.0));
}

#[test]
fn the_papers_method_refuses_what_it_does_not_cover() {
    let refused = Plain::extreme(1, 2, 3).network().solve(&Settings::new(Method::Paper));
    assert!(matches!(refused, Err(Error::Unsupported(_))));
}
