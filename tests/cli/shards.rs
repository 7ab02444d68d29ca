//! Plans, backtests and simulations that are killed and resumed, or cut into shards and merged.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::time::Duration;

use crate::common::{Coordinator, Process, optimal, read, run, siee};

const PLAN: &str = "plan examples/day.toml --set layout.users_per_station=6 --set traffic.demand=1.6Mbit/s \
    --set traffic.profile=[0.1,0.3,1,0.5,0.2,0.9,0.4,9] --set plan.min_asleep=6h --set plan.min_awake=6h";
const STEERED: &str = "plan tests/formats/1/plan/scenario.toml";
const BACKTEST: &str = "backtest tests/formats/1/backtest/scenario.toml";
const SIMULATE: &str = "simulate tests/formats/1/simulation/scenario.toml --agents 1";

fn files_in(folder: &Path) -> Vec<PathBuf> {
    fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()).collect()
}

fn journals_in(folder: &Path) -> Vec<PathBuf> {
    files_in(folder).into_iter().filter(|path| path.extension().is_some_and(|end| end == "journal")).collect()
}

/// The text of each file, without the times that solves took.
fn contents(folder: &Path) -> BTreeMap<String, String> {
    let content = |path: PathBuf| {
        let text = read(&path);
        let pieces = text.split("\"solve_seconds\":").enumerate();
        let timeless =
            pieces.map(|(at, piece)| if at == 0 { piece } else { piece.split_once(',').unwrap().1 });
        (path.file_name().unwrap().to_str().unwrap().to_owned(), timeless.collect())
    };
    files_in(folder).into_iter().map(content).collect()
}

/// Runs a command into a new folder, and gives what it wrote there.
fn written(command: &str) -> BTreeMap<String, String> {
    let folder = tempfile::tempdir().unwrap();
    let ended = run(&format!("{command} --out {}", folder.path().display()));
    assert!(ended.err.contains("Wrote"), "{}", ended.err);
    contents(folder.path())
}

#[track_caller]
fn assert_same(found: &BTreeMap<String, String>, expected: &BTreeMap<String, String>) {
    assert!(found.keys().eq(expected.keys()), "{:?}", found.keys());
    expected.iter().for_each(|(name, text)| assert!(found[name] == *text, "{name} differs"));
}

/// Leaves the whole journal of a command in a `folder`, by having it fail when it prints its result.
#[cfg(target_os = "linux")]
fn leave_journal(command: &str, folder: &Path) -> PathBuf {
    let mut command = siee(&format!("{command} --out {}", folder.display()));
    let status =
        command.stdout(fs::File::create("/dev/full").unwrap()).stderr(std::process::Stdio::null()).status();
    assert!(!status.unwrap().success());
    journals_in(folder).remove(0)
}

#[test]
fn shards_in_folders_of_their_own_merge_into_the_files_of_one_machine() {
    for command in [PLAN, STEERED, BACKTEST] {
        let folders = [(); 3].map(|()| tempfile::tempdir().unwrap());
        let paths = folders.each_ref().map(|folder| folder.path().display().to_string());
        for (index, path) in paths.iter().enumerate() {
            run(&format!("{command} --shard {index}/3 --out {path}")).assert(0, "has done its part");
        }
        assert_same(&written(&format!("merge {}", paths.join(" "))), &written(command));
        run(&format!("merge {} {}", paths[0], paths[2])).assert(2, "missing or unfinished: 1/3");
    }
}

#[test]
fn shards_that_run_together_share_every_stage() {
    let folder = tempfile::tempdir().unwrap();
    let out = folder.path().display();
    let start =
        |index: usize| Process::start(siee(&format!("{PLAN} --shard {index}/3 --together --out {out}")));
    for shard in [0, 1, 2].map(start) {
        shard.finish().assert(0, "has done its part");
    }
    let proofs: Vec<usize> =
        journals_in(folder.path()).iter().map(|path| read(path).matches("[\"powers/").count()).collect();
    assert!(proofs.iter().sum::<usize>() == 8 && !proofs.contains(&0), "{proofs:?}");
    assert_same(&written(&format!("merge {out}")), &written(PLAN));
}

#[test]
fn a_merge_refuses_shards_of_other_work_and_a_scenario_that_has_changed() {
    let folders = [(); 3].map(|()| tempfile::tempdir().unwrap());
    let [ours, theirs, copy] = folders.each_ref().map(|folder| folder.path().display());
    run(&format!("{STEERED} --shard 0/2 --out {ours}")).assert(0, "");
    run(&format!("{STEERED} --shard 1/2 --set plan.min_asleep=1h --out {theirs}")).assert(0, "");
    run(&format!("merge {ours} {theirs}")).assert(2, "of another plan");

    run(&format!("{STEERED} --shard 1/2 --out {ours}")).assert(0, "");
    for name in ["scenario.toml", "loads.csv"] {
        fs::copy(format!("tests/formats/1/plan/{name}"), format!("{copy}/{name}")).unwrap();
    }
    run(&format!("merge {ours} --scenario {copy}/scenario.toml")).assert(0, "The best plan found");
    fs::write(format!("{copy}/loads.csv"), read(format!("{copy}/loads.csv")).replace("30", "31")).unwrap();
    run(&format!("merge {ours} --scenario {copy}/scenario.toml")).assert(2, "not those that the shards had");
}

