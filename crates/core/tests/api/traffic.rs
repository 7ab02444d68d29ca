//! Traffic: the least watts that carry a demand, and how much of one can be carried.

use siee_core::{Method, Settings, Solution, Status, Traffic};

use crate::common::{Plain, assert_close};

const METHODS: [Method; 2] = [Method::Direct, Method::Admm];

fn with_demand(mut plain: Plain, idle_power: f64, share: f64) -> Plain {
    plain.traffic = Some(Traffic::new(vec![1.0; plain.gains.len()]));
    plain.idle_power = idle_power;
    plain.carrying(share)
}

fn optimum(plain: &Plain, method: Method) -> Solution {
    let solution = plain.solve(method);
    assert_eq!(solution.status, Status::Optimal, "{method}");
    solution
}

/// `(φp + Q − S) / ln(1 + gp)` is least where `(1 + gp) (ln(1 + gp) − 1) = g (Q − S) / φ − 1`.
#[test]
fn one_station_meets_its_closed_form() {
    let (gain, square) = (50.0, 2f64.exp());
    let hardware = vec![(1.0, 2.0 * 3.0 * (square + 1.0) / gain, 3.0)];
    let mut plain = Plain {
        gains: vec![vec![gain]],
        noise: 1.0,
        hardware,
        serving: vec![0],
        idle_power: 0.5,
        ..Plain::default()
    };
    // The heavier demand needs more power than that, in order to fit into the time.
    for (demand, power) in [(1.0, (square - 1.0) / gain), (5.0, 31.0 / gain)] {
        plain.traffic = Some(Traffic::new(vec![demand]));
        for method in METHODS {
            let mut settings = Settings::new(method);
            settings.tolerance = 1e-10;
            let solution = plain.network().solve(&settings).unwrap();
            assert_eq!(solution.status, Status::Optimal);
            assert_close(solution.power[0], power, 1e-4);
            let idle = plain.hardware[0].1 / 2.0;
            assert_close(
                solution.objective,
                idle + demand / (1.0 + gain * power).log2() * (3.0 * power + idle),
                1e-9,
            );
        }
    }
}

#[test]
fn two_stations_match_a_grid_search() {
    for seed in 0..6 {
        let mut plain = Plain::extreme(seed, 2, 3);
        plain.min_power = [0.0, 0.05][seed as usize % 2];
        let plain = with_demand(plain, 0.5, [0.1, 0.4, 0.7][seed as usize % 3]);
        let least = plain.grid_minimum(|power| plain.sending_watts(power));
        for solution in METHODS.map(|method| optimum(&plain, method)) {
            let watts = plain.sending_watts(&solution.power);
            assert!(1.0 - least / watts <= solution.gap + 1e-12, "seed {seed}");
            assert_close(watts, least, 1e-3);
        }
    }
}

/// Ho, Yuan, Lei and Sun, arXiv 1402.5726.
#[test]
fn where_idling_saves_nothing_every_load_ends_at_its_limit() {
    for (stations, reach) in [(5, 4), (150, 5)] {
        let mut plain = with_demand(Plain::street(3, stations, reach), 1.0, 0.6);
        plain.traffic.as_mut().unwrap().max_load = 0.8;
        let network = plain.sparse_network();
        for method in METHODS {
            let solution = network.solve(&Settings::new(method)).unwrap();
            assert_eq!(solution.status, Status::Optimal);
            for load in network.channel().loads(&solution.power).unwrap() {
                assert_close(load, 0.8, 2e-2);
            }
        }
    }
}

#[test]
fn extreme_networks_keep_every_limit_and_each_method_bounds_the_other() {
    for seed in 0..400 {
        let plain = Plain::loaded(seed, [0.01, 0.3, 0.8, 0.99][seed as usize % 4]);
        let [direct, admm] = METHODS.map(|method| optimum(&plain, method));
        let [watts, admm_watts] = [&direct, &admm].map(|solution| plain.sending_watts(&solution.power));
        assert!(1.0 - admm_watts / watts <= direct.gap + 1e-12, "seed {seed}");
        assert!(1.0 - watts / admm_watts <= admm.gap + 1e-12, "seed {seed}");
        assert_close(direct.objective, plain.network().idle_watts() + watts, 1e-8);
        assert!(admm.trace.len() <= 25, "seed {seed}");
    }
}

#[test]
fn a_solve_cut_short_has_feasible_powers_and_an_honest_gap() {
    for seed in 0..100 {
        let plain = Plain::loaded(seed, 0.8);
        let least = plain.sending_watts(&optimum(&plain, Method::Direct).power);
        for method in METHODS {
            let mut settings = Settings::new(method);
            settings.max_rounds = Some(2 + seed as u32 % 5);
            let solution = plain.network().solve(&settings).unwrap();
            let watts = plain.sending_watts(&solution.power);
            assert!(watts.is_finite() && 1.0 - least / watts <= solution.gap + 1e-9, "seed {seed}");
        }
    }
}

