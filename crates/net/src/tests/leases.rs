//! Seeded schedules of kills, pauses, partitions, late counters and surges, over the real loop, coordinator
//! and agents on a simulated network.
//!
//! The cells are outside all of that, as real ones are. The test looks at them in every step.

use std::collections::BTreeSet;
use std::pin::pin;
use std::sync::{Arc, Mutex};
use std::task::Poll;
use std::time::Duration;

use siee_plan::operate::{Mode, Operator, OperatorOptions, SimulatedTraffic};
use siee_scenario::control::CellSetting;
use siee_scenario::{Counted, Folder, Source};
use tokio::time::{Instant, sleep};

use super::network::{add_coordinator, channel};
use crate::cell::{Equipment, Keeper, Rules};
use crate::operator::{Loop, News, World};
use crate::{Agent, Client, OwnStation, Result, ServerOptions, Token, lock};

const LEASE: Duration = Duration::from_secs(12);
const STEP: Duration = Duration::from_millis(100);
/// The loop's clock runs fast, so that an hour's period takes this long.
const PERIOD: Duration = Duration::from_secs(30);
const PAST_HOURS: usize = 48;
const PERIODS: usize = 6;

/// Cell 0 is always on, and the agent of cell 1 never lets it sleep. The equipment of cell 2 rolls back by
/// itself, and that of the others cannot.
const AGENTS: [&str; 4] = ["always-on", "never-sleeps", "rolls-back", "plain"];
const SCENARIO: &str = "
    radio = { bandwidth = '10 MHz', noise = '-95 dBm', link = 'lte' }
    gains = { file = 'gains.csv', rows = 'users', unit = 'loss_dB' }
    users = { serving = [1, 1, 2, 2, 3, 3, 4, 4] }
    traffic = { loads = 'loads.csv', max_load = 0.8 }
    [stations]
    max_power = '40 W'
    min_power = '10 W'
    circuit_power = '210 W'
    inverse_efficiency = 3.5
    idle_power = '180 W'
    sleep_power = '110 W'
    carrier = ['low', 'low', 'mid', 'mid']
    always_on = [true, false, false, false]";
const LOSSES: &str = "110,135,112,140\n118,130,120,136\n123,112,138,114\n121,120,137,121\n";

/// What is outside the processes.
struct Outside {
    now: Duration,
    cells: [(CellSetting, Option<Duration>); 4],
    /// Whether the next setting is refused by each cell.
    refuses: [bool; 4],
    paused: Vec<&'static str>,
    /// The counters as the loop can see them, and how often they have changed.
    arrived: (Counted, usize),
}

type Shared = Arc<Mutex<Outside>>;

struct Cell(Shared, usize);

#[tonic::async_trait]
impl Equipment for Cell {
    fn sets_power(&self) -> bool {
        true
    }

    async fn is_asleep(&mut self) -> std::result::Result<bool, String> {
        Ok(lock(&self.0).cells[self.1].0.is_asleep())
    }

    async fn apply(
        &mut self,
        setting: CellSetting,
        rollback: Option<Instant>,
    ) -> std::result::Result<(), String> {
        sleep(Duration::from_millis(fastrand::u64(..1000))).await;
        let mut outside = lock(&self.0);
        if setting != CellSetting::Full && std::mem::take(&mut outside.refuses[self.1]) {
            return Err("not now".to_owned());
        }
        let rollback = rollback.map(|time| outside.now + (time - Instant::now()));
        outside.cells[self.1] = (setting, rollback.filter(|_| AGENTS[self.1] == "rolls-back"));
        Ok(())
    }
}

struct FastClock {
    outside: Shared,
    start: i64,
    seen: Option<usize>,
}

#[tonic::async_trait]
impl World for FastClock {
    fn now(&self) -> i64 {
        self.start + (3600.0 * lock(&self.outside).now.div_duration_f64(PERIOD)) as i64
    }

    async fn news(&mut self, _: bool) -> Result<News> {
        let (counted, version) = lock(&self.outside).arrived.clone();
        Ok(News {
            counted: (self.seen.replace(version) != Some(version)).then_some(Ok(counted)),
            truth: None,
        })
    }
}

