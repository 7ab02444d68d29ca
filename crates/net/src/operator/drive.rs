//! The loop itself: hear the cells, read the counters, guard, plan, solve, and set the target.

use std::convert::Infallible;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use siee_plan::Observer;
use siee_plan::operate::{Cause, Change, Mode, Operation, Operator, Reason, Survey};
use siee_proto::v1 as pb;
use siee_scenario::History;
use tokio::sync::{mpsc, watch};
use tokio::time::Instant;

use super::leases::{Leases, Target};
use super::solver::Solver;
use super::status;
use super::world::World;
use crate::error::input;
use crate::messages::setting::LEASES;
use crate::{Client, Result, lock, offload};

/// Short enough that a cell is back soon after a failure, and long enough for a slow base station to wake
/// in its last quarter.
pub const USUAL_LEASE: Duration = Duration::from_secs(120);
/// A network of more cells than this is planned off the runtime's thread, so that its search delays no
/// renewal of a lease.
const FEW_CELLS: usize = 8;
/// A loop that ends waits this long for the page to take its last status.
const FAREWELL: Duration = Duration::from_secs(1);

/// A loop that is ready to run.
pub struct Loop {
    operator: Operator,
    loop_id: String,
    lease: Duration,
    /// The coordinator of the cells' agents.
    pub(super) cells: Option<Client>,
    pub(super) solver: Solver,
    /// The coordinator whose page shows the loop.
    page: Option<Client>,
}

/// How a loop ended.
pub struct Ended {
    /// What it did.
    pub operation: Operation,
    /// Whether it was stopped before its world had ended.
    pub was_stopped: bool,
    /// Whether every cell is known to be awake at full power again.
    pub are_all_awake: bool,
}

/// Refuses a `lease` that agents would not take, or that is longer than a `history`'s periods.
pub fn check_lease(lease: Duration, history: &History) -> Result<()> {
    if !LEASES.contains(&lease) || lease.as_secs() > history.period_seconds() as u64 {
        return Err(input("a lease must last from 1 s to 1 h, and no longer than a period").into());
    }
    Ok(())
}

impl Loop {
    /// A loop whose agents and page are those of the `coordinator`, if there is one.
    pub fn new(operator: Operator, loop_id: String, lease: Duration, coordinator: Option<Client>) -> Self {
        let solver = coordinator.clone().map_or(Solver::Nobody, Solver::Remote);
        Self { operator, loop_id, lease, cells: coordinator.clone(), solver, page: coordinator }
    }

    pub(super) fn operator(&self) -> &Operator {
        &self.operator
    }

    /// Runs until the `world` ends or `stop` does. Whatever ends it, it then wakes all cells.
    pub async fn run(self, world: &mut dyn World, stop: impl Future<Output = ()>) -> Result<Ended> {
        let Self { operator, loop_id, lease, cells, solver, page } = self;
        let (mode, period) =
            (operator.mode(), Duration::from_secs(operator.history().period_seconds() as u64));
        let (to_operator, surveys) = mpsc::unbounded_channel();
        let terms = (loop_id.clone(), lease);
        let mut leases =
            cells.map(|client| Leases::new(client, terms, mode != Mode::DryRun, &operator, to_operator));
        let good_for = lease.max(period / 2);
        let first = Target { settings: operator.target(), heard: 0, good_until: Instant::now() + lease };
        let mut decider = Decider {
            is_heavy: operator.in_force().len() > FEW_CELLS,
            statuses: watch::Sender::new(status::of(&operator, &loop_id, None)),
            targets: watch::Sender::new(first),
            operator: Arc::new(Mutex::new(operator)),
            is_stopped: Arc::default(),
            troubles: Vec::new(),
            unread: None,
            heard: 0,
            mode,
            loop_id,
            good_for,
            solver,
            surveys,
        };
        let (targets, statuses) = (decider.targets.subscribe(), decider.statuses.subscribe());
        let was_stopped = tokio::select! {
            biased;
            () = stop => Ok(true),
            Err(error) = if_any(leases.as_mut().map(|leases| leases.follow(targets))) => Err(error),
            Err(error) = if_any(page.as_ref().map(|client| status::publish(client, statuses))) => Err(error),
            ended = decider.run(world) => ended.map(|()| false),
        };
        decider.is_stopped.0.store(true, Relaxed);
        let are_all_awake = match &mut leases {
            Some(leases) => leases.end().await,
            None => true,
        };
        let was_stopped = was_stopped?;
        // The end of a world, such as a simulation's, is no change that anybody decided.
        if was_stopped {
            decider.record_the_stop(world.now()).await?;
        }
        if let Some(client) = &page {
            let status = decider.statuses.borrow().clone();
            status::send(client, status, FAREWELL).await?;
        }
        let operation = decider.with(|operator| operator.operation()).await?;
        Ok(Ended { operation, was_stopped, are_all_awake })
    }
}

async fn if_any(work: Option<impl Future<Output = Result<Infallible>>>) -> Result<Infallible> {
    match work {
        Some(work) => work.await,
        None => std::future::pending().await,
    }
}

