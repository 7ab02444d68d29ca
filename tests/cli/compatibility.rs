//! What a release stored opens in every later one. The samples in `formats/` are never rewritten:
//! a new version of a format gets a new folder.

use std::path::Path;

use serde_json::Value;
use tempfile::TempDir;

use crate::common::{Coordinator, optimal, read, run};

const SAMPLES: &str = "tests/formats/1";

fn copy_of(folder: &str) -> TempDir {
    let copy = tempfile::tempdir().unwrap();
    for entry in Path::new(SAMPLES).join(folder).read_dir().unwrap().map(Result::unwrap) {
        std::fs::copy(entry.path(), copy.path().join(entry.file_name())).unwrap();
    }
    copy
}

fn stored(file: &str) -> Value {
    serde_json::from_str(&read(format!("{SAMPLES}/{file}"))).unwrap()
}

/// Whether `new` has every field of `old`, with the same kind of value.
fn keeps_fields(old: &Value, new: &Value) -> bool {
    match (old, new) {
        (Value::Object(old), Value::Object(new)) => {
            old.iter().all(|(name, old)| new.get(name).is_some_and(|new| keeps_fields(old, new)))
        }
        (Value::Array(old), Value::Array(new)) => {
            old.iter().zip(new).all(|(old, new)| keeps_fields(old, new))
        }
        _ => std::mem::discriminant(old) == std::mem::discriminant(new),
    }
}

fn assert_close(found: &Value, stored: &Value, figure: &str, tolerance: f64) {
    let [found, stored] = [found, stored].map(|all| all.pointer(figure).unwrap().as_f64().unwrap());
    assert!((found / stored - 1.0).abs() < tolerance, "{figure}: {found} against {stored}");
}

#[test]
fn a_scenario_gives_the_same_network_and_a_result_keeps_its_fields() {
    for (folder, method) in
        [(".", "admm"), ("carriers", "direct"), ("traffic", "direct"), ("cells", "direct")]
    {
        let scenario = format!("{SAMPLES}/{folder}/scenario.toml");
        let stored = stored(&format!("{folder}/result.json"));
        let fresh = optimal(&format!("solve {scenario} --method {method}"));
        assert!(keeps_fields(&stored, &fresh));
        assert_close(&fresh, &stored, "/objective", 1e-6);
        let verified = optimal(&format!("verify {scenario} {SAMPLES}/{folder}/result.json"));
        assert_close(&verified, &stored, "/objective", 1e-9);
    }
}

#[test]
fn a_day_gives_the_same_rivals_users_move_the_same_way_and_both_keep_their_fields() {
    for (command, kind, figure, tolerance) in
        [("plan", "plan", "/rivals/0/energy_kwh", 1e-6), ("simulate", "simulation", "/steps/3/optimum", 2e-6)]
    {
        let fresh = optimal(&format!("{command} {SAMPLES}/{kind}/scenario.toml"));
        let stored = stored(&format!("{kind}/{kind}.json"));
        assert!(keeps_fields(&stored, &fresh));
        assert_close(&fresh, &stored, figure, tolerance);
    }
}

#[test]
fn a_checkpoint_with_traffic_and_an_owners_limits_is_taken_up() {
    let mut coordinator = Coordinator::start_in(copy_of("../2/state-traffic"), "", |command| command);
    coordinator.process.until("resuming from its checkpoint");
    let _agents =
        ["", "--station 1 --idle-power 20W --min-power 9W"].map(|options| coordinator.agent(options));
    let status = coordinator.run("status --json").json(0);
    let result = coordinator.result(status["runs"][0]["id"].as_str().unwrap(), 0);
    let own = &result["stations"][0]["own_hardware"];
    assert_eq!([&own["idle_power_w"], &own["min_power_w"]], [20.0, 9.0]);
    assert!(result["stations"][0]["power_w"].as_f64() >= Some(9.0));
}

#[test]
fn a_checkpoint_with_a_sketch_is_taken_up() {
    let mut coordinator = Coordinator::start_in(copy_of("../2/state-sketch"), "", |command| command);
    coordinator.process.until("resuming from its checkpoint");
    let _agent = coordinator.agent("");
    let direct = optimal("solve examples/hex.toml --set layout.hex.stations=12 --set layout.interferers=4");
    assert_close(&coordinator.result("1-84580d", 0), &direct, "/objective", 1e-6);
}

#[test]
fn a_coordinators_results_checkpoints_and_queue_are_taken_up() {
    for (folder, scenario) in [
        ("state-admm", format!("{SAMPLES}/scenario.toml --method admm")),
        ("state-paper", "examples/paper-3.toml --method paper".into()),
    ] {
        let mut coordinator = Coordinator::start_in(copy_of(folder), "", |command| command);
        coordinator.process.until("resuming from its checkpoint");
        let (_agent, expected) =
            (coordinator.agent(""), optimal(&format!("solve {scenario}"))["objective"].as_f64().unwrap());
        let status = coordinator.run("status --json").json(0);
        assert_eq!(status["runs"].as_array().unwrap().len(), 3);
        for run in status["runs"].as_array().unwrap() {
            assert!(
                (coordinator.result(run["id"].as_str().unwrap(), 0)["objective"].as_f64().unwrap()
                    / expected
                    - 1.0)
                    .abs()
                    < 1e-6
            );
        }
    }
}