#[cfg(target_os = "linux")]
#[test]
fn a_journal_that_is_cut_anywhere_resumes_to_the_same_files() {
    for command in [PLAN, BACKTEST, SIMULATE] {
        let (expected, folder) = (written(command), tempfile::tempdir().unwrap());
        let path = leave_journal(command, folder.path());
        let whole = fs::read(&path).unwrap();
        let head = whole.iter().position(|&byte| byte == b'\n').unwrap();
        for tenths in [1, 4, 10] {
            fs::write(&path, &whole[..head + (whole.len() - head) * tenths / 10]).unwrap();
            let ended = run(&format!("{command} --out {}", folder.path().display()));
            assert!(tenths == 1 || ended.err.contains("resuming with"), "{}", ended.err);
            assert_same(&contents(folder.path()), &expected);
        }
    }
}

#[cfg(target_os = "linux")]
#[test]
fn other_work_in_the_same_folder_leaves_a_journal_alone() {
    let folder = tempfile::tempdir().unwrap();
    let path = leave_journal(STEERED, folder.path());
    let ended = run(&format!("{STEERED} --set plan.min_asleep=1h --out {}", folder.path().display()));
    assert!(ended.code == Some(0) && !ended.err.contains("resuming"));
    assert_eq!(journals_in(folder.path()), [path]);
}

#[cfg(unix)]
#[test]
#[ignore = "it takes half a minute on a release build"]
fn twenty_plans_that_are_killed_at_random_moments_resume_to_the_same_files() {
    let command = "plan examples/day.toml";
    let started = std::time::Instant::now();
    let expected = written(command);
    let whole = started.elapsed();
    let mut rng = fastrand::Rng::with_seed(1);
    let resumed = (0..20).filter(|kill| {
        let folder = tempfile::tempdir().unwrap();
        let command = format!("{command} --out {}", folder.path().display());
        let process = Process::start(siee(&command));
        // The moment is the test's input, and nothing is waited for.
        std::thread::sleep(Duration::from_secs_f64(whole.as_secs_f64() * rng.f64()));
        process.signal(["KILL", "HUP"][kill % 2]);
        process.finish();
        let ended = run(&command);
        let mut found = contents(folder.path());
        found.retain(|name, _| !name.starts_with('.'));
        assert_same(&found, &expected);
        ended.err.contains("resuming with")
    });
    println!("{} of 20 plans had results to resume with.", resumed.count());
}

#[test]
fn the_folder_is_checked_before_the_search_and_keeps_no_file_of_an_earlier_plan() {
    let folder = tempfile::tempdir().unwrap();
    let out = format!("--out {}", folder.path().display());
    fs::create_dir(folder.path().join("wake_up.csv")).unwrap();
    let ended = run(&format!("{STEERED} {out}"));
    ended.assert(2, "cannot replace this folder");
    assert!(ended.out.is_empty() && files_in(folder.path()).len() == 1);
    fs::remove_dir(folder.path().join("wake_up.csv")).unwrap();

    run(&format!("{STEERED} {out}")).assert(0, "Wrote");
    let mut expected = contents(folder.path());
    run(&format!("{STEERED} --without-users {out}")).assert(0, "Wrote");
    let found = contents(folder.path());
    assert!(expected.remove("users.csv").is_some() && found.keys().eq(expected.keys()));
    assert!(found["schedule.csv"] == expected["schedule.csv"] && found["plan.json"].contains("\"users\":[]"));
}

#[test]
fn a_plans_periods_do_not_push_another_clients_result_out() {
    let coordinator = Coordinator::start("--max-results 2");
    let _agent = coordinator.agent("");
    let id = coordinator.launch("examples/paper-3.toml");
    let before = coordinator.result(&id, 0);
    coordinator.run(STEERED).assert(0, "The best plan found");
    assert_eq!(coordinator.result(&id, 0), before);
    assert_eq!(coordinator.run("status --json").json(0)["runs"].as_array().unwrap().len(), 3);
}

#[test]
fn an_agent_that_is_missing_is_waited_for_only_once() {
    let coordinator = Coordinator::start("");
    let _agent = coordinator.agent("");
    let plan = coordinator.run(&format!("{STEERED} --agents 2 --deadline 1s --json")).json(0);
    assert!(!plan["periods"].to_string().contains("started at its deadline"));
    assert_eq!(plan["energy_kwh"], optimal(&format!("{STEERED} --method admm"))["energy_kwh"]);
}
