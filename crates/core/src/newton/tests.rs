use super::Objective;
use crate::certificate::Energy;
use crate::testing::{assert_derivatives, random_network, with_floors};
use crate::{Channel, Gains, Hardware, Settings, Status, Users};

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
            let certificate = network.certify(&moved.collect::<Vec<_>>(), None);
            let objective = certificate.objective();
            let gap = certificate.gap;
            assert!(gap >= 1.0 - best.objective / objective - 1e-14, "seed {seed}");
            assert!(gap < 1.0 || spread > 1.0, "a bound of 1 says nothing");
        }
    }
}

#[test]
fn a_sketched_hessian_is_near_the_exact_one_and_right_where_all_powers_move_together() {
    let (size, mut rng) = (600, fastrand::Rng::with_seed(4));
    let gains = (0..size * size)
        .map(|at: usize| (0.5 + rng.f64()) / (1.0 + (at / size).abs_diff(at % size) as f64).powi(3));
    let channel =
        Channel::new(Gains::dense(size, size, gains.collect()).unwrap(), 1e-3, Users::default()).unwrap();
    let (hardware, power) = (vec![Hardware::new(1.0, 50.0, 2.0).unwrap(); size], vec![1.0; size]);
    let mut objective = Objective::new(channel.into());
    for (vector, tolerance) in [(vec![1.0; size], 1e-9), ((0..size).map(|_| rng.f64() - 0.5).collect(), 0.03)]
    {
        let [exact, sketched] = [false, true].map(|sketched| {
            let mut product = vec![0.0; size];
            objective.evaluate(&Energy(&hardware), &power, &[]);
            assert!(!sketched || objective.sketch(&power, true));
            objective.hessian_times(&power, &vector, &mut product);
            crate::kernel::dot(&vector, &product)
        });
        assert!((sketched / exact - 1.0).abs() < tolerance, "{sketched} against {exact}");
    }
}
