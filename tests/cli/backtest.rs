//! `siee backtest`, `siee replay` and `siee plan --ahead`, as a user calls them.

use std::fs;
use std::path::Path;

use serde_json::Value;

use crate::common::{Process, bits, optimal, read, run, siee};

/// Three cells, with four periods a day from 5 to 7 January.
const SCENARIO: &str = "tests/formats/1/backtest/scenario.toml";

fn kwh(document: &Value) -> f64 {
    document["energy_kwh"].as_f64().unwrap()
}

fn stored(file: &Path) -> Value {
    serde_json::from_str(&read(file)).unwrap()
}

fn replay(schedule: &Path, options: &str) -> Value {
    run(&format!("replay {SCENARIO} {} {options} --json", schedule.display())).json(0)
}

#[test]
fn a_backtests_sentence_agrees_with_its_files_and_its_schedule_replays_to_the_same_figures() {
    let folder = tempfile::tempdir().unwrap();
    let ended = run(&format!("backtest {SCENARIO} --out {}", folder.path().display()));
    let backtest = stored(&folder.path().join("backtest.json"));
    let all_awake = backtest["policies"].as_array().unwrap().last().unwrap();
    let saved = kwh(all_awake) - kwh(&backtest);
    ended.assert(0, &format!("would have saved {saved:.2} kWh"));
    ended.assert(0, &format!("which is {:.0} EUR a year, and lost", 365.0 * 0.25 * saved));
    assert!(read(folder.path().join("report.html")).contains("Saving against loss"));

    let replayed = replay(&folder.path().join("schedule.csv"), "");
    assert_eq!(replayed["hours"], backtest["hours"]);
    assert!((kwh(&replayed) / kwh(&backtest) - 1.0).abs() < 1e-9);
    assert!((kwh(&replayed["all_awake"]) / kwh(all_awake) - 1.0).abs() < 1e-9);
}

#[test]
fn a_backtest_is_the_same_on_any_number_of_threads() {
    let [one, many] =
        [1, 5].map(|threads| run(&format!("backtest {SCENARIO} --threads {threads} --json")).json(0));
    assert_eq!(one, many);
}

#[test]
fn a_plan_ahead_is_solved_by_agents_too_and_its_windows_are_its_sleep() {
    let folder = tempfile::tempdir().unwrap();
    let ahead = format!("plan {SCENARIO} --ahead 24h --method admm");
    let ended = run(&format!("{ahead} --out {}", folder.path().display()));
    ended.assert(0, "for the 24 h from 2026-01-08 00:00 is expected to take");
    let plan = stored(&folder.path().join("plan.json"));
    assert_eq!(bits(&optimal(&format!("{ahead} --agents 2"))["periods"][1]), bits(&plan["periods"][1]));

    let periods = plan["periods"].as_array().unwrap();
    let asleep: f64 = periods.iter().map(|period| 6.0 * period["asleep"].as_f64().unwrap()).sum();
    assert!(asleep > 0.0);
    for file in ["plan.json", "schedule.csv", "sleep_windows.csv"] {
        assert_eq!(replay(&folder.path().join(file), "--daily")["cell_hours_asleep"], 3.0 * asleep, "{file}");
    }
    run(&format!("replay {SCENARIO} {}/plan.json", folder.path().display())).assert(2, "--daily");
}

#[test]
fn names_in_sleep_windows_may_have_spaces_and_stay_text() {
    let folder = tempfile::tempdir().unwrap();
    let [windows, scenario] = ["windows.csv", "scenario.toml"].map(|name| folder.path().join(name));
    fs::write(&windows, "cell,from,to\nMill 1 L1800,23:00,07:00\nMill 2 L1800,00:00,06:00\n").unwrap();
    let stations = "[stations]\nid = ['<b>', 'Mill 1 L1800', 'Mill 2 L1800']";
    let text = read(SCENARIO).replace("[stations]", stations);
    fs::write(
        &scenario,
        text.replace("loads = \"loads.csv\"\nunit = \"%\"", "demand = '9 Mbit/s'\nprofile = [1]"),
    )
    .unwrap();
    let out = folder.path().join("out");
    let replayed =
        run(&format!("replay {} {} --out {} --json", scenario.display(), windows.display(), out.display()))
            .json(0);
    let report = read(out.join("report.html"));
    assert!(report.contains("&lt;b&gt;") && !report.contains("<b>"));
    assert!((replayed["cell_hours_asleep"].as_f64().unwrap() - 14.0).abs() < 1e-9);
}

#[test]
fn an_interrupt_gives_the_periods_so_far() {
    let mut process = Process::start(siee(
        "backtest examples/two-weeks.toml --set layout.users_per_station=4 --from 2025-03-05T00:00 --json",
    ));
    while process.until("backtesting: ").contains(": 0 of") {}
    process.signal("INT");
    let backtest = process.finish().json(1);
    assert!(backtest["interrupted"] == true && (1.0..288.0).contains(&backtest["hours"].as_f64().unwrap()));
}

#[test]
fn bad_input_is_refused_with_what_is_needed() {
    for (arguments, words) in [
        ("backtest examples/day.toml".to_owned(), "a forecast needs measured loads"),
        (
            format!("backtest {SCENARIO} --from 2026-01-06T00:00"),
            "needs 42 h of counters, and there are 24 h",
        ),
        (format!("backtest {SCENARIO} --from 2026-01-08T00:00"), "nothing to test on"),
        (format!("backtest {SCENARIO} --risks 5"), "write each in per cent"),
        (format!("backtest {SCENARIO} --risks 90%"), "from 0.1% to 50%"),
        (format!("plan {SCENARIO} --ahead 24"), "unit"),
        (format!("plan {SCENARIO} --ahead 24h --from 2026-02-01T00:00"), "the counters are stale"),
        (format!("plan {SCENARIO} --ahead 24h --set plan.handover=steered"), "strongest"),
        (format!("replay {SCENARIO} tests/formats/1/result.json"), "this is not a plan"),
    ] {
        run(&arguments).assert(2, words);
    }
}
