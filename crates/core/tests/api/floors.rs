//! Rate floors: met when they can be, and explained when they cannot.

use siee_core::{Method, Status};

use crate::common::{self, Plain, assert_close};

/// Sets every floor to `fraction` of the largest common rate that the network can give.
fn with_floors(mut plain: Plain, fraction: f64) -> Plain {
    plain.min_rate = Some(vec![60.0; plain.gains.len()]);
    let most = 60.0 * plain.solve(Method::Direct).shortfall.unwrap().fraction;
    plain.min_rate = Some(vec![fraction * most; plain.gains.len()]);
    plain
}

fn least_fraction(plain: &Plain, power: &[f64]) -> f64 {
    plain
        .rates(power)
        .iter()
        .zip(plain.min_rate.as_ref().unwrap())
        .map(|(rate, floor)| rate / floor)
        .fold(f64::INFINITY, f64::min)
}

#[test]
fn binding_floors_match_a_grid_search() {
    let mut binding = 0;
    for seed in 0..12 {
        let free = Plain::extreme(seed, 2, 2);
        let plain = with_floors(free.clone(), 0.8);
        let least = plain.grid_minimum(|power| {
            if least_fraction(&plain, power) >= 1.0 { plain.objective(power) } else { f64::INFINITY }
        });
        binding += usize::from(least > 1.001 * free.solve(Method::Direct).objective);
        for solution in [Method::Direct, Method::Admm].map(|method| plain.solve(method)) {
            assert!(1.0 - least / solution.objective <= solution.gap + 1e-12, "seed {seed}");
            assert_close(solution.objective, least, 1e-3);
        }
    }
    assert!(binding >= 4);
}

#[test]
fn feasible_floors_are_met_and_certified() {
    let mut missed = Vec::new();
    for seed in 0..400 {
        let stations = 1 + seed as usize % 11;
        let plain = match seed % 40 {
            0 => Plain::street(seed, 100, 6),
            _ => Plain::extreme(seed, stations, stations * if seed % 4 == 0 { 2 } else { 1 }),
        };
        let plain = with_floors(plain, [0.5, 0.9, 0.99][seed as usize % 3]);
        let [direct, admm] = [Method::Direct, Method::Admm].map(|method| plain.solve(method));
        for (method, solution) in [("direct", &direct), ("admm", &admm)] {
            assert!(least_fraction(&plain, &solution.power) >= 1.0 - 1e-12, "seed {seed}");
            if solution.status != Status::Optimal || solution.trace.len() > 60 {
                missed.push((seed, method, solution.trace.len(), solution.gap));
            }
        }
        assert_close(
            direct.objective,
            admm.objective,
            direct.gap.max(admm.gap) / (1.0 - direct.gap.max(admm.gap)) + 1e-12,
        );
    }
    assert_eq!(missed, []);
}

#[test]
fn the_largest_fraction_matches_a_grid_search() {
    for seed in 0..8 {
        let mut plain = Plain::extreme(seed, 2, 3);
        plain.min_rate = Some(vec![30.0, 20.0, 10.0]);
        let best = -plain.grid_minimum(|power| -least_fraction(&plain, power));
        for solution in [Method::Direct, Method::Admm].map(|method| plain.solve(method)) {
            let shortfall = solution.shortfall.unwrap();
            assert_eq!(solution.status, Status::Infeasible);
            assert_close(least_fraction(&plain, &solution.power), shortfall.fraction, 1e-9);
            assert!(best <= shortfall.fraction_bound * (1.0 + 1e-12), "seed {seed}");
            assert_close(shortfall.fraction, shortfall.fraction_bound, 1e-6);
        }
    }
}

#[test]
fn without_the_users_in_the_way_the_floors_can_be_met() {
    for seed in 0..20 {
        let mut plain = with_floors(Plain::street(seed, 30, 4), 1.3);
        let users = plain.solve(Method::Direct).shortfall.unwrap().users;
        assert!((1..15).contains(&users.len()));
        // The others may be left exactly at their floors.
        plain.min_rate.iter_mut().flatten().for_each(|floor| *floor *= 0.999);
        users.iter().for_each(|&user| plain.min_rate.as_mut().unwrap()[user] = 0.0);
        assert_eq!(plain.solve(Method::Direct).status, Status::Optimal, "seed {seed}");
    }
}

#[test]
fn floors_just_below_the_rates_of_some_powers_are_proven_in_few_steps() {
    for (seed, fraction) in [(1, 0.99), (2, 0.999), (3, 0.999)] {
        let mut plain = Plain::street(seed, 300, 8);
        let rng = &mut fastrand::Rng::with_seed(seed);
        let power: Vec<f64> = (0..300).map(|_| 20.0 * common::decades(rng, -2.0, 0.0)).collect();
        plain.min_rate = Some(plain.rates(&power).iter().map(|rate| fraction * rate).collect());
        let solution = plain.sparse_network().solve(&Default::default()).unwrap();
        assert_eq!(solution.status, Status::Optimal, "seed {seed}");
        assert!(solution.trace.len() <= 30 && least_fraction(&plain, &solution.power) >= 1.0, "seed {seed}");
        assert!(solution.objective < plain.objective(&power));
    }
}
