//! `siee simulate`, as a user calls it.

use std::path::Path;

use serde_json::Value;

use crate::common::{Coordinator, Process, optimal, read, run, siee, signal};

const GRID: &str =
    "simulate examples/moving.toml --set layout.hex.stations=9 --set layout.users_per_station=2";

fn steps(simulation: &Value) -> &Vec<Value> {
    simulation["steps"].as_array().unwrap()
}

fn column<'a>(simulation: &'a Value, field: &str) -> Vec<&'a Value> {
    steps(simulation).iter().map(|step| &step[field]).collect()
}

/// Writes munich-64 with every gain drifting by a normal 0.3 dB a step, and gives the keys that read it.
fn drifting_munich(folder: &Path, steps: usize) -> String {
    let munich = std::fs::read("examples/munich-64.npy").unwrap();
    let numbers = munich[munich.len() - 8 * 64 * 64..].as_chunks().0;
    let mut gains: Vec<f64> = numbers.iter().copied().map(f64::from_le_bytes).collect();
    let header = format!("{{'descr': '<f8', 'fortran_order': False, 'shape': ({steps}, 64, 64), }}\n");
    let mut file =
        [b"\x93NUMPY\x01\x00", &(header.len() as u16).to_le_bytes()[..], header.as_bytes()].concat();
    let mut rng = fastrand::Rng::with_seed(1);
    for _ in 0..steps {
        for gain in &mut gains {
            file.extend(gain.to_le_bytes());
            *gain *= 10f64.powf(0.03 * ((0..12).map(|_| rng.f64()).sum::<f64>() - 6.0));
        }
    }
    std::fs::write(folder.join("trace.npy"), file).unwrap();
    // Munich's file is in Fortran's order, so these rows are its columns.
    let keys = "--set gains.slice_axis=0 --set gains.rows=users";
    format!("examples/munich-64.toml --set gains.file={}/trace.npy {keys}", folder.display())
}

#[test]
fn one_round_a_step_tracks_a_drifting_munich_within_one_per_cent() {
    let folder = tempfile::tempdir().unwrap();
    let trace = drifting_munich(folder.path(), 60);
    let out = folder.path().display();
    let simulation = optimal(&format!("simulate {trace} --rounds-per-step 1 --agents 2 --out {out}"));
    let figure = |step: &Value, field: &str| step[field].as_f64().unwrap();
    let loss = |field: &str| {
        steps(&simulation)[15..]
            .iter()
            .map(|step| figure(step, field) / figure(step, "optimum") - 1.0)
            .sum::<f64>()
            / 45.0
    };
    assert!(
        loss("objective") < 0.01 && loss("frozen") > 0.01,
        "{} and {}",
        loss("objective"),
        loss("frozen")
    );
    assert!((simulation["mean_loss"]["tracked"].as_f64().unwrap() - loss("objective")).abs() < 1e-12);

    // The last step's figures are those that other commands give for its slice.
    let last = &steps(&simulation)[59];
    let rows = read(folder.path().join("powers.csv"));
    let rows = rows.lines().filter_map(|row| row.strip_prefix("60,"));
    std::fs::write(
        folder.path().join("last.csv"),
        ["id,power_w"].into_iter().chain(rows).collect::<Vec<_>>().join("\n"),
    )
    .unwrap();
    let verified = run(&format!("verify {trace} --set gains.slice=59 {out}/last.csv --json")).json(1);
    assert!((figure(&verified, "objective") / figure(last, "objective") - 1.0).abs() < 1e-12);
    assert!((figure(&verified, "lower_bound") / figure(last, "optimum") - 1.0).abs() < 2e-6);
    assert_eq!([&last["rounds"], &last["messages"]], [1, 4]);
    assert!(read(folder.path().join("report.html")).contains("Above each step"));
}

