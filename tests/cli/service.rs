//! The long-running coordinator and its agents, through faults.

use std::process::Command;

use crate::common::{Coordinator, Process, bits, optimal};

const HEX: &str = "examples/hex.toml";
/// Slow enough that a fault falls within the run.
const SLOW: &str = "--latency 150ms";

fn assert_undisturbed(coordinator: &Coordinator, id: &str) {
    assert_eq!(bits(&coordinator.result(id, 0)), bits(&optimal(&format!("solve {HEX} --method admm"))));
}

#[test]
fn a_run_can_be_detached_followed_fetched_and_cancelled() {
    let coordinator = Coordinator::start("");
    let (first, second) = (coordinator.launch(HEX), coordinator.launch(HEX));
    coordinator.run(&format!("fetch {second}")).assert(1, "has not finished");
    coordinator.run(&format!("cancel {second}")).assert(0, "cancelled before it started");
    let _agent = coordinator.agent(&format!("--name solo {SLOW}"));
    assert_undisturbed(&coordinator, &first);
    coordinator.run(&format!("fetch {first}")).assert(0, "Optimal");

    let endless = coordinator.launch_until_midway("examples/shadowed-37.toml --method paper");
    coordinator.run(&format!("cancel {endless}")).assert(0, "incomplete");
    assert_eq!(coordinator.result(&endless, 1)["reason"], "the run was cancelled");
    let status = coordinator.run("status --json").json(0);
    assert_eq!((&status["agents"][0]["name"], status["runs"].as_array().unwrap().len()), (&"solo".into(), 3));
    coordinator.run("fetch ../../lock").assert(2, "there is no run");
}

#[test]
fn an_agents_own_hardware_wins_and_the_result_says_so() {
    let coordinator = Coordinator::start("");
    let _agents =
        [coordinator.agent(""), coordinator.agent("--station 2 --circuit-power 9W --max-power 50mW")];
    let result = coordinator.run("run examples/mapel-4.toml --json").json(0);
    let lists = concat!(
        r#"--set stations.circuit_power=["1mW","9W","1mW","4mW"] "#,
        r#"--set stations.max_power=["0.7mW","50mW","0.9mW","1mW"]"#
    );
    assert_eq!(bits(&result), bits(&optimal(&format!("solve examples/mapel-4.toml --method admm {lists}"))));
    assert!(
        result["stations"][1]["own_hardware"]["circuit_power_w"] == 9.0
            && result["stations"][0]["own_hardware"].is_null()
    );
}

#[test]
fn another_agent_takes_over_from_one_that_is_killed_or_frozen() {
    for signal in ["KILL", "STOP"] {
        let mut coordinator = Coordinator::start("--reply-timeout 500ms");
        let agents = [coordinator.agent(SLOW), coordinator.agent(SLOW)];
        let id = coordinator.launch_until_midway(HEX);
        agents[0].signal(signal);
        coordinator.process.until(if signal == "KILL" { "left" } else { "overdue" });
        coordinator.process.until("finished");
        assert_undisturbed(&coordinator, &id);
    }
}

#[test]
fn a_station_whose_owner_stays_away_is_named_and_one_that_returns_is_not() {
    let coordinator = Coordinator::start("");
    let (_any, owner) = (coordinator.agent(SLOW), coordinator.agent("--station 3"));
    let id = coordinator.launch_until_midway(HEX);
    drop(owner);
    let owner = coordinator.agent("--station 3");
    assert_undisturbed(&coordinator, &id);

    let id = coordinator.launch_until_midway(&format!("{HEX} --deadline 2s"));
    drop(owner);
    let result = coordinator.result(&id, 1);
    assert_eq!((&result["status"], &result["missing_stations"]), (&"incomplete".into(), &["3"].into()));
    assert!(result["objective"].as_f64() <= result["full_power"]["objective"].as_f64());
}

fn restart_with_owners(times: usize) {
    let mut coordinator = Coordinator::start("");
    let _any = coordinator.agent("");
    let _owners = [1, 2, 3, 4, 5, 6].map(|id| coordinator.agent(&format!("--station {id} --max-power 1mW")));
    for _ in 0..times {
        coordinator.run("status").assert(0, "");
        coordinator.restart();
        let result = coordinator.run(&format!("run {HEX} --json")).json(0);
        let limits = result["stations"].as_array().unwrap().iter().map(|station| &station["max_power_w"]);
        assert_eq!(limits.filter(|&limit| limit == 1e-3).count(), 6, "{}", result["warnings"]);
    }
}

