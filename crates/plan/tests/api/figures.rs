//! What a plan says of periods that are hard to carry.

use siee_core::{Settings, Status};
use siee_plan::{Draft, Plan, UserRows};
use siee_scenario::{Error, Folder, Scenario, Source};

fn plan(keys: &[&str]) -> Plan {
    let mut source = Source::from_text(
        "radio = { bandwidth = '20 MHz', noise = '-92 dBm' }
         stations = { model = 'earth-macro', sleep_power = '10 W', min_power = '1 W' }
         users = { serving = 'home', min_sinr = '-6 dB' }
         traffic = { demand = '0.5 Mbit/s', profile = [1, 1, 1], max_load = 0.9 }
         layout = { hex = { stations = 37, spacing = '500 m' }, users_per_station = 3, seed = 17 }
         propagation = { model = '3gpp-uma', frequency = '2 GHz' }",
    )
    .unwrap();
    keys.iter().for_each(|key| source.set(key).unwrap());
    Draft::search(&source.resolve_day().unwrap(), &()).unwrap().prove_here(&Settings::default(), &()).unwrap()
}

#[test]
fn a_period_that_fails_at_first_is_retried_and_the_users_in_the_baselines_way_are_named() {
    let plan = plan(&[]);
    assert!(plan.is_complete() && plan.rivals[0].periods == 0);
    assert!(plan.warnings.iter().any(|warning| warning.contains("8 users miss `min_sinr` (\"7\"")));
}

#[test]
fn a_period_is_infeasible_only_where_that_is_proven_and_its_bound_is_never_above_its_watts() {
    let plan =
        plan(&["layout.hex.stations=7", "traffic.demand=100Mbit/s", "traffic.profile=[0.01, 0.4, 10]"]);
    let statuses: Vec<Status> = plan.periods.iter().map(|period| period.outcome.status).collect();
    assert_eq!(statuses, [Status::Optimal, Status::NotConverged, Status::Infeasible]);
    assert!(plan.periods.iter().all(|period| period.lower_bound_w <= period.outcome.objective));
}

#[test]
fn packed_rows_are_written_as_whole_ones_are_and_are_those_of_the_periods_own_solve() {
    let mut source = Source::open("../../tests/formats/1/plan/scenario.toml".as_ref()).unwrap();
    source.set("plan.min_asleep=1h").unwrap();
    let day = source.resolve_day().unwrap();
    let [(whole, files), (packed, packed_files)] = [UserRows::Whole, UserRows::Packed].map(|rows| {
        let mut solved = Vec::new();
        let mut solve = |scenario: Scenario| {
            let mut outcome = scenario.build()?.solve(&Settings::default())?;
            outcome.solve_seconds = 0.0;
            solved.push(outcome.users.clone());
            Ok::<_, Error>(outcome)
        };
        let plan = Draft::search(&day, &()).unwrap().with_user_rows(rows).prove(&mut solve, &()).unwrap();
        let folder = tempfile::tempdir().unwrap();
        plan.write(&Folder::create(folder.path(), &[]).unwrap()).unwrap();
        let files = ["plan.json", "users.csv"].map(|name| std::fs::read(folder.path().join(name)).unwrap());
        (plan.periods.iter().zip(solved).all(|(period, rows)| period.outcome.users == rows), files)
    });
    assert!(whole && !packed && files == packed_files);
}
