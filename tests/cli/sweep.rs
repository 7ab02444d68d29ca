//! A sweep gives the same rows however it is run.

use std::io::Write;

use crate::common::{self, Process, optimal, read, run, siee};

fn same_rows_however_it_is_run(options: &str, rows: usize) {
    let folder = tempfile::tempdir().unwrap();
    let sweep = |name: &str, more: &str| {
        format!("sweep examples/hex.toml {options} {more} --out {}/{name}", folder.path().display())
    };
    let tables =
        |name: &str| ["drops.csv", "summary.csv"].map(|file| read(folder.path().join(name).join(file)));
    optimal(&sweep("one", "--threads 1"));
    assert_eq!(tables("one")[0].lines().count(), rows + 1);
    optimal(&sweep("two", "--threads 2"));

    let merge = format!("merge {0}/shards --out {0}/merged", folder.path().display());
    for shard in 0..3 {
        assert!(shard == 0 || run(&merge).err.contains("drops are missing"));
        optimal(&sweep("shards", &format!("--shard {shard}/3")));
    }
    optimal(&merge);

    let (mut killed, journal) =
        (Process::start(siee(&sweep("killed", "--threads 1"))), folder.path().join("killed/sweep.journal"));
    let started = std::time::Instant::now();
    while journal.metadata().map_or(0, |about| about.len()) < 20_000 {
        assert!(started.elapsed() < common::HANG, "the journal does not grow");
        std::thread::yield_now();
    }
    killed.kill();
    assert!(!folder.path().join("killed/drops.csv").exists(), "the sweep ended before it was killed");
    let done = read(&journal);
    std::fs::File::options()
        .append(true)
        .open(&journal)
        .unwrap()
        .write_all(b"0badf00d {\"task\":5,\"sta")
        .unwrap();
    optimal(&sweep("killed", ""));
    assert!(
        read(&journal).starts_with(&done)
            && read(&journal).lines().filter(|line| line.ends_with("]}")).count() == rows / 2
    );

    for name in ["two", "merged", "killed"] {
        assert!(tables(name) == tables("one"), "{name}");
    }
    run(&sweep("one", "--set stations.circuit_power=100W")).assert(2, "another scenario or other options");
}

#[test]
fn a_small_grid() {
    same_rows_however_it_is_run(
        "--drops 400 --vary stations.max_power=1W,20W --vary layout.hex.stations=3,7",
        3200,
    );
}

#[test]
#[ignore = "slow; .ci/run runs it"]
fn ten_thousand_drops_of_19_stations() {
    same_rows_however_it_is_run("--drops 10000 --set layout.hex.stations=19", 20_000);
}

#[test]
fn a_row_is_the_solve_of_its_seed_and_a_mean_that_of_its_rows() {
    let means =
        optimal("sweep examples/hex.toml --drops 3 --vary stations.max_power=1W,2W --set layout.seed=10");
    let solved = [10, 11, 12].map(|seed| {
        optimal(&format!("solve examples/hex.toml --set stations.max_power=2W --set layout.seed={seed}"))
                ["objective"]
                .as_f64()
                .unwrap()
    });
    let mean = means["summary"][2]["metrics"]["objective"]["mean"].as_f64().unwrap();
    assert!((3.0 * mean / solved.iter().sum::<f64>() - 1.0).abs() < 1e-15);
}