#[test]
fn a_run_right_after_a_restart_waits_for_the_owners() {
    restart_with_owners(3);
}

#[test]
#[ignore = "slow; .ci/run runs it"]
fn it_does_so_after_each_of_20_restarts() {
    restart_with_owners(20);
}

#[test]
fn an_owner_that_is_absent_or_late_is_named() {
    let coordinator = Coordinator::start("");
    let any = coordinator.agent(SLOW);
    drop([coordinator.agent("--station 3"), coordinator.agent("--station elsewhere")]);
    let id = coordinator.launch_until_midway(&format!("{HEX} --deadline 3s"));
    any.signal("STOP");
    let _late = coordinator.agent("--station 5 --max-power 1W");
    any.signal("CONT");
    let warnings = coordinator.result(&id, 0)["warnings"].to_string();
    assert!(warnings.contains(r#"absent, so the scenario's hardware was used: \"3\"""#), "{warnings}");
    assert!(warnings.contains(r#"too late, so the scenario's hardware was used: \"5\"""#), "{warnings}");
}

#[test]
fn a_coordinator_that_was_paused_past_the_deadline_blames_no_agent() {
    let coordinator = Coordinator::start("");
    let _agent = coordinator.agent(SLOW);
    let id = coordinator.launch_until_midway(&format!("{HEX} --deadline 2s"));
    coordinator.process.signal("STOP");
    // This sleep is the fault, and no wait for anything.
    std::thread::sleep(std::time::Duration::from_secs(3));
    coordinator.process.signal("CONT");
    assert_undisturbed(&coordinator, &id);
}

#[test]
fn nor_does_one_that_was_paused_while_it_waited_for_them() {
    let coordinator = Coordinator::start("");
    let id = coordinator.launch(&format!("{HEX} --deadline 2s"));
    Process::start(coordinator.command(&format!("follow {id}"))).until("waiting for");
    coordinator.process.signal("STOP");
    // This sleep is the fault, and no wait for anything.
    std::thread::sleep(std::time::Duration::from_secs(3));
    coordinator.process.signal("CONT");
    let _agent = coordinator.agent("");
    assert_undisturbed(&coordinator, &id);
}

#[test]
fn runs_and_results_survive_sigkill_and_sigterm() {
    let mut coordinator = Coordinator::start("");
    let _agent = coordinator.agent(SLOW);
    let finished = coordinator.launch("examples/paper-3.toml --max-rounds 1");
    let (running, queued) = (coordinator.launch_until_midway(HEX), coordinator.launch(HEX));
    let mut follower = Process::start(coordinator.command(&format!("follow {running}")));
    follower.until("round ");
    coordinator.restart();
    coordinator.process.until("resuming");
    coordinator.process.signal("TERM");
    coordinator.process.until("stopping");
    coordinator.restart();
    follower.finish().assert(0, "Optimal");
    [running, queued].iter().for_each(|id| assert_undisturbed(&coordinator, id));
    assert_eq!(coordinator.result(&finished, 1)["rounds"], 1);
    coordinator.process.signal("TERM");
    assert_eq!(coordinator.process.finish().code, Some(0));
}

#[test]
fn a_damaged_file_is_named_and_harms_no_other_run() {
    let mut coordinator = Coordinator::start("");
    let _agent = coordinator.agent(SLOW);
    let (running, doomed, spared) =
        (coordinator.launch_until_midway(HEX), coordinator.launch(HEX), coordinator.launch(HEX));
    coordinator.process.kill();
    for name in [format!("{running}.checkpoint"), format!("{doomed}.submission")] {
        let (path, mut bytes) = (
            coordinator.state.path().join(&name),
            std::fs::read(coordinator.state.path().join(&name)).unwrap(),
        );
        *bytes.iter_mut().nth_back(30).unwrap() ^= 1;
        std::fs::write(path, bytes).unwrap();
    }
    coordinator.restart();
    coordinator
        .run(&format!("follow {running}"))
        .assert(0, "is damaged: its checksum is wrong; the run started over");
    coordinator
        .run(&format!("follow {doomed}"))
        .assert(1, &format!("the submission of run {doomed} is damaged"));
    [running, spared].iter().for_each(|id| assert_undisturbed(&coordinator, id));
}

/// No file may exceed 2 KiB, which a small submission fits, and its result does not.
fn start_on_a_full_disk() -> Coordinator {
    Coordinator::start_in(tempfile::tempdir().unwrap(), "", |inner| {
        let mut shell = Command::new("sh");
        shell
            .args(["-c", r#"trap '' XFSZ; ulimit -f 4; exec "$@""#, "sh"])
            .arg(inner.get_program())
            .args(inner.get_args());
        shell
    })
}

#[test]
fn a_run_that_is_cancelled_on_a_full_disk_does_not_come_back() {
    let mut coordinator = start_on_a_full_disk();
    let _agent = coordinator.agent("--latency 1s");
    let id = coordinator.launch_until_midway(HEX);
    coordinator.run(&format!("cancel {id}")).assert(0, "");
    coordinator.run("status").assert(0, "kept in memory only");
    coordinator.restart();
    coordinator.run(&format!("fetch {id}")).assert(2, "there is no run");
}

#[test]
fn a_queued_run_that_is_cancelled_on_a_full_disk_shows_as_cancelled() {
    let coordinator = start_on_a_full_disk();
    let [_waiting_for_agents, queued] = [(); 2].map(|()| coordinator.launch(HEX));
    coordinator.run(&format!("cancel {queued}")).assert(0, "");
    assert_eq!(coordinator.run("status --json").json(0)["runs"][1]["status"], "cancelled");
}

#[test]
fn a_client_says_that_its_coordinator_is_gone_and_goes_on_when_it_is_back() {
    let mut coordinator = Coordinator::start("");
    let _agent = coordinator.agent("--latency 200ms");
    let id = coordinator.launch(HEX);
    let mut client = Process::start(coordinator.command(&format!("follow {id}")));
    client.until("round ");
    coordinator.process.kill();
    client.until("waiting up to 120 s for it to be started again");
    coordinator.restart();
    client.finish().assert(0, "Optimal");
}

#[test]
fn a_disk_that_takes_no_more_is_named_and_harms_no_other_run() {
    let coordinator = start_on_a_full_disk();
    let _agent = coordinator.agent("");
    coordinator.run("run examples/munich-64.toml").assert(2, "cannot be written");
    assert_undisturbed(&coordinator, &coordinator.launch(HEX));
    coordinator.run("status").assert(0, "kept in memory only");
}

#[test]
#[ignore = "slow; .ci/run runs it"]
fn no_accepted_run_is_lost_in_100_sigkills() {
    let (mut coordinator, mut rng) = (Coordinator::start("--max-queued 200"), fastrand::Rng::with_seed(1));
    let _agents = [(); 2].map(|()| coordinator.agent("--latency 3ms"));
    let mut launchers = Vec::new();
    for _ in 0..100 {
        launchers.push(Process::start(coordinator.command(&format!("run {HEX} --detach"))));
        // This sleep is the random moment, and no wait for anything: mostly within the upload, and
        // sometimes long enough for the queue to be at work.
        std::thread::sleep(std::time::Duration::from_millis(if rng.u8(..8) == 0 {
            rng.u64(2500..2800)
        } else {
            rng.u64(..80)
        }));
        coordinator.restart();
    }
    let accepted: Vec<String> = launchers
        .into_iter()
        .map(Process::finish)
        .filter(|ended| ended.code == Some(0))
        .map(|ended| ended.out.trim().to_owned())
        .collect();
    assert!(accepted.len() >= 90, "only {} were accepted", accepted.len());
    accepted.iter().for_each(|id| assert_undisturbed(&coordinator, id));
    assert_eq!(
        coordinator.run("status --json").json(0)["runs"].as_array().unwrap().len(),
        accepted.len(),
        "a retry made a second run"
    );
    println!("{} runs accepted, and none lost", accepted.len());
}
