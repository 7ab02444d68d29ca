//! `siee plan`, as a user calls it.

use serde_json::Value;

use crate::common::{Coordinator, Process, bits, optimal, read, run, siee};

const SMALL: &str = "plan tests/formats/1/plan/scenario.toml";
/// Too many stations for one neighbourhood.
const GRID: &str = "plan examples/hex.toml --set layout.hex.stations=24 --set layout.users_per_station=2 \
    --set stations.idle_power=75W --set stations.sleep_power=10W --set traffic.demand=8Mbit/s";

fn periods(plan: &Value) -> &Vec<Value> {
    plan["periods"].as_array().unwrap()
}

fn all_bits(plan: &Value) -> Vec<(Vec<f64>, &Value)> {
    periods(plan).iter().map(bits).collect()
}

#[test]
fn the_sentence_and_the_files_agree_with_the_json_and_ids_stay_text() {
    let folder = tempfile::tempdir().unwrap();
    let ids =
        r#"--set stations.id=["=1+1","<b>","c"] --set traffic={demand="9Mbit/s",profile=[0.1,0.1,1,1]}"#;
    let ended = run(&format!("{SMALL} {ids} --out {}", folder.path().display()));
    let plan: Value = serde_json::from_str(&read(folder.path().join("plan.json"))).unwrap();
    let kwh = plan["energy_kwh"].as_f64().unwrap();
    ended.assert(0, &format!("The best plan found takes {kwh:.3} kWh a day: "));
    ended.assert(0, "not proven best");
    assert_eq!([&plan["cost"], &plan["co2_kg"]], [0.25 * kwh, 350.0 * kwh / 1000.0]);

    let schedule = read(folder.path().join("schedule.csv"));
    let rows: Vec<Vec<&str>> = schedule.lines().skip(1).map(|row| row.split(',').collect()).collect();
    let from_rows: f64 = rows.iter().map(|row| 6.0 * row[7].parse::<f64>().unwrap() / 1000.0).sum();
    assert!(rows.len() == 12 && (from_rows / kwh - 1.0).abs() < 1e-6);
    assert_eq!(rows[3][..5], ["2", "06:00", "'=1+1", "", "false"]);
    assert!(rows.iter().any(|row| row[4] == "true"));
    let report = read(folder.path().join("report.html"));
    assert!(report.contains("Who sleeps when") && !report.contains("<b>"));
}

#[test]
fn the_plan_is_the_same_on_any_number_of_threads() {
    let [one, many] =
        [1, 5].map(|threads| optimal(&format!("{GRID} --set traffic.profile=[1,0.3] --threads {threads}")));
    assert_eq!((all_bits(&one), &one["rivals"]), (all_bits(&many), &many["rivals"]));
    assert!(one["warnings"].to_string().contains("no coverage layer"));
    assert!(one["warnings"].to_string().contains("of a fresh drop"));
}

#[test]
fn agents_give_each_period_the_bits_of_one_process() {
    let here = optimal(&format!("{SMALL} --method admm"));
    assert_eq!(all_bits(&optimal(&format!("{SMALL} --agents 2"))), all_bits(&here));
    let coordinator = Coordinator::start("");
    let _agent = coordinator.agent("");
    assert_eq!(all_bits(&coordinator.run(&format!("{SMALL} --json")).json(0)), all_bits(&here));
    coordinator.run("status").assert(0, "scenario at 2026-01-05 07:00");
}

#[test]
fn a_plan_with_an_owners_hardware_is_the_plan_of_a_scenario_with_that_hardware() {
    let scenario = format!("{SMALL} --set stations.id=['A','B','C']");
    let scenario = format!("{scenario} --set traffic={{demand='9Mbit/s',profile=[0.1,1]}} --method admm");
    let usual = optimal(&scenario);
    let asleep = |plan: &Value| -> Vec<Value> {
        periods(plan)[0]["stations"].as_array().unwrap().iter().map(|one| one["asleep"].clone()).collect()
    };
    let sleeper = asleep(&usual).iter().position(|asleep| asleep == true).unwrap();
    let awake = asleep(&usual).iter().position(|asleep| asleep == false).unwrap();
    for (station, key, own, given) in [
        (sleeper, "idle_power", "100W", "75W"),
        (awake, "idle_power", "20W", "75W"),
        (awake, "max_power", "1W", "20W"),
    ] {
        let coordinator = Coordinator::start("");
        let flag = key.replace('_', "-");
        let _owner = coordinator.agent(&format!("--station {} --{flag} {own}", ["A", "B", "C"][station]));
        let _other = coordinator.agent("");
        let plan = coordinator.run(&format!("{scenario} --agents 2 --json")).json(0);
        let values = [0, 1, 2].map(|other| format!("'{}'", if other == station { own } else { given }));
        let expected = optimal(&format!("{scenario} --set stations.{key}=[{}]", values.join(",")));
        assert_eq!(asleep(&plan), asleep(&expected), "{key}");
        for field in ["energy_kwh", "lower_bound_kwh", "rivals", "warnings"] {
            assert_eq!(plan[field], expected[field], "{field} with {key}");
        }
    }
}

#[test]
fn without_agents_the_search_is_not_lost() {
    let ended = Coordinator::start("").run(&format!("{SMALL} --deadline 50ms --json"));
    ended.assert(1, "the remaining periods were solved without agents");
    assert_eq!(all_bits(&ended.json(1)), all_bits(&optimal(SMALL)));
}

#[test]
fn a_period_that_cannot_be_carried_is_reported_and_spoils_no_other() {
    let with =
        |profile: &str| run(&format!("{SMALL} --set traffic={{demand='20Mbit/s',profile={profile}}} --json"));
    let ended = with("[0.1,10]");
    ended.assert(1, "It does not carry 1 of the 2 periods");
    let plan = ended.json(1);
    let share = plan["periods"][1]["infeasibility"]["largest_fraction"].as_f64().unwrap();
    assert!(plan["periods"][1]["status"] == "infeasible" && share > 0.01 && share < 1.0);
    assert_eq!(plan["rivals"][0]["periods"], 1);
    assert_eq!(bits(&plan["periods"][0]), bits(&with("[0.1]").json(0)["periods"][0]));
}

#[test]
fn an_interrupt_gives_the_best_plan_so_far() {
    let profile: Vec<String> = (0..400).map(|period| (1.0 - f64::from(period) / 500.0).to_string()).collect();
    let mut process =
        Process::start(siee(&format!("{GRID} --set traffic.profile=[{}] --json", profile.join(","))));
    process.until("searching");
    process.signal("INT");
    let ended = process.finish();
    ended.assert(1, "Interrupted. The best plan so far");
    let plan = ended.json(1);
    assert!(plan["interrupted"] == true && periods(&plan).iter().all(|period| period["status"] == "optimal"));
}

#[test]
fn bad_input_is_refused_before_the_search() {
    for (arguments, words) in [
        ("plan examples/hex.toml".to_owned(), "a plan needs [traffic]"),
        (format!("{SMALL} --set traffic.profile=daily"), "but not both"),
        (format!("{SMALL} --set plan.min_asleep=2"), "has no unit"),
        (format!("{SMALL} --set plan.max_coupling_loss=-140dB"), "a loss above zero"),
        (format!("{SMALL} --method paper"), "has no traffic"),
        (format!("{SMALL} --agents 2 --method direct"), "has no agents"),
        (SMALL.replace("plan ", "solve "), "only `siee plan` reads `loads`"),
    ] {
        run(&arguments).assert(2, words);
    }
}
