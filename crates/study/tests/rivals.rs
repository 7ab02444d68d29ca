//! The baseline policies against brute force.

use siee_core::Settings;
use siee_scenario::{Matrix, Model, Source};
use siee_study::{Comparison, Policy};

fn model(gains: &[f64], stations: usize) -> Model {
    let text = r#"radio = { bandwidth = "1 Hz", noise = "0.01 W" }
        stations = { max_power = "1 W", circuit_power = "0.5 W", inverse_efficiency = 4 }
        gains = { rows = "users", unit = "linear" }"#;
    let matrix = Matrix::dense(gains.len() / stations, stations, gains.to_vec());
    Source::from_text(text).unwrap().resolve_with(matrix).unwrap().build().unwrap()
}

/// Total rate, summed efficiency and global efficiency, from their definitions.
fn goals(gains: &[f64], serving: &[u32], power: &[f64]) -> [f64; 3] {
    let (mut rate, mut efficiency) = (0.0, 0.0);
    for (row, &own) in gains.chunks(power.len()).zip(serving) {
        let (signal, all) = (
            row[own as usize] * power[own as usize],
            row.iter().zip(power).map(|(gain, power)| gain * power).sum::<f64>(),
        );
        let share = (1.0 + signal / (all - signal + 0.01)).log2()
            / serving.iter().filter(|&&other| other == own).count() as f64;
        (rate, efficiency) = (rate + share, efficiency + share / (4.0 * power[own as usize] + 0.5));
    }
    let drawn: f64 = (0..power.len())
        .filter(|&station| serving.contains(&(station as u32)))
        .map(|station| 4.0 * power[station] + 0.5)
        .sum();
    [rate, efficiency, rate / drawn]
}

#[test]
fn each_rival_is_at_least_as_good_as_a_grid_at_its_own_goal_and_none_beats_siee_at_its() {
    let mut rng = fastrand::Rng::with_seed(1);
    let levels: Vec<f64> = (0..14).map(|step| 0.6f64.powi(step)).chain([0.0]).collect();
    for users in [3, 3, 3, 3, 3, 3, 6, 6, 6, 9] {
        let gains: Vec<f64> =
            (0..3 * users).map(|at| -rng.f64().ln() * if at / 3 % 3 == at % 3 { 1.0 } else { 0.2 }).collect();
        let model = model(&gains, 3);
        let serving = model.network.channel().serving();
        let comparison = Comparison::new(&model, &model.solve(&Settings::default()).unwrap(), Policy::ALL);
        let grid: Vec<_> = (0..15usize.pow(3))
            .map(|at| goals(&gains, serving, &[at % 15, at / 15 % 15, at / 225].map(|level| levels[level])))
            .collect();
        for (goal, policy) in [Policy::SumRate, Policy::SumEe, Policy::GlobalEe].into_iter().enumerate() {
            let score = &comparison.policies[&policy];
            let power: Vec<f64> = score.allocation.stations.iter().map(|station| station.power_w).collect();
            let found = goals(&gains, serving, &power);
            assert!(power.iter().all(|power| (0.0..=1.0).contains(power)));
            assert!(grid.iter().all(|point| point[goal] <= found[goal] * (1.0 + 1e-7)), "{policy}");
            assert!(
                (score.sum_efficiency_bit_per_j / found[1] - 1.0).abs() < 1e-9
                    && (score.network_energy_per_bit_j * found[2] - 1.0).abs() < 1e-9
            );
            assert!(
                score.allocation.totals.objective
                    >= comparison.policies[&Policy::Siee].allocation.totals.objective
                        * (1.0 - comparison.gap)
            );
        }
    }
}

#[test]
fn an_unserved_user_makes_the_energy_per_bit_infinite() {
    let model = model(&[1.0, 0.9, 0.9, 0.8], 2);
    let comparison = Comparison::new(&model, &model.solve(&Settings::default()).unwrap(), Policy::ALL);
    let score = &comparison.policies[&Policy::SumRate];
    assert_eq!(
        (score.unserved_users, score.allocation.totals.energy_per_bit_j, score.fairness.g),
        (1, f64::INFINITY, 0.0)
    );
}