#[test]
fn a_seed_gives_the_same_bits_on_any_agents_and_latency_is_counted() {
    let call = format!("{GRID} --steps 12 --latency 250ms");
    let here = optimal(&format!("{call} --agents 1 --threads 1"));
    assert_eq!(column(&here, "rounds"), [0, 0, 1, 0, 1, 0, 0, 1, 0, 1, 0, 0]);
    assert_eq!(steps(&here)[0]["stations"], steps(&here)[1]["stations"]);
    assert_eq!(column(&optimal(&format!("{call} --agents 4")), "stations"), column(&here, "stations"));

    let coordinator = Coordinator::start("");
    let _agent = coordinator.agent("");
    let remote = coordinator.run(&format!("{call} --json")).json(0);
    assert_eq!(column(&remote, "stations"), column(&here, "stations"));
    assert_eq!(column(&remote, "messages"), column(&here, "messages"));
    let listed = &coordinator.run("status --json").json(0)["runs"][0];
    assert_eq!(listed["status"], "simulated");
    let fetched = coordinator.run(&format!("fetch {} --json", listed["id"].as_str().unwrap())).json(1);
    assert_eq!(fetched["objective"], steps(&here)[11]["objective"]);
}

#[test]
fn an_owner_keeps_its_limit_and_the_optimum_has_it_too() {
    let coordinator = Coordinator::start("");
    let _agents = ["", "--station 1 --max-power 1uW"].map(|options| coordinator.agent(options));
    let call = format!(
        "{GRID} --steps 3 --rounds-per-step 40 --set users.serving=home --set motion.hysteresis= --json"
    );
    let last = &coordinator.run(&call).json(0)["steps"][2];
    assert!(last["stations"][0]["power_w"].as_f64().unwrap() <= 1e-6);
    assert!((last["objective"].as_f64().unwrap() / last["optimum"].as_f64().unwrap() - 1.0).abs() < 1e-2);
}

#[cfg(target_os = "linux")]
#[test]
fn an_agent_that_dies_is_replaced_and_an_interrupt_keeps_the_steps_so_far() {
    let mut process = Process::start(siee(&format!("{GRID} --agents 1 --real-time --json")));
    process.until("step ");
    signal(process.children()[0], "KILL");
    process.until("starting another");
    process.until("step ");
    process.signal("INT");
    let ended = process.finish();
    ended.assert(1, "it was interrupted");
    let disturbed = ended.json(1);
    let calm = optimal(&format!("{GRID} --agents 1 --steps {}", steps(&disturbed).len()));
    assert_eq!(column(&disturbed, "stations"), column(&calm, "stations"));
}

#[test]
fn a_cancel_ends_a_simulation_and_frees_the_queue() {
    let coordinator = Coordinator::start("");
    let _agent = coordinator.agent("");
    let mut client = Process::start(coordinator.command(&format!("{GRID} --real-time")));
    client.until("step ");
    let id = coordinator.run("status --json").json(0)["runs"][0]["id"].as_str().unwrap().to_owned();
    coordinator.run(&format!("cancel {id}")).assert(0, "cancelled");
    client.finish().assert(1, "Incomplete after");
    coordinator.result(&coordinator.launch("examples/hex.toml"), 0);
}

#[test]
fn bad_input_is_refused() {
    for (arguments, words) in [
        ("simulate examples/hex.toml".to_owned(), "`speed` is missing"),
        (
            "simulate examples/munich-64.toml --set motion.speed=3km/h".to_owned(),
            "only the users of a [layout]",
        ),
        ("simulate examples/munich-64.toml --set motion.hysteresis=3dB".to_owned(), "keep their stations"),
        (format!("{GRID} --set motion.speed=3"), "has no unit"),
        (format!("{GRID} --steps 0"), "a whole number from 1"),
        (format!("{GRID} --latency 0"), "over 10000 rounds"),
        (format!("{GRID} --latency 1s --rounds-per-step 2"), "cannot be used with"),
    ] {
        run(&arguments).assert(2, words);
    }
}
