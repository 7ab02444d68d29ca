use super::levels::Levels;
use super::{Interior, Multipliers, Newton, Objective, Powers};
use crate::audits::Audits;
use crate::certificate::Energy;
use crate::limits::Limits;
use crate::testing::{assert_derivatives, random_network, with_floors, with_traffic};
use crate::{Channel, Gains, Hardware, Network, Settings, Status, Users};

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

#[test]
fn a_sketched_hessian_is_near_the_exact_one_and_right_where_all_powers_move_together() {
    let size = 600;
    let mut rng = fastrand::Rng::with_seed(4);
    let gains = (0..size * size)
        .map(|at: usize| (0.5 + rng.f64()) / (1.0 + (at / size).abs_diff(at % size) as f64).powi(3));
    let dense = Gains::dense(size, size, gains.collect()).unwrap();
    // Two users a station, who hear the 100 stations of their group.
    let heard = |user: usize| (0..100).map(move |at| (user / 200 * 100 + at) as u32);
    let columns = (0..2 * size).flat_map(heard).collect();
    let values = (0..2 * size).flat_map(|user| heard(user).map(move |at| (user / 2, at as usize)));
    let values = values.map(|(row, station)| dense.get(row, station)).collect();
    let sparse =
        Gains::sparse(size, (0..=2 * size).map(|user| 100 * user).collect(), columns, values).unwrap();

    let hardware = vec![Hardware::new(1.0, 50.0, 2.0).unwrap(); size];
    let power = vec![1.0; size];
    for gains in [dense, sparse] {
        let mut objective = Objective::new(Channel::new(gains, 1e-3, Users::default()).unwrap().into());
        // The shares have single precision.
        for (vector, tolerance) in
            [(vec![1.0; size], 1e-7), ((0..size).map(|_| rng.f64() - 0.5).collect(), 0.03)]
        {
            let [exact, sketched] = [false, true].map(|sketched| {
                let mut product = vec![0.0; size];
                objective.evaluate(&Energy(&hardware), Powers::constant(&power), &[]);
                assert!(!sketched || objective.sketch(&power, &mut Levels::default()));
                objective.hessian_times(&power, &vector, &mut product);
                siee_math::dot(&vector, &product)
            });
            assert!((sketched / exact - 1.0).abs() < tolerance, "{sketched} against {exact}");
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
    let mut interior = Interior::start(&mut newton, &energy, Some(&limits), multipliers, Interior::COLD);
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
