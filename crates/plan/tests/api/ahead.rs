//! Plans for the time after the counters.

use siee_plan::Plan;

use crate::history::{Network, table, time, usual_load};

/// The loads that are planned for in each hour ahead, as they would be with all awake at full power.
fn planned_loads(network: &Network, hours: f64) -> Vec<Vec<f64>> {
    let day = network.history().ahead(hours, None).unwrap();
    (0..hours as usize).map(|hour| day.replay(hour, &[false; 4], &[40.0; 4]).unwrap().loads).collect()
}

fn asleep(plan: &Plan, station: usize) -> Vec<bool> {
    plan.periods.iter().map(|period| period.outcome.stations[station].asleep.unwrap()).collect()
}

#[test]
fn the_margin_is_exceeded_about_as_often_as_the_risk_says_and_is_wider_for_a_noisier_cell() {
    // The roots of the loads are even between 0.4 ± 0.05, and for the last cell between 0.4 ± 0.15.
    let spread = |cell: usize| if cell == 3 { 0.15 } else { 0.05 };
    let noise = |hour: usize, cell: usize| fastrand::Rng::with_seed((977 * (4 * hour + cell)) as u64).f64();
    let loads =
        table(0..21 * 24, |hour, cell| (0.4 + spread(cell) * (2.0 * noise(hour, cell) - 1.0)).powi(2));
    for (risk, key) in [(0.1, "plan.risk=10%"), (0.3, "plan.risk=30%")] {
        let planned = planned_loads(&Network::new(&loads, &[key]), 24.0);
        for cell in 0..4 {
            let above = |loads: &Vec<f64>| ((0.4 - loads[cell].sqrt()) / spread(cell) / 2.0 + 0.5).max(0.0);
            let share = planned.iter().map(above).sum::<f64>() / 24.0;
            assert!((share - risk).abs() < 0.06, "{share} of cell {cell} at {risk}");
        }
    }
}

#[test]
fn weeks_of_history_show_a_quiet_weekend_and_a_trend() {
    let weekly = |hour: usize, _| if hour / 24 % 7 >= 5 { 0.1 } else { 0.4 };
    for (days, expected) in [(26, 0.1), (28, 0.4)] {
        let network = Network::new(&table(0..days * 24, weekly), &["plan.risk=50%"]);
        let noon = planned_loads(&network, 24.0)[12][0];
        assert!((noon - expected).abs() < 0.01, "{noon} after {days} days");
        let accuracy = network.ahead(24.0, None).unwrap().forecast.unwrap().summary.accuracy;
        assert!(accuracy.error < accuracy.same_as_yesterday_error / 2.0, "{accuracy:?}");
    }
    let growing = |hour: usize, _| 0.1 + 0.001 * hour as f64;
    let planned = planned_loads(&Network::new(&table(0..21 * 24, growing), &["plan.risk=50%"]), 24.0);
    assert!((planned[12][0] - growing(21 * 24 + 12, 0)).abs() < 0.02, "{}", planned[12][0]);
}

#[test]
fn the_least_times_are_kept_across_the_start() {
    // Cell 3 has slept for an hour, and cell 4 woke an hour ago. Loads this low would let both sleep.
    let slept = |hour: usize, cell: usize| [(71, 2), (68, 3), (69, 3), (70, 3)].contains(&(hour, cell));
    let rows = (0..72).flat_map(|hour| (0..4).map(move |cell| (hour, cell))).map(|(hour, cell)| {
        let (load, asleep) = if slept(hour, cell) { (0.0, 1) } else { (0.05, 0) };
        format!("{},{},{load},{asleep}\n", time(hour), cell + 1)
    });
    let loads = format!("time,cell,load,asleep\n{}", rows.collect::<String>());
    let plan = Network::new(&loads, &["plan.min_awake=3h", "plan.min_asleep=3h"]).ahead(4.0, None).unwrap();
    assert_eq!([asleep(&plan, 2), asleep(&plan, 3)], [[true; 4], [false, false, true, true]]);
    assert_eq!(plan.periods[0].start, time(72));

    let window = &plan.sleep_windows[1];
    assert_eq!([&window.station, &window.from, &window.to], ["4", &time(74), &time(76)]);
    let [neighbour] = &window.neighbours[..] else { panic!("{window:?}") };
    assert_eq!((&*neighbour.station, neighbour.share, neighbour.wake_load), ("2", 1.0, 0.9));
}

#[test]
fn a_plan_from_an_earlier_time_is_the_plan_that_was_possible_then() {
    let [then, now] =
        [60, 90].map(|hours| Network::new(&table(0..hours, usual_load), &["plan.min_asleep=2h"]));
    let plans = [then.ahead(8.0, None), now.ahead(8.0, Some(&time(60)))].map(Result::unwrap);
    assert_eq!((plans[0].energy_kwh, &plans[0].forecast), (plans[1].energy_kwh, &plans[1].forecast));
}

#[test]
fn a_history_that_is_short_or_stale_is_refused_with_what_is_needed() {
    let refusal = |hours: usize, ahead: f64, from: Option<&str>| {
        Network::new(&table(0..hours, usual_load), &[]).ahead(ahead, from).unwrap_err().to_string()
    };
    let most_end_early = |hour, cell| if cell > 0 && hour >= 60 { f64::NAN } else { 0.2 };
    let stale = Network::new(&table(0..96, most_end_early), &[]).ahead(1.0, None).unwrap_err().to_string();
    for (found, expected) in [
        (refusal(30, 1.0, None), "needs 42 h of counters, and there are 30 h"),
        (refusal(48, 48.0, None), "needs 66 h of counters"),
        (refusal(72, 1.0, Some(&time(150))), "export counters up to 2026-03-06 05:00 or later"),
        (refusal(72, 200.0, None), "up to 7 days ahead"),
        (refusal(72, 1.0, Some("2026-03-04 00:20")), "not the start of a period"),
        (stale, "stale: 3 of 4 cells have no load"),
    ] {
        assert!(found.contains(expected), "{found}");
    }
}

#[test]
fn a_cell_whose_counters_have_stopped_stays_awake_and_is_named() {
    let one_ends_early = |hour, cell| if cell == 3 && hour >= 60 { f64::NAN } else { 0.05 };
    let plan = Network::new(&table(0..96, one_ends_early), &[]).ahead(2.0, None).unwrap();
    assert_eq!([asleep(&plan, 2), asleep(&plan, 3)], [[true; 2], [false; 2]]);
    assert!(plan.warnings.iter().any(|warning| warning.ends_with("count as full: \"4\"")));
}

#[test]
fn a_users_own_forecast_is_planned_for_and_must_cover_the_plan() {
    let network = Network::new(&table(0..72, |_, _| 0.05), &["traffic.forecast=own.csv"])
        .with_file("own.csv", &table(72..74, |hour, _| if hour == 72 { 0.1 } else { 0.7 }));
    let planned = planned_loads(&network, 2.0);
    assert!((planned[0][2] - 0.1).abs() < 1e-6 && (planned[1][2] - 0.7).abs() < 1e-6, "{planned:?}");
    assert_eq!(asleep(&network.ahead(2.0, None).unwrap(), 2), [true, false]);
    let refusal = network.ahead(3.0, None).unwrap_err().to_string();
    assert!(refusal.contains("`forecast` has no load for 2026-03-05 02:00"), "{refusal}");
}
