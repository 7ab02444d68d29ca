//! Traffic through each command.

use crate::common::{Coordinator, bits, optimal, read, run};

const TRAFFIC: &str = "examples/traffic.toml";

#[test]
fn agents_give_the_bits_of_one_process_and_a_warm_start_saves_rounds() {
    let folder = tempfile::tempdir().unwrap();
    let out = folder.path().display();
    let remote = optimal(&format!("run {TRAFFIC} --agents 3 --out {out}"));
    assert_eq!(bits(&remote), bits(&optimal(&format!("solve {TRAFFIC} --method admm"))));
    assert!(read(folder.path().join("stations.csv")).lines().next().unwrap().ends_with(",load"));
    assert!(read(folder.path().join("report.html")).contains("Stations at the limit of their load"));
    optimal(&format!("verify {TRAFFIC} {out}/stations.csv"));
    for method in ["direct", "admm"] {
        let changed = format!("solve {TRAFFIC} --set traffic.demand=0.89Mbit/s --method {method}");
        let [cold, warm] = [changed.clone(), format!("{changed} --warm-start {out}/result.json")]
            .map(|call| optimal(&call)["rounds"].as_u64());
        assert!(warm < cold, "{method}: {warm:?} against {cold:?}");
    }
}

#[test]
fn an_owner_brings_its_own_idle_and_least_power_through_a_restart() {
    let mut coordinator = Coordinator::start("");
    let _agents =
        ["--latency 100ms", "--station 1 --idle-power 20W --min-power 9W", "--station 2 --circuit-power 70W"]
            .map(|options| coordinator.agent(options));
    let id = coordinator.launch_until_midway(TRAFFIC);
    coordinator.restart();
    let result = coordinator.result(&id, 0);
    let list = |first: &str, others: &str| format!("[\"{first}\"{}]", format!(",\"{others}\"").repeat(18));
    let same = format!(
        "solve {TRAFFIC} --method admm --set stations.idle_power={} --set stations.min_power={}",
        list("20W", "75W"),
        list("9W", "0.5W")
    );
    assert_eq!(bits(&result), bits(&optimal(&same)));
    assert_eq!(result["stations"][0]["own_hardware"]["idle_power_w"], 20.0);
    assert!(
        result["warnings"][0].as_str().unwrap().contains("\"2\" was passed over, since its hardware clashes")
    );
}

#[test]
fn no_saving_is_stated_beside_a_rival_that_fails_and_a_small_one_is_called_so() {
    run(&format!("solve {TRAFFIC} --set traffic.demand=1.05Mbit/s"))
        .assert(0, "neither full power nor any common power");
    run(&format!("solve {TRAFFIC} --set traffic.demand=0.3Mbit/s")).assert(0, "Powers save little here");
    let compared = optimal(&format!("compare {TRAFFIC} --set traffic.demand=1.05Mbit/s"));
    let policies = compared["policies"].as_object().unwrap();
    let fails: Vec<_> =
        policies.iter().map(|(name, score)| (name.as_str(), score["unserved_users"] != 0)).collect();
    assert_eq!(fails, [("common_power", true), ("full_power", true), ("siee", false)]);
}

#[test]
fn too_much_demand_is_infeasible_with_the_share_that_is_not() {
    for command in ["solve", "run --agents 2"] {
        let result = run(&format!("{command} {TRAFFIC} --set traffic.demand=3Mbit/s --json")).json(1);
        let shortfall = &result["infeasibility"];
        assert!(result["status"] == "infeasible" && !shortfall["stations"].as_array().unwrap().is_empty());
        let most = 3.0 * shortfall["largest_fraction"].as_f64().unwrap();
        optimal(&format!("solve {TRAFFIC} --set traffic.demand={}Mbit/s", 0.999 * most));
    }
    run(&format!("solve {TRAFFIC} --method paper")).assert(2, "has no traffic");
}

#[test]
fn a_sweep_over_the_demand_has_the_watts_of_each_solve() {
    let swept = optimal(&format!("sweep {TRAFFIC} --vary traffic.demand=0.5Mbit/s,0.9Mbit/s"));
    let summary = swept["summary"].as_array().unwrap();
    assert_eq!(summary.len(), 6);
    let solved = optimal(&format!("solve {TRAFFIC}"))["objective"].as_f64().unwrap();
    assert!((summary[3]["metrics"]["objective"]["mean"].as_f64().unwrap() / solved - 1.0).abs() < 1e-9);
}
