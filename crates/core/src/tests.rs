//! Tests that reach across the solver's layers.

use crate::linear::{Levels, Sketch};
use crate::model::{Channel, Gains, Hardware, Limits, Users};
use crate::network::Network;
use crate::newton::{Interior, Multipliers, Newton};
use crate::objective::{Energy, Objective, Powers};
use crate::proof::Audits;
use crate::settings::Settings;
use crate::solution::Status;
use crate::testing::{assert_derivatives, random_network, with_floors, with_traffic};
use crate::tuning;

#[test]
fn derivatives_of_the_objective_match_finite_differences() {
    for (seed, stations, users) in [(1, 1, 1), (2, 5, 5), (3, 3, 10), (4, 20, 20)] {
        let network = random_network(seed, stations, users);
        assert_derivatives(network.channel(), &Energy(network.hardware()), &network.full_power(), &[]);
    }
}

#[test]
fn derivatives_with_rate_floors_match_finite_differences() {
    let network = with_floors(7, 4, 8, Some(1.0));
    let floors = [3.0, 0.0, 0.5, 8.0, 1.0, 0.0, 20.0, 2.0];
    assert_derivatives(network.channel(), &Energy(network.hardware()), &network.full_power(), &floors);
}

#[test]
fn the_certificate_is_never_below_the_true_gap() {
    let mut rng = fastrand::Rng::with_seed(9);
    for seed in 0..300 {
        let stations = rng.usize(1..8);
        let network = random_network(seed, stations, stations * rng.usize(1..4));
        let best = network.solve(&Settings { tolerance: 1e-12, ..Settings::default() }).unwrap();
        assert_eq!(best.status, Status::Optimal);
        for spread in [1e-3, 0.1, 1.0, 10.0] {
            let moved = best
                .power
                .iter()
                .zip(network.full_power())
                .map(|(p, limit)| limit.min(p * (spread * (rng.f64() - 0.5)).exp()));
            let certificate = network.certify(&moved.collect::<Vec<_>>(), None, 1e-6);
            let objective = certificate.objective();
            let gap = certificate.gap;
            assert!(gap >= 1.0 - best.objective / objective - 1e-14, "seed {seed}");
            assert!(gap < 1.0 || spread > 1.0, "a bound of 1 says nothing");
        }
    }
}

const STREET: usize = 600;

/// Stations in a line, dense with a user each, and sparse with two. Interference rules both.
fn streets() -> [Objective; 2] {
    let mut rng = fastrand::Rng::with_seed(4);
    let gains = (0..STREET * STREET)
        .map(|at: usize| (0.5 + rng.f64()) / (1.0 + (at / STREET).abs_diff(at % STREET) as f64).powi(3));
    let dense = Gains::dense(STREET, STREET, gains.collect()).unwrap();
    // A user hears the 100 stations of its group.
    let heard = |user: usize| (0..100).map(move |at| (user / 200 * 100 + at) as u32);
    let columns = (0..2 * STREET).flat_map(heard).collect();
    let values = (0..2 * STREET).flat_map(|user| heard(user).map(move |at| (user / 2, at as usize)));
    let values = values.map(|(row, station)| dense.get(row, station)).collect();
    let offsets = (0..=2 * STREET).map(|user| 100 * user).collect();
    let sparse = Gains::sparse(STREET, offsets, columns, values).unwrap();
    [dense, sparse].map(|gains| Objective::new(Channel::new(gains, 1e-3, Users::default()).unwrap().into()))
}

/// Evaluates at 1 W, with stations that draw this much besides.
fn evaluate_street(objective: &mut Objective, circuit_power: f64) {
    let hardware = [Hardware::new(1.0, circuit_power, 0.2).unwrap(); STREET];
    objective.evaluate(&Energy(&hardware), Powers::constant(&[1.0; STREET]), &[]);
}

fn sketch_of(objective: &mut Objective, levels: &mut Levels) -> Sketch {
    let mut sketch = Sketch::default();
    sketch.update(objective, &[1.0; STREET], levels);
    assert!(sketch.is_current);
    sketch
}

#[test]
fn a_sketched_hessian_is_near_the_exact_one_in_rough_and_smooth_directions() {
    let mut rng = fastrand::Rng::with_seed(4);
    let rough: Vec<f64> = (0..STREET).map(|_| rng.f64() - 0.5).collect();
    let smooth: Vec<f64> = (0..STREET).map(|at| (at as f64 / 10.0).sin()).collect();
    for mut objective in streets() {
        for (vector, tolerance) in [(&vec![1.0; STREET], 1e-9), (&rough, 0.03), (&smooth, 0.1)] {
            let [exact, sketched] = [false, true].map(|sketched| {
                let mut product = [0.0; STREET];
                evaluate_street(&mut objective, 50.0);
                if sketched {
                    sketch_of(&mut objective, &mut Levels::default()).times(
                        &mut objective,
                        vector,
                        &mut product,
                    );
                } else {
                    objective.hessian_times(&[1.0; STREET], vector, &mut product);
                }
                siee_math::dot(vector, &product)
            });
            assert!((sketched / exact - 1.0).abs() < tolerance, "{sketched} against {exact}");
        }
    }
}

