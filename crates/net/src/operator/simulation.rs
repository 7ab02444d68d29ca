//! The same loop, coordinator, agents and leases, in one process and with simulated cells.

use std::sync::{Arc, Mutex};
use std::time::Duration;

use siee_plan::operate::SimulatedTraffic;
use siee_scenario::Counted;
use siee_scenario::control::CellSetting;
use tokio::task::JoinSet;
use tokio::time::{Instant, sleep_until};
use tracing::instrument::WithSubscriber;
use tracing::subscriber::NoSubscriber;

use super::drive::{Ended, Loop};
use super::solver::Solver;
use super::world::{News, World};
use crate::cell::{Equipment, Keeper, Rules};
use crate::coordinator::Switchboard;
use crate::{Agent, Client, Error, OwnStation, Result, Session, lock, offload};

/// Each agent has two streams, and a connection takes at most 2,000.
const AGENTS_A_CONNECTION: usize = 500;
/// The loop decides at least this often, since it renews leases only while its last decision is recent.
const LONGEST_WAIT: Duration = Duration::from_secs(1);

/// Runs a loop against cells that have this `traffic`. Each period takes the time of the `pace`, if the loop
/// is that fast.
pub async fn simulate(
    mut the_loop: Loop,
    traffic: SimulatedTraffic,
    pace: Duration,
    stop: impl Future<Output = ()>,
) -> Result<Ended> {
    let switchboard = Switchboard::new(Arc::default(), false);
    let session = Session::with_cells(Some(switchboard.clone())).await?;
    let connection = session.connection();
    let history = the_loop.operator().history();
    let count = the_loop.operator().in_force().len();
    let cells = Arc::new(Mutex::new(vec![CellSetting::Full; count]));
    let mut agents = JoinSet::new();
    for first in (0..count).step_by(AGENTS_A_CONNECTION) {
        let channel = connection.channel()?;
        for number in first..count.min(first + AGENTS_A_CONNECTION) {
            let station = OwnStation {
                id: history.about().station_ids.get(number).into_owned(),
                ..OwnStation::default()
            };
            let agent =
                Agent { name: station.id.clone(), station: Some(station.clone()), ..Agent::default() };
            let rules = Rules { station, applies: true, never_sleeps: false };
            let (keeper, link) = Keeper::new(rules, Box::new(Cell { cells: cells.clone(), number }))?;
            let (channel, token) = (channel.clone(), connection.token.clone());
            let serve = async move {
                tokio::try_join!(
                    agent.serve_over(channel.clone(), token.clone()),
                    link.serve_over(channel, token)
                )
            };
            // The loop logs each change, and the agents would log it again without their cells' names.
            agents.spawn(keeper.during(serve).with_subscriber(NoSubscriber::default()));
        }
    }
    tokio::select! {
        () = switchboard.wait_for_agents(count) => {}
        Some(Ok(Ok(Err(error)))) = agents.join_next() => return Err(Error::Failed(error.to_string())),
    }
    let counted = Some(history.counted().clone());
    the_loop.cells = Some(Client::new(&connection, Duration::ZERO)?);
    the_loop.solver = Solver::Private(Box::new(session));
    let traffic = Arc::new(Mutex::new(traffic));
    the_loop.run(&mut Simulation { traffic, cells, counted, pace, due: Instant::now() + pace }, stop).await
}

/// A cell that takes every setting at once.
struct Cell {
    cells: Arc<Mutex<Vec<CellSetting>>>,
    number: usize,
}

#[tonic::async_trait]
impl Equipment for Cell {
    fn sets_power(&self) -> bool {
        true
    }

    async fn is_asleep(&mut self) -> std::result::Result<bool, String> {
        Ok(lock(&self.cells)[self.number].is_asleep())
    }

    async fn apply(&mut self, setting: CellSetting, _: Option<Instant>) -> std::result::Result<(), String> {
        lock(&self.cells)[self.number] = setting;
        Ok(())
    }
}

/// A world whose clock stands at the start of a period until the loop has settled. The period then passes
/// with the cells as their agents have set them.
struct Simulation {
    traffic: Arc<Mutex<SimulatedTraffic>>,
    cells: Arc<Mutex<Vec<CellSetting>>>,
    /// The counters from before the start, until the loop has had them.
    counted: Option<Counted>,
    pace: Duration,
    /// When the present period may pass.
    due: Instant,
}

#[tonic::async_trait]
impl World for Simulation {
    fn now(&self) -> i64 {
        lock(&self.traffic).now()
    }

    fn is_over(&self) -> bool {
        lock(&self.traffic).is_over()
    }

    async fn news(&mut self, is_settled: bool) -> Result<News> {
        if !is_settled || Instant::now() < self.due {
            return Ok(News { counted: self.counted.take().map(Ok), truth: None });
        }
        self.due += self.pace;
        let (traffic, settings) = (self.traffic.clone(), lock(&self.cells).clone());
        let (counted, truth) = offload(true, move || lock(&traffic).pass(&settings)).await?;
        Ok(News { counted: Some(Ok(counted)), truth: Some(truth) })
    }

    async fn wait(&mut self, is_settled: bool) {
        let latest = Instant::now() + LONGEST_WAIT;
        sleep_until(if is_settled { self.due.min(latest) } else { latest }).await;
    }
}
