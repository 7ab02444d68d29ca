//! `siee run`, with real agent processes.

use crate::common::{self, Process, bits, optimal, run, siee};

#[test]
fn agent_processes_give_the_bits_of_one_process() {
    let cases = [
        ("munich-64.toml --method admm", ""),
        ("munich-19x300.toml --method admm", "--agents 4"),
        ("etoile-16.toml --method admm --set users.min_rate=38Mbit/s", "--agents 1"),
        ("paper-19.toml --method paper", ""),
        ("hex.toml --method admm --set layout.hex.stations=1", ""),
        ("paper-3.toml --method admm", "--agents 5"),
    ];
    for (scenario, agents) in cases {
        assert_eq!(
            bits(&optimal(&format!("run examples/{scenario} {agents}"))),
            bits(&optimal(&format!("solve examples/{scenario}"))),
            "{scenario}"
        );
    }
}

#[test]
fn carriers_cross_grpc_whole() {
    let scenario = "examples/two-carriers.toml --method admm";
    let [remote, local] =
        [format!("run {scenario} --agents 3"), format!("solve {scenario}")].map(|call| optimal(&call));
    assert_eq!(local["carriers"].as_array().unwrap().len(), 2);
    for field in
        ["carriers", "stations", "users", "totals", "common_power", "fresh_drop", "files", "warnings"]
    {
        assert!(!local[field].is_null() && remote[field] == local[field], "{field}");
    }
}

#[test]
fn where_a_method_falls_short_it_says_so() {
    let stalled =
        run("run examples/shadowed-37.toml --method paper --max-rounds 30 --agents 2 --json").json(1);
    assert_eq!((&stalled["status"], &stalled["rounds"]), (&"not_converged".into(), &30.into()));
    let infeasible =
        run("run examples/munich-64.toml --set users.min_rate=40Mbit/s --agents 2 --json").json(1);
    let fraction = infeasible["infeasibility"]["largest_fraction"].as_f64().unwrap();
    assert!(
        infeasible["status"] == "infeasible"
            && (infeasible["totals"]["worst_rate_bps"].as_f64().unwrap() / 40e6 - fraction).abs() < 1e-9
    );
}

/// A run that would go on for many minutes. Its children share its standard error, so `finish`
/// returns only when none of them is left.
fn endless() -> Process {
    let mut run =
        Process::start(siee("run examples/shadowed-37.toml --method paper --agents 3 --latency 200ms"));
    run.until("round 2");
    run
}

#[cfg(unix)]
#[test]
fn no_process_outlives_ctrl_c_or_a_sigkill() {
    let interrupted = endless();
    interrupted.signal("INT");
    interrupted.finish().assert(1, "Incomplete: it was interrupted");
    let killed = endless();
    killed.signal("KILL");
    assert_eq!(killed.finish().code, None);
}

#[cfg(target_os = "linux")]
#[test]
fn a_child_that_dies_is_an_error_and_no_child_shows_the_token() {
    let run = endless();
    let children = run.children();
    assert_eq!(children.len(), 3);
    let environment =
        String::from_utf8_lossy(&std::fs::read(format!("/proc/{}/environ", children[0])).unwrap())
            .into_owned();
    let token = environment.split('\0').find_map(|entry| entry.strip_prefix("SIEE_TOKEN=")).unwrap();
    assert!(token.len() == 64 && !common::read(format!("/proc/{}/cmdline", children[0])).contains(token));
    common::signal(children[1], "KILL");
    run.finish().assert(1, "died");
}