/// Ends a search when the loop stops.
#[derive(Default)]
struct Stop(AtomicBool);

impl Observer for Stop {
    fn is_stopped(&self) -> bool {
        self.0.load(Relaxed)
    }
}

struct Decider {
    operator: Arc<Mutex<Operator>>,
    mode: Mode,
    loop_id: String,
    is_heavy: bool,
    is_stopped: Arc<Stop>,
    solver: Solver,
    surveys: mpsc::UnboundedReceiver<Survey>,
    heard: u64,
    targets: watch::Sender<Target>,
    /// For how long a target holds without another look at the counters.
    good_for: Duration,
    statuses: watch::Sender<pb::LoopStatus>,
    /// Why the latest counters cannot be used, if they cannot.
    unread: Option<String>,
    /// What has been logged as keeping the loop from saving.
    troubles: Vec<String>,
}

impl Decider {
    async fn run(&mut self, world: &mut dyn World) -> Result<()> {
        // No plan is made before the agents have said what their cells can do.
        let mut survey = self.surveys.recv().await;
        let mut is_planned = false;
        loop {
            self.hear(world.now(), survey).await?;
            let news = world.news(is_planned && self.is_settled()).await?;
            if let Some(truth) = news.truth {
                self.with(move |operator| operator.take_score(truth)).await?;
            }
            if world.is_over() {
                self.show();
                return Ok(());
            }
            let now = world.now();
            if let Some(counted) = news.counted {
                let read = self.with(move |operator| operator.read(now, counted?)).await;
                self.unread = read.err().map(|error| format!("the counters cannot be used: {error}"));
            }
            self.decide(now).await?;
            is_planned = true;
            let is_settled = self.is_settled();
            survey = tokio::select! {
                biased;
                Some(survey) = self.surveys.recv() => Some(survey),
                () = world.wait(is_settled) => None,
            };
        }
    }

    /// The cells that must wake are told so before the search begins.
    async fn decide(&mut self, now: i64) -> Result<()> {
        self.with(move |operator| operator.guard(now)).await;
        self.set_target(now).await?;
        let stop = self.is_stopped.clone();
        if let Some(proposal) = self.with(move |operator| operator.propose(&*stop)).await? {
            let by_agents = self.solver.solve(proposal.scenario()).await;
            self.with(move |operator| operator.adopt(&proposal, by_agents.as_ref())).await?;
        }
        self.set_target(now).await?;
        if self.mode != Mode::Simulated {
            self.with(move |operator| operator.score(now)).await?;
        }
        self.show();
        Ok(())
    }

    /// Has the operator hear a `first` survey, if there is one, and all that wait behind it.
    async fn hear(&mut self, now: i64, mut first: Option<Survey>) -> Result<()> {
        while let Some(survey) = first.take().or_else(|| self.surveys.try_recv().ok()) {
            self.heard += 1;
            let changes = self.with(move |operator| operator.hear(now, survey)).await?;
            self.log(&changes);
        }
        Ok(())
    }

    async fn set_target(&mut self, now: i64) -> Result<()> {
        let settings = lock(&self.operator).target();
        let good_until = Instant::now() + self.good_for;
        self.targets.send_replace(Target { settings, heard: self.heard, good_until });
        if self.mode == Mode::DryRun {
            let changes = self.with(move |operator| operator.enter_target(now)).await?;
            self.log(&changes);
        }
        Ok(())
    }

    async fn record_the_stop(&mut self, now: i64) -> Result<()> {
        let cause = Cause::new(Reason::LoopStopped, "the loop was stopped");
        self.with(move |operator| operator.wake_all(&cause)).await;
        self.hear(now, None).await?;
        self.set_target(now).await?;
        self.show();
        Ok(())
    }

    fn is_settled(&self) -> bool {
        let operator = lock(&self.operator);
        operator.target() == operator.in_force()
    }

    /// Renews the status, and logs each trouble once.
    fn show(&mut self) {
        let operator = lock(&self.operator);
        let status = status::of(&operator, &self.loop_id, self.unread.as_ref());
        self.statuses.send_if_modified(|shown| std::mem::replace(shown, status) != *shown);
        let troubles: Vec<String> = self.unread.iter().cloned().chain(operator.troubles()).collect();
        for trouble in troubles.iter().filter(|&trouble| !self.troubles.contains(trouble)) {
            tracing::warn!("{}", trouble.replace(char::is_control, " "));
        }
        self.troubles = troubles;
    }

    fn log(&self, changes: &[Change]) {
        let dry = if self.mode == Mode::DryRun { "dry run: " } else { "" };
        for Change { time, station, action, cause, .. } in changes.iter().filter(|change| change.is_notable())
        {
            let what = if action == "none" { "fault" } else { action };
            tracing::info!(at = time, station, why = cause.detail, "{dry}{what}");
        }
    }

    /// Has the operator do some `work`, while the leases are renewed.
    async fn with<T: Send + 'static>(&self, work: impl FnOnce(&mut Operator) -> T + Send + 'static) -> T {
        let operator = self.operator.clone();
        offload(self.is_heavy, move || work(&mut lock(&operator))).await
    }
}
