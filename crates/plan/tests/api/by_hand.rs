//! A plan's changes as files.

use std::collections::BTreeMap;
use std::fs;

use siee_files::xml::texts;
use siee_plan::Plan;
use siee_scenario::Folder;

use crate::history::{Network, table, usual_load};

const CELL: &str = "control.cell=SubNetwork=7,ManagedElement=1,GNBDUFunction=1,NRCellDU={id}";
const POWER: [&str; 3] = [
    "control.power_attribute={urn:vendor}dataPower",
    "control.power_unit=mW",
    "control.power_object=ManagedElement=1,GNBDUFunction=1,NRSectorCarrier={id}",
];

/// Plans a day, and gives the rows of `changes.csv`.
fn written(network: &Network) -> (Plan, Vec<Vec<String>>) {
    let plan = network.ahead(24.0, None).unwrap();
    plan.write(&Folder::create(&network.folder.path().join("out"), &[]).unwrap()).unwrap();
    let text = fs::read_to_string(network.folder.path().join("out/changes.csv")).unwrap();
    (plan, text.lines().skip(1).map(|line| line.split(',').map(str::to_owned).collect()).collect())
}

#[test]
fn the_edits_in_their_order_give_each_period_of_the_plan_and_end_awake() {
    let network = Network::new(&table(0..72, usual_load), &[&[CELL][..], &POWER].concat());
    let (plan, rows) = written(&network);
    assert!(rows.is_sorted_by_key(|row| (&row[0], &row[1])));
    let mut server = BTreeMap::new();
    let mut apply = |time: &str| {
        for row in rows.iter().filter(|row| row[0] == time) {
            let xml = fs::read(network.folder.path().join("out").join(row.last().unwrap())).unwrap();
            let mut id = String::new();
            for (name, text) in texts(&xml).unwrap().into_iter().filter(|(_, text)| !text.is_empty()) {
                if name == "id" { id = text } else { drop(server.insert((id.clone(), name), text)) }
            }
        }
        server.clone()
    };
    for period in &plan.periods {
        let server = apply(&period.start);
        for station in &period.outcome.stations {
            let value = |name: &str| server.get(&(station.id.clone(), name.to_owned()));
            let is_locked = value("administrativeState").is_some_and(|state| state == "LOCKED");
            assert_eq!(Some(is_locked), station.asleep);
            let watts = value("dataPower").map_or(40.0, |text| text.parse::<f64>().unwrap() / 1e3);
            assert!(is_locked || (-1e-8..0.041).contains(&(watts - station.power_w)), "{watts}, {station:?}");
        }
    }
    assert!(rows.iter().any(|row| row[3] == "sleep") && rows.iter().any(|row| row[3] == "lower"));
    assert!(apply("2026-03-06 00:00").values().all(|value| value == "UNLOCKED" || value == "40000"));
}

#[test]
fn without_a_power_attribute_the_plan_is_at_full_power_and_no_older_edit_stays() {
    let mut network = Network::new(&table(0..72, usual_load), &[&[CELL][..], &POWER].concat());
    written(&network);
    for key in ["power_attribute", "power_unit", "power_object"] {
        network.source.set(&format!("control.{key}=")).unwrap();
    }
    let (plan, rows) = written(&network);
    let mut stations = plan.periods.iter().flat_map(|period| &period.outcome.stations);
    assert!(stations.all(|station| station.asleep == Some(true) || station.power_w == 40.0));
    assert!(!rows.is_empty() && rows.iter().all(|row| row[3] == "sleep" || row[3] == "wake"));
    let mut named: Vec<_> = rows.iter().map(|row| row.last().unwrap()).collect();
    named.dedup();
    assert_eq!(fs::read_dir(network.folder.path().join("out/changes")).unwrap().count(), named.len());
}

#[test]
fn a_name_that_would_switch_the_wrong_thing_is_refused() {
    for (key, said) in [
        ("control.cell=ManagedElement=1,GNBDUFunction=1,NRCellDU=1", "both have"),
        ("control.cell=ManagedElement={id},CESManagementFunction=1", "below ManagedElement"),
        ("control.cell=ManagedElement={id},GNBDUFunction=1", "puts a cell to sleep"),
        ("control.cell=NRCellDU={id}", "no ManagedElement"),
        ("control.power_unit=mW", "needs `power_attribute`"),
    ] {
        let network = Network::new(&table(0..72, usual_load), &[CELL, key]);
        let error = network.source.resolve_history(None).unwrap_err().to_string();
        assert!(error.contains(said) && error.contains("control."), "{error}");
    }
}