/// Does none of the `work` while its `host` is paused, as after a SIGSTOP. Its clock goes on.
async fn pausable<T>(host: &str, outside: &Shared, work: impl Future<Output = T>) -> T {
    let mut work = pin!(work);
    loop {
        let unless_paused = std::future::poll_fn(|context| {
            let is_paused = lock(outside).paused.contains(&host);
            if is_paused { Poll::Ready(None) } else { work.as_mut().poll(context).map(Some) }
        });
        match unless_paused.await {
            Some(ending) => return ending,
            None => sleep(STEP).await,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Fault {
    Kill,
    Pause,
    /// Its messages wait, and arrive later.
    Delay,
    /// Its messages are lost.
    Partition,
    LateCounters,
    Refusal,
}

#[derive(Clone, Copy, Debug)]
struct Event {
    fault: Fault,
    host: &'static str,
    from: Duration,
    to: Duration,
}

fn schedule(rng: &mut fastrand::Rng) -> Vec<Event> {
    let mut events: Vec<Event> = Vec::new();
    for _ in 0..rng.usize(2..9) {
        let faults = [Fault::Kill, Fault::Pause, Fault::Delay, Fault::Partition, Fault::LateCounters];
        let fault = if rng.u8(..12) == 0 { Fault::Refusal } else { faults[rng.usize(..5)] };
        let host = match fault {
            Fault::LateCounters => "counters",
            Fault::Refusal => AGENTS[rng.usize(2..4)],
            _ => ["coordinator", "loop", "coordinator", "loop", AGENTS[1], AGENTS[2], AGENTS[3]]
                [rng.usize(..7)],
        };
        let longest = if fault == Fault::LateCounters { 3 * PERIOD } else { 3 * LEASE };
        let from = (PERIODS as u32 * PERIOD).mul_f64(rng.f64() * 0.9);
        let event = Event { fault, host, from, to: from + STEP + longest.mul_f64(rng.f64()) };
        // The end of one fault must not mend another, on the same host or on the same link.
        let is_on_links = |one: &Event| matches!(one.fault, Fault::Pause | Fault::Delay | Fault::Partition);
        let shares_a_link = |other: &Event| {
            is_on_links(other) && is_on_links(&event) && [host, other.host].contains(&"coordinator")
        };
        let overlaps = |other: &&Event| other.from <= event.to + STEP && from <= other.to + STEP;
        if !events.iter().filter(overlaps).any(|other| other.host == host || shares_a_link(other)) {
            events.push(event);
        }
    }
    events
}

/// Writes a scenario whose traffic is light, but for some surges after its past.
fn write_scenario(folder: &std::path::Path, rng: &mut fastrand::Rng) -> Source {
    let mut loads = "time,cell,load\n".to_owned();
    for hour in 0..PAST_HOURS + PERIODS {
        let surge = if hour >= PAST_HOURS && rng.u8(..6) == 0 { 0.5 } else { 0.0 };
        for cell in 1..=4 {
            let load = 0.04 + 0.02 * rng.f64() + surge;
            loads += &format!("2026-03-{:02} {:02}:00,{cell},{load}\n", 2 + hour / 24, hour % 24);
        }
    }
    for (name, text) in [("town.toml", SCENARIO), ("gains.csv", &LOSSES.repeat(2)), ("loads.csv", &loads)] {
        std::fs::write(folder.join(name), text).unwrap();
    }
    Source::open(&folder.join("town.toml")).unwrap()
}

fn past_and_traffic(source: &Source) -> (siee_scenario::History, SimulatedTraffic) {
    let mut history = source.resolve_history(None).unwrap();
    let traffic = SimulatedTraffic::take_from(&mut history, Some("2026-03-04 00:00")).unwrap();
    (history, traffic)
}

fn add_hosts(sim: &mut turmoil::Sim<'_>, folder: &std::path::Path, source: Source, outside: &Shared) {
    let token = |secret| Token::new(secret).unwrap();
    let options = ServerOptions {
        state: Some(folder.join("state")),
        tokens: Some((token("agents"), token("clients"))),
        ..ServerOptions::new(([0, 0, 0, 0], 1).into())
    };
    add_coordinator(sim, options);
    for (number, name) in AGENTS.into_iter().enumerate() {
        let outside = outside.clone();
        sim.host(name, move || {
            let outside = outside.clone();
            async move {
                let station = OwnStation { id: (number + 1).to_string(), ..OwnStation::default() };
                let agent = Agent { name: name.into(), station: Some(station.clone()), ..Agent::default() };
                let rules = Rules { station, applies: true, never_sleeps: name == "never-sleeps" };
                let (keeper, link) = Keeper::new(rules, Box::new(Cell(outside.clone(), number)))?;
                let (channel, token) = (channel(), Some(token("agents")));
                let serve = async {
                    tokio::try_join!(
                        agent.serve_over(channel.clone(), token.clone()),
                        link.serve_over(channel, token)
                    )
                };
                match pausable(name, &outside, keeper.during(serve)).await??.0 {}
            }
        });
    }
    let (outside, record) = (outside.clone(), folder.join("record"));
    sim.host("loop", move || {
        let (outside, record, (history, traffic)) =
            (outside.clone(), record.clone(), past_and_traffic(&source));
        async move {
            let mut world = FastClock { outside: outside.clone(), start: traffic.now(), seen: None };
            let options = OperatorOptions { mode: Mode::Applied, max_changes: Some(2), counter_delay: None };
            let mut operator = Operator::new(history, &options);
            let id = operator.resume(
                &Folder::create(&record, &[])?,
                world.now(),
                fastrand::u64(..).to_string(),
            )?;
            let client = Client::over(channel(), Some(token("clients")), Duration::from_secs(5));
            let run = Loop::new(operator, id, LEASE, Some(client)).run(&mut world, std::future::pending());
            pausable("loop", &outside, run).await?;
            Ok(())
        }
    });
}

fn inflict(sim: &mut turmoil::Sim<'_>, outside: &Shared, Event { fault, host, .. }: Event, begins: bool) {
    let peers = if host == "coordinator" { [&AGENTS[..], &["loop"]].concat() } else { vec!["coordinator"] };
    // To its peers, a coordinator that is paused is one whose messages wait.
    let fault = if (fault, host) == (Fault::Pause, "coordinator") { Fault::Delay } else { fault };
    match (fault, begins) {
        (Fault::Kill, true) => sim.crash(host),
        (Fault::Kill, false) => sim.bounce(host),
        (Fault::Pause | Fault::LateCounters, true) => lock(outside).paused.push(host),
        (Fault::Pause | Fault::LateCounters, false) => lock(outside).paused.retain(|&other| other != host),
        (Fault::Delay, true) => peers.iter().for_each(|&peer| sim.hold(host, peer)),
        (Fault::Delay, false) => peers.iter().for_each(|&peer| sim.release(host, peer)),
        (Fault::Partition, true) => peers.iter().for_each(|&peer| sim.partition(host, peer)),
        (Fault::Partition, false) => peers.iter().for_each(|&peer| sim.repair(host, peer)),
        (Fault::Refusal, _) => lock(outside).refuses = AGENTS.map(|agent| begins && agent == host),
    }
}

/// Whether the lease of a cell's `agent` must have ended by `now`, because for a whole lease, no renewal can
/// have reached it.
fn is_cut_off(events: &[Event], agent: &str, now: Duration) -> bool {
    let lasts = |event: &&Event| event.from + LEASE < now && now <= event.to;
    events.iter().filter(lasts).any(|event| match event.fault {
        Fault::LateCounters | Fault::Refusal => false,
        _ => ["loop", "coordinator", agent].contains(&event.host),
    })
}

/// The failure that the manual names: the agent is dead or paused, and the equipment cannot roll back. Once
/// the agent is back, its equipment gets the time for one setting that was begun, and for the restore.
fn is_excused(events: &[Event], agent: &str, now: Duration) -> bool {
    let is_down = |event: &Event| event.host == agent && matches!(event.fault, Fault::Kill | Fault::Pause);
    let back = Duration::from_millis(2500);
    agent != "rolls-back"
        && events.iter().any(|event| is_down(event) && (event.from..event.to + back).contains(&now))
}

/// Runs one schedule. Gives the reasons in its record, and how often a cell that slept was cut off.
fn simulate(seed: u64) -> (BTreeSet<String>, usize) {
    fastrand::seed(seed);
    let mut rng = fastrand::Rng::with_seed(seed);
    let folder = tempfile::tempdir().unwrap();
    let source = write_scenario(folder.path(), &mut rng);
    let (history, mut traffic) = past_and_traffic(&source);
    let outside = Arc::new(Mutex::new(Outside {
        now: Duration::ZERO,
        cells: [(CellSetting::Full, None); 4],
        refuses: [false; 4],
        paused: Vec::new(),
        arrived: (history.counted().clone(), 0),
    }));
    let mut sim = turmoil::Builder::new()
        .rng_seed(seed)
        .simulation_duration(Duration::from_secs(1000))
        .tick_duration(STEP)
        .max_message_latency(Duration::from_millis(rng.u64(1..200)))
        .tcp_capacity(4096)
        .build();
    add_hosts(&mut sim, folder.path(), source, &outside);
    let events = schedule(&mut rng);
    let mut latest = lock(&outside).arrived.clone();
    let mut tested = 0;
    for step in 0..(PERIODS as f64 * PERIOD.div_duration_f64(STEP)) as u32 {
        let now = step * STEP;
        lock(&outside).now = now;
        for &event in &events {
            for (time, begins) in [(event.from, true), (event.to, false)] {
                if (now..now + STEP).contains(&time) {
                    inflict(&mut sim, &outside, event, begins);
                    let slept = lock(&outside).cells.iter().any(|cell| cell.0.is_asleep());
                    tested += usize::from(begins && slept && is_cut_off(&[event], AGENTS[3], event.to));
                }
            }
        }
        sim.step().unwrap_or_else(|error| panic!("seed {seed}: {error}"));

        let Outside { cells, paused, arrived, .. } = &mut *lock(&outside);
        for (cell, agent) in cells.iter_mut().zip(AGENTS) {
            if cell.1.is_some_and(|rollback| rollback <= now) {
                *cell = (CellSetting::Full, None);
            }
            let must_be_safe = is_cut_off(&events, agent, now) && !is_excused(&events, agent, now);
            let is_safe = cell.0 == CellSetting::Full;
            assert!(is_safe || !must_be_safe, "seed {seed}: {agent} is {} at {now:?} of {events:#?}", cell.0);
        }
        assert!(
            !cells[0].0.is_asleep() && !cells[1].0.is_asleep(),
            "seed {seed}: a cell that must stay on sleeps"
        );
        if now + STEP >= (latest.1 as u32 + 1) * PERIOD {
            latest = (traffic.pass(&cells.map(|cell| cell.0)).unwrap().0, latest.1 + 1);
        }
        if !paused.contains(&"counters") && arrived.1 != latest.1 {
            arrived.clone_from(&latest);
        }
    }
    let changes =
        std::fs::read_to_string(folder.path().join("record/changes/2026-03-04.csv")).unwrap_or_default();
    (changes.lines().skip(1).map(|row| row.split(',').nth(4).unwrap().to_owned()).collect(), tested)
}

#[test]
fn a_few_schedules_leave_no_cell_asleep_past_its_lease() {
    assert!((0..4).map(|seed| simulate(seed).1).sum::<usize>() > 0, "no schedule cut a sleeping cell off");
}

#[test]
#[ignore = "slow; .ci/run runs it"]
fn two_hundred_schedules_leave_no_cell_asleep_past_its_lease() {
    let all: Vec<_> = std::thread::scope(|scope| {
        let halves = [0..100, 100..200].map(|seeds| scope.spawn(|| seeds.map(simulate).collect::<Vec<_>>()));
        halves.into_iter().flat_map(|half| half.join().unwrap()).collect()
    });
    let tested: usize = all.iter().map(|(_, tested)| tested).sum();
    println!("in 200 schedules, {tested} faults that outlasted a lease began while a cell slept");
    assert!(tested >= 100);
    for reason in ["plan", "lease_ended", "neighbour_over_limit", "stale_counters", "refused"] {
        let count = all.iter().filter(|(reasons, _)| reasons.contains(reason)).count();
        println!("{count} had a change for the reason {reason}");
        assert!(count > 0);
    }
}