#[test]
fn the_largest_share_is_carried_by_the_powers_listed_and_by_none_on_a_grid_beyond() {
    for seed in 0..60 {
        let plain = Plain::loaded(seed, 1.5);
        for solution in METHODS.map(|method| plain.solve(method)) {
            let shortfall = solution.shortfall.unwrap();
            assert_eq!(solution.status, Status::Infeasible);
            assert_close(shortfall.fraction, shortfall.fraction_bound, 1e-6);
            assert!(
                plain.scaled(shortfall.fraction * (1.0 - 1e-6)).sending_watts(&solution.power).is_finite()
            );
            assert!(shortfall.stations.len() + shortfall.users.len() > 0, "seed {seed}");
        }
    }
    for seed in 0..4 {
        let beyond = with_demand(Plain::extreme(seed, 2, 3), 0.5, 1.01);
        assert_eq!(beyond.grid_minimum(|power| beyond.sending_watts(power)), f64::INFINITY);
    }
}

#[test]
fn without_the_demand_of_the_stations_in_the_way_the_rest_is_carried() {
    for seed in 0..10 {
        let mut plain = with_demand(Plain::street(seed, 30, 4), 0.5, 1.3);
        let stations = plain.solve(Method::Direct).shortfall.unwrap().stations;
        assert!((1..15).contains(&stations.len()));
        stations.iter().for_each(|&station| plain.traffic.as_mut().unwrap().demand[station] = 0.0);
        optimum(&plain, Method::Direct);
    }
}

#[test]
fn a_demand_that_overloads_full_power_may_still_be_carried() {
    let plain = with_demand(Plain::street(1, 10, 4), 0.5, 0.95);
    assert_eq!(plain.sending_watts(&plain.full_power()), f64::INFINITY);
    assert!(!plain.network().assess(&plain.full_power()).unwrap().overloaded.is_empty());
    assert!(plain.sending_watts(&optimum(&plain, Method::Admm).power).is_finite());
}

#[test]
fn a_user_without_demand_stays_covered_and_a_network_without_any_idles() {
    let mut plain = with_demand(Plain::street(2, 4, 3), 0.5, 0.5);
    plain.traffic.as_mut().unwrap().demand[1] = 0.0;
    let sinr_of = |plain: &Plain, method| plain.network().channel().sinr(&optimum(plain, method).power)[1];
    let floor = 1.02 * sinr_of(&plain, Method::Direct);
    plain.min_sinr = Some(vec![0.0, floor, 0.0, 0.0]);
    for method in METHODS {
        assert!((1.0..1.001).contains(&(sinr_of(&plain, method) / floor)));
        assert_eq!(optimum(&plain.scaled(0.0), method).objective, 4.0 * 65.0);
    }
    plain.min_sinr = Some(vec![0.0, 1e9, 0.0, 0.0]);
    let shortfall = plain.solve(Method::Direct).shortfall.unwrap();
    assert_eq!((shortfall.fraction_bound, shortfall.users), (0.0, vec![1]));
}

#[test]
fn the_best_common_share_is_no_worse_than_any_on_a_grid() {
    for seed in 0..30 {
        let plain = Plain::loaded(seed, 0.3);
        let network = plain.network();
        let watts = |share: f64| plain.sending_watts(&network.common_power(share));
        let least = (0..200).map(|step| watts((-f64::from(step) / 10.0).exp())).fold(f64::INFINITY, f64::min);
        assert!(watts(network.best_common_share()) <= least * (1.0 + 1e-4), "seed {seed}");
    }
}

#[test]
fn least_powers_and_floors_on_the_sinr_hold_without_traffic_too() {
    let mut binding = 0;
    for seed in 0..12 {
        let mut plain = Plain::extreme(seed, 2, 2);
        let free = plain.solve(Method::Direct).objective;
        plain.min_power = 0.2;
        let at_full_power = plain.sinr(&plain.full_power(), &[1.0; 2]);
        plain.min_sinr = (seed % 2 == 0).then(|| at_full_power.iter().map(|sinr| 0.7 * sinr).collect());
        let least = plain.grid_minimum(|power| {
            if plain.allows(power, &[1.0; 2]) { plain.objective(power) } else { f64::INFINITY }
        });
        binding += usize::from(least > 1.001 * free);
        for solution in METHODS.map(|method| optimum(&plain, method)) {
            assert!(plain.allows(&solution.power, &[1.0; 2]), "seed {seed}");
            assert!(1.0 - least / solution.objective <= solution.gap + 1e-12, "seed {seed}");
            assert_close(solution.objective, least, 1e-3);
        }
    }
    assert!(binding >= 6);
}

#[test]
fn a_least_power_can_put_a_floor_out_of_reach() {
    let gains = vec![vec![1.0, 1.0], vec![1e-6, 1.0]];
    let mut plain = Plain {
        gains,
        noise: 1e-3,
        hardware: vec![(1.0, 1.0, 2.0); 2],
        serving: vec![0, 1],
        ..Plain::default()
    };
    plain.min_sinr = Some(vec![15.0, 1.0]);
    optimum(&plain, Method::Admm);
    plain.min_power = 0.5;
    for method in METHODS {
        let shortfall = plain.solve(method).shortfall.unwrap();
        assert_close(shortfall.fraction, (1.0 + 1.0 / 0.501f64).log2() / 4.0, 1e-6);
        assert_close(shortfall.fraction_bound, shortfall.fraction, 1e-6);
        assert_eq!(shortfall.users, [0]);
    }
}
