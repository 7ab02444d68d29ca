//! What a saving is measured against: calibrated antennas, a common power, and fresh users.

use siee_core::Settings;
use siee_scenario::Scenario;

use crate::common::{self, UMA, assert_close, assert_warns, resolve, solve};

fn hex(keys: &str, rest: &str) -> Scenario {
    resolve(&format!("[layout]\nhex = {{ stations = 19, spacing = '500 m' }}\n{keys}\n{UMA}{rest}"), &[])
        .unwrap()
}

/// The figures are the 10th, 50th and 90th percentiles of 3GPP's R1-165974, at 6 GHz.
#[test]
fn the_coupling_loss_is_that_of_3gpps_calibration() {
    for (model, spacing, published) in
        [("uma", 500, [93.7, 120.3, 144.7]), ("umi", 200, [82.0, 112.2, 136.4])]
    {
        let keys = format!(
            "[layout]
            hex = {{ stations = 57, spacing = '{spacing} m', sectors = 3, wraparound = true }}
            users_per_station = 60
            [propagation]
            model = '3gpp-{model}'
            frequency = '6 GHz'
            elements = 10
            electrical_tilt = '12 deg'
            indoor = 0.8
            high_loss = 0.5"
        );
        let least_loss = |row: &Vec<f64>| -10.0 * row.iter().copied().fold(0.0, f64::max).log10();
        let mut losses: Vec<f64> =
            common::rows(&resolve(&keys, &[]).unwrap()).iter().map(least_loss).collect();
        losses.sort_by(f64::total_cmp);
        for (percent, published) in [10, 50, 90].into_iter().zip(published) {
            let found = losses[percent * losses.len() / 100];
            assert!((found - published).abs() < 2.5, "{model}, {percent}%: {found} against {published}");
        }
    }
}

#[test]
fn the_common_power_lies_between_the_optimum_and_full_power() {
    let outcome = solve(hex("users_per_station = 3", ""));
    let common = outcome.common_power.unwrap();
    assert!(outcome.objective < common.objective && common.objective < outcome.full_power.objective);
    // Each station draws 1 W, and twice what it sends.
    let on = outcome.stations.iter().filter(|station| !station.off).count() as f64;
    assert_close(common.power_drawn_w, on * (1.0 + 2.0 * outcome.common_share.unwrap()), 1e-12);
}

#[test]
fn stranded_users_are_warned_of_with_the_key_that_hands_them_over() {
    assert_warns(&hex("", ""), "serving = \"strongest\"");
    assert!(!hex("", "[users]\nserving = 'strongest'").about.warnings.concat().contains("stay with"));
}

#[test]
fn powers_fitted_to_few_users_do_worse_on_a_fresh_drop_than_those_fitted_to_many() {
    let ratio = |users: usize| {
        let model = hex(&format!("users_per_station = {users}"), "").build().unwrap();
        let outcome = model.solve(&Settings::default()).unwrap();
        let fresh = model.fresh_drop(&outcome).unwrap();
        let fitted = outcome.common_power.unwrap().energy_per_bit_j;
        (
            fresh.energy_per_bit_j / fresh.common_power_energy_per_bit_j,
            fresh.common_power_energy_per_bit_j / fitted,
        )
    };
    let (few, many) = (ratio(2), ratio(200));
    assert!(few.0 > 1.02 && many.0 < 1.01, "{few:?} {many:?}");
    assert_close(many.1, 1.0, 0.1);

    let listed = common::gains("1e-9", "rows = 'users'; unit = 'linear'").unwrap().build().unwrap();
    assert!(listed.fresh_drop(&listed.solve(&Settings::default()).unwrap()).is_none());
}
