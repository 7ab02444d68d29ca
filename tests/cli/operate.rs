//! `siee operate` and `siee wake`, with simulated cells and with agents that run a program.

use std::fs;
use std::os::unix::fs::PermissionsExt;
use std::time::{SystemTime, UNIX_EPOCH};

use serde_json::{Value, json};
use tempfile::TempDir;

use crate::common::{Coordinator, Process, read, run};

const SCENARIO: &str = "tests/formats/1/backtest/scenario.toml";
const TOKENS: &str = "--agent-token agents --client-token clients";

/// A folder with light loads up to the present hour, and a program that notes what it is told.
struct Site(TempDir);

impl Site {
    fn new() -> Self {
        let site = Self(tempfile::tempdir().unwrap());
        fs::create_dir(site.path("counters")).unwrap();
        site.count("past.csv", 2..=72, 5.0);
        let program = "#!/bin/sh\ncat >>\"$1\"\n[ -z \"$SIEE_TOKEN\" ] || exit 9\n";
        fs::write(site.path("tell"), program).unwrap();
        fs::set_permissions(site.path("tell"), fs::Permissions::from_mode(0o755)).unwrap();
        site
    }

    fn path(&self, name: &str) -> String {
        self.0.path().join(name).display().to_string()
    }

    /// Adds a file in which the first cell has this `load` in per cent, so many hours ago.
    fn count(&self, name: &str, hours_ago: std::ops::RangeInclusive<u64>, load: f64) {
        let hour = SystemTime::now().duration_since(UNIX_EPOCH).unwrap().as_secs() / 3600;
        let row = |ago: u64| format!("{0},1,{load}\n{0},2,5\n{0},3,5\n", 3600 * (hour - ago));
        fs::write(self.path("draft"), format!("time,cell,load\n{}", hours_ago.map(row).collect::<String>()))
            .unwrap();
        fs::rename(self.path("draft"), self.path(&format!("counters/{name}"))).unwrap();
    }

    fn operate(&self) -> String {
        let loads = format!("--set traffic.loads={} --set traffic.time_zone=UTC", self.path("counters"));
        format!("operate {SCENARIO} {loads} --counter-delay 3h --max-changes 2 --out {}", self.path("record"))
    }

    fn agent(&self, coordinator: &Coordinator, station: &str, options: &str) -> Process {
        let program = format!("--program {} --program-arg {}", self.path("tell"), self.path(station));
        let mut command = coordinator.command(&format!("agent --station {station} {program} {options}"));
        command.env("SIEE_TOKEN", "agents");
        Process::start(command)
    }

    /// Whether a station was told to sleep, for each run of equal settings.
    fn told(&self, station: &str) -> Vec<bool> {
        let lines = read(self.path(station));
        let inputs = lines.lines().map(|line| serde_json::from_str::<Value>(line).unwrap());
        let mut told: Vec<bool> = inputs.map(|input| input["asleep"] == true).collect();
        told.dedup();
        told
    }
}

#[test]
fn a_simulation_is_the_same_on_any_threads_and_a_replay_of_it_gives_its_energy() {
    let folder = tempfile::tempdir().unwrap();
    let out = folder.path().display();
    let operation = run(&format!("operate {SCENARIO} --simulate --json --out {out}")).json(0);
    assert_eq!(
        run(&format!("operate {SCENARIO} --simulate --json --threads 1")).json(0)["periods"],
        operation["periods"]
    );
    assert!(operation["saved_kwh"].as_f64().unwrap() > 0.1);
    assert!(
        operation["periods"].as_array().unwrap().iter().all(|period| period["solved"]["by_agents"] == true)
    );
    let replay = run(&format!("replay {SCENARIO} {out}/operation.json --json")).json(0);
    let [replayed, operated] = [replay, operation].map(|one| one["energy_kwh"].as_f64().unwrap());
    assert!((replayed / operated - 1.0).abs() < 1e-9, "{replayed} against {operated}");
}

#[test]
fn a_loop_survives_its_restart_and_a_surge_in_new_counters_wakes_the_cell() {
    let (site, mut coordinator) = (Site::new(), Coordinator::start(TOKENS));
    let _solver = coordinator.agent("--token agents");
    let agents = [("2", "--apply"), ("3", "--apply --never-sleep")].map(|(station, options)| {
        let agent = site.agent(&coordinator, station, options);
        coordinator.process.until("controls its cell");
        agent
    });
    let operate = format!("{} --token clients --apply", site.operate());
    let mut first = Process::start(coordinator.command(&operate));
    assert!(first.until(" sleep ").contains("station=\"2\""));
    let other = format!("operate {SCENARIO} --once --token clients");
    coordinator.run(&other).assert(2, "another loop is at work");
    first.kill();

    let mut second = Process::start(coordinator.command(&operate));
    second.until("no agent controls it");
    assert_eq!(site.told("2"), [false, true]);
    site.count("new.csv", 1..=1, 95.0);
    assert!(second.until(" wake ").contains("a load of 95.0%"));
    second.signal("TERM");
    second.finish().assert(0, "wakes");
    drop(agents);
    assert_eq!([site.told("2"), site.told("3")], [vec![false, true, false], vec![false]]);
}

#[test]
fn waking_needs_the_clients_token_and_holds_through_a_restart() {
    let (site, mut coordinator) = (Site::new(), Coordinator::start(TOKENS));
    let _solver = coordinator.agent("--token agents");
    coordinator.run("wake --token agents").assert(2, "needs the clients' token");
    assert_eq!(coordinator.run("wake --token clients --json").json(0)["held"], true);
    coordinator.restart();
    let mut agent = site.agent(&coordinator, "2", "--apply");
    coordinator.process.until("controls its cell");
    let mut operate =
        Process::start(coordinator.command(&format!("{} --token clients --apply", site.operate())));
    operate.until("`siee wake` was given");
    assert_eq!(site.told("2"), [false]);
    coordinator.run("wake --token clients --resume").assert(0, "The hold has ended");
    agent.until("the cell is asleep");
    assert_eq!(coordinator.run("wake --token clients --json").json(0)["awake"], json!(["2"]));
    assert_eq!(site.told("2"), [false, true, false]);
}

#[test]
fn what_would_be_unsafe_is_refused_at_the_start() {
    let (site, open) = (Site::new(), Coordinator::start(""));
    open.run(&format!("{} --apply", site.operate())).assert(2, "it has no tokens");
    run(&format!("operate {SCENARIO} --set traffic.time_zone=")).assert(2, "time zone");
    run(&format!("operate {SCENARIO} --simulate --lease 2h")).assert(2, "a lease must last");
    run(&format!("operate {SCENARIO} --simulate --apply")).assert(2, "cannot be used with");
    run("agent --station 1 --apply").assert(2, "--netconf");
}

#[test]
fn an_agent_whose_program_fails_says_so_and_does_not_end_as_if_the_cell_were_awake() {
    let mut agent = Process::start(crate::common::siee(
        "agent --coordinator 127.0.0.1:1 --station 1 --program cat --program-arg /no/such;file --apply",
    ));
    assert!(agent.until("cannot make sure").contains("/no/such;file"));
    agent.signal("TERM");
    agent.finish().assert(1, "the cell may still be asleep");
}