#[test]
fn a_coordinators_owners_are_remembered() {
    let coordinator = Coordinator::start_in(copy_of("state-owners"), "", |command| command);
    let _agent = coordinator.agent("");
    coordinator.run("run examples/hex.toml --deadline 2s").assert(0, "hardware was used: \"3\"");
}

#[test]
fn a_sweeps_journal_is_merged_and_resumed_but_not_for_another_network() {
    for sample in ["sweep", "../2/sweep"] {
        let folder = copy_of(sample);
        let (out, stored) = (folder.path().display(), read(folder.path().join("drops.csv")));
        optimal(&format!("merge {out} --out {out}"));
        assert_eq!(read(folder.path().join("drops.csv")), stored);
        let sweep = format!(
            "sweep {SAMPLES}/scenario.toml --drops 2 --vary users.min_rate=0bit/s,1kbit/s --rivals --out {out}"
        );
        run(&format!("{sweep} --set propagation.frequency=3.5001GHz")).assert(2, "another scenario");
        run(&sweep).assert(0, "4 of 4 drops");
        assert_eq!(read(folder.path().join("drops.csv")), stored);
    }
}

#[test]
fn a_calibration_keeps_its_fields_and_a_plan_takes_its_table() {
    let scenario = format!("{SAMPLES}/calibration/scenario.toml");
    let calibration = run(&format!("calibrate {scenario} --json")).json(0);
    assert!(keeps_fields(&stored("calibration/calibration.json"), &calibration));

    // The sample's meters were made by the model, so a plan on the stored table must agree with them.
    let metered = read(format!("{SAMPLES}/calibration/energy.csv"));
    let watt_hours: f64 =
        metered.lines().skip(1).map(|row| row.rsplit(',').next().unwrap().parse::<f64>().unwrap()).sum();
    let operated = &run(&format!("plan {scenario} --json")).json(0)["rivals"][3];
    assert_eq!(operated["name"], "as_operated");
    assert!((1000.0 * operated["energy_kwh"].as_f64().unwrap() / watt_hours - 1.0).abs() < 1e-3);
    run(&format!("plan {scenario}")).assert(0, "less than the network as operated.");
}

#[test]
fn a_backtest_and_a_replay_keep_their_fields_and_sleep_windows_their_meaning() {
    let scenario = format!("{SAMPLES}/backtest/scenario.toml");
    let backtest = run(&format!("backtest {scenario} --risks 20% --json")).json(0);
    assert!(keeps_fields(&stored("backtest/backtest.json"), &backtest));

    let replay = run(&format!("replay {scenario} {SAMPLES}/replay/windows.csv --json")).json(0);
    let stored = stored("replay/replay.json");
    assert!(keeps_fields(&stored, &replay));
    assert_close(&replay, &stored, "/energy_kwh", 1e-6);
}

#[test]
fn a_stored_plan_is_replayed_with_its_sleeping_cells() {
    let replay = run(&format!("replay {SAMPLES}/plan/scenario.toml {SAMPLES}/plan/plan.json --json")).json(0);
    let asleep = |document: &Value| -> Vec<Option<f64>> {
        document["periods"].as_array().unwrap().iter().map(|period| period["asleep"].as_f64()).collect()
    };
    assert_eq!(asleep(&replay), asleep(&stored("plan/plan.json")));
    assert!(replay["warnings"].to_string().contains("the plan chose each user's cell"));
}

#[test]
fn the_journals_of_a_plan_and_of_a_simulation_are_resumed() {
    let folder = copy_of("journals");
    let out = folder.path().display();
    let journal =
        folder.path().read_dir().unwrap().map(|entry| read(entry.unwrap().path())).collect::<String>();
    let plan = run(&format!("plan {SAMPLES}/plan/scenario.toml --out {out} --json")).json(0);
    // No two solves take the same nanoseconds, so these periods are the journal's.
    for period in plan["periods"].as_array().unwrap() {
        assert!(journal.contains(&format!("\"solve_seconds\":{},", period["solve_seconds"])));
    }
    let simulate = format!("simulate {SAMPLES}/simulation/scenario.toml --agents 1 --out {out}");
    run(&simulate).assert(0, "resuming with the 4 results");
}

#[test]
fn a_backtests_shards_are_merged() {
    let merged = run(&format!("merge {SAMPLES}/shards --json")).json(0);
    assert_eq!([&merged["hours"], &merged["risks"][1]["risk"]], [12.0, 0.2]);
}

#[test]
fn a_loop_keeps_its_fields_and_a_coordinator_its_hold() {
    let folder = tempfile::tempdir().unwrap();
    let simulate = format!(
        "operate {SAMPLES}/backtest/scenario.toml --simulate --json --out {}",
        folder.path().display()
    );
    assert!(keeps_fields(&stored("loop/operation.json"), &run(&simulate).json(0)));
    let sample = read(format!("{SAMPLES}/loop/changes.csv"));
    assert!(read(folder.path().join("changes.csv")).starts_with(sample.lines().next().unwrap()));

    let coordinator = Coordinator::start_in(copy_of("state-hold"), "", |command| command);
    let held = coordinator.run(&format!("operate {SAMPLES}/backtest/scenario.toml --once --json")).json(0);
    assert!(held["warnings"].to_string().contains("`siee wake` was given"));
}
