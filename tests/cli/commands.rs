//! The commands that work in one process, as a user meets them.

use crate::common::{self, Process, bits, optimal, read, run, siee};

#[test]
fn init_writes_a_scenario_that_runs_and_replaces_nothing() {
    let folder = tempfile::tempdir().unwrap();
    let there = |arguments: &str| {
        let mut command = siee(arguments);
        command.current_dir(&folder);
        Process::start(command).finish()
    };
    there("init").assert(0, "scenario.toml");
    there("run scenario.toml").assert(0, "Optimal, proven");
    there("init").assert(2, "exists already");
}

#[test]
fn bad_input_ends_with_2_and_nothing_on_standard_output() {
    let cases = [
        ("solve nowhere.toml", "nowhere.toml: cannot be opened"),
        ("solve examples", "not a regular file"),
        (
            "solve examples/hex.toml --set stations.max_power=20",
            "hex.toml: stations.max_power: \"20\" has no unit",
        ),
        ("solve examples/hex.toml --tol 0", "the tolerance is 0"),
        ("solve examples/hex.toml --theta 3", "--method paper"),
        ("solve examples/hex.toml --out Cargo.toml", "cannot make this folder"),
        ("run examples/hex.toml --method direct", "has no agents"),
        ("run examples/munich-19x300.toml --method paper", "one user a station"),
        ("sweep examples/paper-3.toml --drops 5", "every drop would be the same"),
        ("sweep examples/hex.toml --vary stations.max_power=1W,2", "has no unit"),
    ];
    for (arguments, words) in cases {
        let ended = run(&format!("{arguments} --json"));
        ended.assert(2, words);
        assert_eq!(ended.out, "");
    }
}

#[test]
fn the_files_of_a_result_verify_and_start_a_solve_warm() {
    let folder = tempfile::tempdir().unwrap();
    let out = folder.path().display();
    let cold = optimal(&format!("solve examples/munich-64.toml --method admm --out {out}"));
    assert_eq!(
        read(folder.path().join("trace.csv")).lines().count() as u64,
        cold["rounds"].as_u64().unwrap() + 1
    );
    for file in ["result.json", "stations.csv"] {
        assert_eq!(bits(&optimal(&format!("verify examples/munich-64.toml {out}/{file}"))).0, bits(&cold).0);
        assert_eq!(
            optimal(&format!("run examples/munich-64.toml --agents 2 --warm-start {out}/{file}"))["rounds"],
            2
        );
    }
    run(&format!("verify examples/munich-64.toml {out}/result.json --set stations.circuit_power=5W"))
        .assert(1, "Not optimal");
    run(&format!("verify examples/munich-64.toml {out}/result.json --set stations.max_power=1W"))
        .assert(1, "above their power limit");
}

#[test]
fn the_table_stays_short_at_a_thousand_stations_and_flags_come_from_the_environment() {
    let mut command =
        siee("solve examples/hex.toml --set layout.hex.stations=1000 --set layout.interferers=4");
    command.env("SIEE_METHOD", "admm");
    let ended = Process::start(command).finish();
    ended.assert(0, "`admm` took");
    assert!(ended.out.lines().count() < 40 && ended.out.contains("21 of 1000 stations"));
}

#[test]
fn ids_stay_text_in_pages_tables_and_the_terminal() {
    let folder = tempfile::tempdir().unwrap();
    let sites = folder.path().join("sites.csv");
    std::fs::write(&sites, "id,x,y\n<b>,0,0\n=1+1,500,0\n\u{1b}[2J,0,500\n").unwrap();
    let (scenario, out) = (
        format!("examples/hex.toml --set layout.hex= --set layout.sites={}", sites.display()),
        folder.path().join("out"),
    );
    assert!(!run(&format!("solve {scenario} --out {}", out.display())).out.contains('\u{1b}'));
    assert!(
        read(out.join("stations.csv")).contains("\n'=1+1,")
            && read(out.join("users.csv")).contains(",'=1+1,")
    );
    optimal(&format!("verify {scenario} {}/stations.csv", out.display()));
    let page = read(out.join("report.html"));
    assert!(page.contains("&lt;b&gt;") && !page.contains("<b>") && !page.contains('\u{1b}'));
}

