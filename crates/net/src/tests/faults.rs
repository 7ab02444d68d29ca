//! Seeded schedules of delays, partitions and crashes, over the real gRPC code on a simulated network.
//!
//! Each schedule must end in the bits of an undisturbed run, or in an honest `incomplete`. Every third has
//! traffic.

use std::cell::RefCell;
use std::rc::Rc;
use std::sync::Arc;
use std::time::Duration;

use siee_core::{Method, Settings, Status};
use siee_scenario::{Outcome, Scenario, Source};

use super::network::{add_coordinator, channel};
use crate::{Agent, Client, Launch, OwnStation, ServerOptions};

const AGENTS: [&str; 4] = ["a", "b", "c", "owner"];
const DEADLINE: Duration = Duration::from_secs(60);

fn scenario(seed: u64, second_circuit: &str) -> Scenario {
    let text = format!(
        r#"radio = {{ bandwidth = "10 MHz", noise = "-95 dBm" }}
        stations.max_power = "20 W"
        stations.circuit_power = ["130 W", "{second_circuit}", "130 W", "130 W", "130 W", "130 W", "130 W"]
        stations.inverse_efficiency = 4.7
        layout = {{ hex = {{ stations = 7, spacing = "500 m" }}, seed = {seed} }}
        propagation = {{ model = "3gpp-uma", frequency = "2 GHz" }}"#
    );
    let mut source = Source::from_text(&text).unwrap();
    if seed % 3 == 2 {
        for key in [
            "traffic.demand=8 Mbit/s",
            "stations.idle_power=30 W",
            "stations.min_power=0.2 W",
            "users.serving=strongest",
        ] {
            source.set(key).unwrap();
        }
    }
    source.resolve().unwrap()
}

/// Runs one schedule. Returns the result, and whether every fault was mended.
fn simulate(seed: u64) -> (Outcome, bool) {
    fastrand::seed(seed);
    let mut rng = fastrand::Rng::with_seed(seed);
    let mut sim = turmoil::Builder::new()
        .rng_seed(seed)
        .simulation_duration(Duration::from_secs(1000))
        .tick_duration(Duration::from_millis(50))
        .max_message_latency(Duration::from_millis(rng.u64(1..300)))
        .tcp_capacity(4096)
        .build();

    let state = tempfile::tempdir().unwrap();
    let options = ServerOptions {
        state: Some(state.path().to_owned()),
        ..ServerOptions::new(([0, 0, 0, 0], 1).into())
    };
    add_coordinator(&mut sim, options);
    for name in AGENTS {
        let station = (name == "owner").then(|| OwnStation {
            id: "2".into(),
            circuit_power: Some(40.0),
            ..OwnStation::default()
        });
        let agent = Agent { name: name.into(), station, latency: Duration::from_millis(rng.u64(0..400)) };
        sim.host(name, move || {
            let agent = agent.clone();
            async move { match agent.serve_over(channel(), None).await? {} }
        });
    }
    let (started, result) = (Rc::new(RefCell::new(false)), Rc::new(RefCell::new(None)));
    sim.client("client", {
        let (started, result) = (started.clone(), result.clone());
        async move {
            let client = Client::over(channel(), None, Duration::from_secs(300));
            let launch = Launch {
                agents: AGENTS.len(),
                deadline: DEADLINE,
                ..Launch::new(Settings::new(Method::Admm))
            };
            let run = client.submit(Arc::new(scenario(seed, "130 W")), &launch).await?;
            let outcome = client.follow(&run.id, |state| *started.borrow_mut() |= state.rounds > 0).await?;
            assert_eq!(client.list().await?.runs.len(), 1);
            result.replace(Some(outcome));
            Ok(())
        }
    });
    while !*started.borrow() {
        sim.step().unwrap();
    }

    // Each fault begins within the run, and but for a few is mended well within the deadline.
    let (mut events, mut mended) = (Vec::new(), true);
    for _ in 0..rng.usize(1..7) {
        let (host, kind, begins) = (
            ["coordinator", "coordinator", "a", "b", "c", "owner"][rng.usize(..6)],
            rng.u8(..3),
            rng.u64(..3500),
        );
        events.push((begins, host, kind, true));
        if host != "coordinator" && rng.u8(..12) == 0 {
            mended = false;
        } else {
            events.push((begins + rng.u64(1..20_000), host, kind, false));
        }
    }
    events.sort_by_key(|event| std::cmp::Reverse(event.0));
    let origin = sim.elapsed();
    while !sim.step().unwrap_or_else(|error| panic!("seed {seed}: {error}")) {
        while let Some((_, host, kind, begins)) =
            events.pop_if(|event| origin + Duration::from_millis(event.0) <= sim.elapsed())
        {
            let peer = if host == "coordinator" { "client" } else { "coordinator" };
            match (kind, begins) {
                (1, true) => sim.hold(host, peer),
                (1, false) => sim.release(host, peer),
                (2, true) if host != "coordinator" => sim.partition(host, peer),
                (2, false) if host != "coordinator" => sim.repair(host, peer),
                (_, true) => sim.crash(host),
                (_, false) => sim.bounce(host),
            }
        }
    }
    (result.take().unwrap(), mended)
}

/// Checks each schedule, and returns how many ended incomplete.
fn check(seeds: std::ops::Range<u64>) -> usize {
    let incomplete = seeds.filter(|&seed| {
        let (outcome, mended) = simulate(seed);
        let model = scenario(seed, "40 W").build().unwrap();
        let undisturbed = model.solve(&Settings::new(Method::Admm)).unwrap();
        let power =
            |outcome: &Outcome| outcome.stations.iter().map(|station| station.power_w).collect::<Vec<_>>();
        if outcome.status == Status::Optimal {
            assert_eq!(
                (power(&outcome), &outcome.trace),
                (power(&undisturbed), &undisturbed.trace),
                "seed {seed}"
            );
            return false;
        }
        assert!(
            outcome.status == Status::Incomplete && !mended && !outcome.missing_stations.is_empty(),
            "seed {seed}: {:?}",
            outcome.reason
        );
        assert!(
            (outcome.objective / model.network.objective(&power(&outcome)) - 1.0).abs() < 1e-14,
            "seed {seed}"
        );
        assert!(outcome.gap >= 1.0 - undisturbed.objective / outcome.objective, "seed {seed}");
        true
    });
    incomplete.count()
}

#[test]
fn a_few_schedules_of_faults() {
    check(0..25);
}

#[test]
#[ignore = "slow; .ci/run runs it"]
fn a_thousand_schedules_of_faults() {
    let incomplete: usize = std::thread::scope(|scope| {
        [0..500, 500..1000]
            .map(|seeds| scope.spawn(|| check(seeds)))
            .map(|half| half.join().unwrap())
            .iter()
            .sum()
    });
    println!("{incomplete} of 1000 schedules ended incomplete, and the others with the undisturbed bits");
    assert!(incomplete > 0, "no schedule tested the deadline");
}
