//! Real cells through each command.

use crate::common::{bits, optimal, read, run};

/// Two links, reference signals and radio units.
const CELLS: &str = "tests/formats/1/cells/scenario.toml";

#[test]
fn agents_give_the_bits_of_one_process_and_an_export_has_the_same_optimum() {
    let folder = tempfile::tempdir().unwrap();
    let out = folder.path().display();
    let remote = optimal(&format!("run {CELLS} --agents 2 --out {out}/run"));
    assert_eq!(bits(&remote), bits(&optimal(&format!("solve {CELLS} --method admm"))));
    assert!(read(folder.path().join("run/report.html")).contains("0.75 times Shannon"));
    optimal(&format!("verify {CELLS} {out}/run/result.json"));

    run(&format!("export {CELLS} --out {out}/export")).assert(0, "");
    let exported = optimal(&format!("solve {out}/export/scenario.toml"));
    let ratio = exported["objective"].as_f64().unwrap() / remote["objective"].as_f64().unwrap();
    assert!((ratio - 1.0).abs() < 1e-6, "{ratio}");
}

#[test]
fn a_plan_with_held_limits_is_the_same_on_agents() {
    let plan = format!("plan {CELLS} --set traffic.max_load=0.1 --set users.min_sinr=20dB --json");
    let here = run(&format!("{plan} --method admm")).json(0);
    let remote = run(&format!("{plan} --agents 2")).json(0);
    let held = &here["periods"][1]["held"];
    assert!(held["stations"][0].is_string() && held["users"][0].is_string(), "{held}");
    for period in 0..2 {
        assert_eq!(bits(&here["periods"][period]), bits(&remote["periods"][period]));
    }
}

#[test]
fn the_papers_method_refuses_a_real_link() {
    for command in ["solve", "run"] {
        run(&format!("{command} examples/hex.toml --set radio.link=lte --method paper")).assert(2, "Shannon");
    }
}

#[test]
fn no_closing_sentence_claims_a_saving_that_a_fresh_drop_contradicts() {
    let output = run("solve examples/hex.toml").out;
    let closing = output.trim().lines().last().unwrap();
    assert!(
        closing.contains("more than at the best common power") && !closing.contains("less than"),
        "{closing}"
    );
}