#[test]
fn our_own_table_verifies_whatever_the_ids() {
    let folder = tempfile::tempdir().unwrap();
    let out = folder.path().display();
    let scenario = r#"examples/paper-3.toml --set stations.id=["a\rb","7.0","'=\r\n1"]"#;
    optimal(&format!("solve {scenario} --out {out}"));
    optimal(&format!("verify {scenario} {out}/stations.csv"));
}

#[cfg(target_os = "linux")]
#[test]
fn a_folder_that_takes_no_files_is_refused_before_the_solve() {
    let refused = run("solve examples/paper-3.toml --out /proc");
    refused.assert(2, "cannot write to this folder");
    assert_eq!(refused.out, "");
}

#[cfg(target_os = "linux")]
#[test]
fn what_would_not_fit_into_the_memory_is_refused_with_what_it_needs() {
    let scenario = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&scenario, format!("users.weight = [{}]", "1,".repeat(6_000_000))).unwrap();
    let cases = [
        ("examples/hex.toml --set layout.hex.stations=16000000", "the limit of 536870912 gains"),
        ("examples/hex.toml --set layout.hex.stations=8000000", "about 16.3 GB of memory"),
        (scenario.path().to_str().unwrap(), "about 1.2 GB of memory"),
    ];
    for (arguments, words) in cases {
        let mut capped = std::process::Command::new("sh");
        capped.args([
            "-c",
            &format!("ulimit -v 1000000 && exec \"$0\" solve {arguments}"),
            &common::binary(),
        ]);
        common::Process::start(capped).finish().assert(2, words);
    }
}

/// The output is a named pipe that nobody reads, so that writing lasts for as long as the test needs.
#[cfg(unix)]
#[test]
fn a_step_that_lasts_shows_progress_and_ends_at_ctrl_c() {
    let folder = tempfile::tempdir().unwrap();
    let script = r#"mkfifo "$1/pipe"
        exec "$0" solve examples/hex.toml --set layout.hex.stations=400 --json 1<>"$1/pipe""#;
    let mut stuck = std::process::Command::new("sh");
    stuck.args(["-c", script, &common::binary()]).arg(folder.path());
    let mut process = common::Process::start(stuck);
    process.until("writing the result (");
    process.signal("INT");
    process.finish().assert(1, "interrupted");
}

#[test]
fn no_output_replaces_an_input() {
    let folder = tempfile::tempdir().unwrap();
    let (sites, list) = (folder.path().join("stations.csv"), "x,y\n0,0\n500,0\n");
    std::fs::write(&sites, list).unwrap();
    let scenario = format!("examples/hex.toml --set layout.hex= --set layout.sites={}", sites.display());
    run(&format!("solve {scenario} --out {}", folder.path().display())).assert(2, "would replace this input");
    assert_eq!(read(sites), list);
}

#[test]
fn compare_has_five_policies_and_none_beats_siee() {
    let comparison = optimal("compare examples/etoile-16.toml");
    let objective = |name: &str| comparison["policies"][name]["objective"].as_f64().unwrap_or(f64::INFINITY);
    for name in ["full_power", "sum_rate", "sum_ee", "global_ee"] {
        assert!(
            objective(name) > objective("siee")
                && comparison["policies"][name]["stations"].as_array().unwrap().len() == 16
        );
    }
    run("compare examples/etoile-16.toml").assert(0, "siee loses in: ");
}

#[test]
fn reproduce_draws_ten_figures_and_the_docs_carry_its_verdicts() {
    let folder = tempfile::tempdir().unwrap();
    let (found, docs) = (
        optimal(&format!("reproduce --out {}", folder.path().display())),
        include_str!("../../docs/method/paper.md"),
    );
    assert_eq!(found["figures"].as_array().unwrap().len(), 10);
    for name in found["figures"].as_array().unwrap().iter().map(|figure| figure["name"].as_str().unwrap()) {
        let picture = read(folder.path().join(format!("{name}.svg")));
        assert!(
            picture.starts_with("<svg")
                && !picture.contains("NaN")
                && read(folder.path().join(format!("{name}.csv"))).lines().count() > 5
        );
    }
    for claim in found["claims"].as_array().unwrap() {
        let row = ["claim", "test", "measured"].map(|field| claim[field].as_str().unwrap()).join(" | ");
        assert!(docs.contains(&row), "docs/method/paper.md lacks: {row}");
    }
}