#[test]
fn the_levels_move_all_powers_together_far_further_than_the_diagonal_but_no_held_one() {
    for mut objective in streets() {
        let mut levels = Levels::default();
        evaluate_street(&mut objective, 50.0);
        let mut sketch = sketch_of(&mut objective, &mut levels);
        let mut residual = [0.0; STREET];
        let mut step = [0.0; STREET];
        sketch.times(&mut objective, &[1.0; STREET], &mut residual);
        let diagonal = objective.terms().zip(&objective.harm);
        let diagonal = diagonal.map(|((terms, users), harm)| terms.own_curvature(users) + harm);
        let by_diagonal = residual.iter().zip(diagonal).map(|(a, b)| a / b).sum::<f64>() / STREET as f64;
        sketch.fill_levels(&objective, &[false; STREET], &mut levels);
        levels.solve(&residual, &mut step);
        let mean = step.iter().sum::<f64>() / STREET as f64;
        assert!(mean > 10.0 * by_diagonal && mean < 2.0, "{mean} against {by_diagonal}");

        let held: [bool; STREET] = std::array::from_fn(|station| station % 7 == 0);
        sketch.fill_levels(&objective, &held, &mut levels);
        levels.solve(&held.map(|held| f64::from(!held)), &mut step);
        assert_eq!(step.map(|step| step == 0.0), held);
    }
}

#[test]
fn repricing_comes_near_an_evaluation_of_the_other_cost() {
    let dearer = [Hardware::new(1.0, 60.0, 0.2).unwrap(); STREET];
    for mut objective in streets() {
        evaluate_street(&mut objective, 60.0);
        let cost = objective.totals().cost;
        let harm = objective.harm.to_vec();
        let benefits: Vec<f64> = objective.stations().map(|terms| terms.benefit).collect();
        evaluate_street(&mut objective, 50.0);
        sketch_of(&mut objective, &mut Levels::default()).reprice(
            &mut objective,
            &Energy(&dearer),
            &[1.0; STREET],
        );
        assert!((objective.totals().cost / cost - 1.0).abs() < 1e-13);
        for (station, terms) in objective.stations().enumerate() {
            assert!((terms.benefit / benefits[station] - 1.0).abs() < 1e-13);
            // It has risen by a fifth.
            assert!((objective.harm[station] / harm[station] - 1.0).abs() < 0.02);
        }
    }
}

const FINE: f64 = 1e-11;

/// Takes this many interior steps from half power.
fn after_steps(network: &Network, steps: usize) -> (Newton, Interior) {
    let energy = Energy(network.hardware());
    let limits = Limits::of(network.hardware());
    let mut newton = Newton::new(network.channel().clone());
    newton.power = limits.common(0.5);
    newton.settle_loads(FINE);
    let multipliers = Multipliers::new(network.channel(), FINE).unwrap();
    let mut interior = Interior::start(&mut newton, &energy, Some(&limits), multipliers, tuning::COLD_SLACK);
    for _ in 0..steps {
        assert!(interior.step(&mut newton, &energy, Some(&limits)).is_continue());
    }
    (newton, interior)
}

fn least_watts(network: &Network) -> f64 {
    let best = network.solve(&Settings { tolerance: FINE, ..Settings::default() }).unwrap();
    assert_eq!(best.status, Status::Optimal);
    best.objective - network.idle_watts()
}

#[test]
fn the_adjoint_is_the_slope_of_the_least_watts_in_a_stations_demand() {
    for (seed, stations, users) in [(1, 1, 2), (2, 4, 4), (3, 6, 15)] {
        let network = with_traffic(seed, stations, users, 1.0);
        let price = after_steps(&network, 16).1.multipliers().prices(network.channel())[0];
        let [above, below] =
            [1e-3f64, -1e-3].map(|step| least_watts(&with_traffic(seed, stations, users, step.exp())));
        assert!(((above - below) / 2e-3 / price - 1.0).abs() < 1e-5, "seed {seed}");
    }
}

#[test]
fn with_traffic_the_certificate_holds_however_wrong_the_loads_and_their_prices() {
    let mut rng = fastrand::Rng::with_seed(2);
    let mut informative = 0;
    for seed in 0..200 {
        let stations = rng.usize(1..6);
        let network = with_traffic(seed, stations, stations * rng.usize(1..4), 1.0);
        if network.solve(&Settings::default()).unwrap().status == Status::Infeasible {
            continue;
        }
        let least = least_watts(&network);
        let energy = Energy(network.hardware());
        let limits = Limits::of(network.hardware());
        for spread in [0.0, 1e-4, 1e-2, 0.3, 3.0] {
            let (mut newton, interior) = after_steps(&network, rng.usize(..9));
            let mut multipliers = interior.into_multipliers();
            for value in newton.power.iter_mut().chain(&mut newton.load).chain(&mut multipliers.values) {
                *value *= (spread * (rng.f64() - 0.5)).exp();
            }
            newton.power =
                (0..stations).map(|station| limits.clamp(station, newton.power[station])).collect();
            newton.evaluate(&energy, Some(&multipliers));
            let audits = Audits::new(&newton, &energy, Some(&multipliers));
            let bound = audits.lower_bound(network.hardware());
            assert!(bound.is_nan() || bound <= least * (1.0 + 1e-13), "seed {seed}");
            let certificate = audits.certify(network.hardware());
            if certificate.gap < 1.0 {
                informative += 1;
                let watts = network.objective(&newton.power) - network.idle_watts();
                assert!(certificate.gap >= 1.0 - least / watts - 1e-9, "seed {seed}");
                assert!(network.assess(&newton.power).unwrap().is_feasible(), "seed {seed}");
            }
        }
    }
    assert!(informative > 300, "{informative}");
}
