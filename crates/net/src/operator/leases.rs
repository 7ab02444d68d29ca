//! Brings the cells to a target in the safe order, and renews their leases there.

use std::collections::HashMap;
use std::convert::Infallible;
use std::time::Duration;

use siee_plan::operate::{Operator, Survey};
use siee_proto::v1 as pb;
use siee_scenario::control::{CellSetting, Phase};
use tokio::sync::{mpsc, watch};
use tokio::time::{Instant, sleep, timeout};

use super::tracked::TrackedCell;
use crate::{Client, Error, Result};

/// The cells are surveyed at least this often.
const LONGEST_TICK: Duration = Duration::from_secs(5);
/// A loop that stops waits this long for its cells to wake. After that, it leaves them to their leases.
const WAKING: Duration = Duration::from_secs(20);

/// What the operator wants.
#[derive(Clone)]
pub(super) struct Target {
    pub settings: Vec<CellSetting>,
    /// How many surveys the operator had heard by then.
    pub heard: u64,
    /// No lease is renewed after this, so that an operator that hangs lets its cells wake.
    pub good_until: Instant,
}

pub(super) struct Leases {
    client: Client,
    loop_id: String,
    length: Duration,
    applies: bool,
    cells: Vec<TrackedCell>,
    is_held: bool,
    surveys: mpsc::UnboundedSender<Survey>,
    /// The last survey that was passed on, and how many were.
    last: (Option<Survey>, u64),
    /// For each cell, the number of the last survey in which it had a fault.
    faults: Vec<u64>,
    is_reachable: bool,
}

impl Leases {
    /// Unless it `applies` the targets, it only surveys the cells.
    pub(super) fn new(
        client: Client,
        (loop_id, length): (String, Duration),
        applies: bool,
        operator: &Operator,
        surveys: mpsc::UnboundedSender<Survey>,
    ) -> Self {
        let ids = &operator.history().about().station_ids;
        let statuses = operator.survey().cells.iter().cloned().enumerate();
        let cells: Vec<_> =
            statuses.map(|(at, status)| TrackedCell::new(ids.get(at).into_owned(), status, length)).collect();
        let faults = vec![0; cells.len()];
        Self {
            client,
            loop_id,
            length,
            applies,
            cells,
            is_held: false,
            surveys,
            last: (None, 0),
            faults,
            is_reachable: true,
        }
    }

    /// Follows the `targets`, until the coordinator refuses this loop.
    pub(super) async fn follow(&mut self, mut targets: watch::Receiver<Target>) -> Result<Infallible> {
        loop {
            let target = targets.borrow_and_update().clone();
            let leases = self.next_leases(&target);
            if !self.exchange(leases, self.length).await? {
                let is_other =
                    |next: &Target| (&next.settings, next.heard) != (&target.settings, target.heard);
                drop(timeout(self.tick(), targets.wait_for(is_other)).await);
            }
        }
    }

    /// Wakes all cells, and makes way for another loop. Gives whether all are known to be awake.
    pub(super) async fn end(&mut self) -> bool {
        let settings = vec![CellSetting::Full; self.cells.len()];
        let target = Target { settings, heard: u64::MAX, good_until: Instant::now() };
        let longest = WAKING.min(self.length);
        let wake = async {
            while self.applies && !self.are_all_awake() {
                let leases = self.next_leases(&target);
                if !self.exchange(leases, self.length).await? {
                    sleep(self.tick() / 10).await;
                }
            }
            self.exchange(Vec::new(), Duration::ZERO).await
        };
        drop(timeout(longest, wake).await);
        !self.applies || self.are_all_awake()
    }

    fn are_all_awake(&self) -> bool {
        self.cells.iter().all(|cell| cell.status.setting == CellSetting::Full && !cell.is_leased())
    }

    fn tick(&self) -> Duration {
        (self.length / 12).min(LONGEST_TICK)
    }

    /// The leases that take the cells one phase nearer to a `target`, and the renewals that are due.
    fn next_leases(&mut self, target: &Target) -> Vec<pb::Lease> {
        if !self.applies {
            return Vec::new();
        }
        let wanted = |((cell, &fault), &setting): ((&TrackedCell, &u64), &CellSetting)| {
            let must_be_safe = self.is_held || fault > target.heard || cell.status.obstacle.is_some();
            if must_be_safe { CellSetting::Full } else { setting }
        };
        let wanted: Vec<CellSetting> =
            self.cells.iter().zip(&self.faults).zip(&target.settings).map(wanted).collect();
        let phases: Vec<Option<Phase>> = self
            .cells
            .iter()
            .zip(&wanted)
            .map(|(cell, &wanted)| cell.status.setting.phase_to(wanted))
            .collect();
        // The rest of a plan is safe only beside the whole of it, so nothing is taken away while a cell is
        // not known to follow.
        let is_whole = wanted == target.settings && !self.cells.iter().any(TrackedCell::is_in_doubt);
        let due = if is_whole { phases.iter().flatten().min().copied() } else { Some(Phase::Raise) };
        let is_good = Instant::now() < target.good_until;
        let lease = |((cell, wanted), phase): ((&mut TrackedCell, CellSetting), Option<Phase>)| {
            let next = if phase <= due { wanted } else { cell.meanwhile(wanted) };
            (is_good || next == CellSetting::Full).then(|| cell.lease(next))?
        };
        self.cells.iter_mut().zip(wanted).zip(phases).filter_map(lease).collect()
    }

    /// Sends some `leases` with a `claim` to the coordinator, and surveys the cells. Gives whether that has
    /// shown anything new.
    async fn exchange(&mut self, leases: Vec<pb::Lease>, claim: Duration) -> Result<bool> {
        let order = pb::Order {
            loop_id: self.loop_id.clone(),
            claim_ms: claim.as_millis() as u32,
            applies: self.applies,
            leases,
            wait_ms: self.tick().as_millis() as u32,
        };
        let answer = match timeout(self.tick() + self.length / 6, self.client.operations().apply(order)).await
        {
            Ok(answer) => answer.map(tonic::Response::into_inner).map_err(Error::from),
            Err(_) => Err(Error::Unreachable("it does not answer".to_owned())),
        };
        let was_reachable = std::mem::replace(&mut self.is_reachable, answer.is_ok());
        let survey = match answer {
            Err(error @ Error::Unreachable(_)) => {
                if was_reachable {
                    tracing::warn!("{error}; trying again, and cells wake as their leases end");
                }
                pb::Survey { cells: Vec::new(), held: self.is_held }
            }
            answer => answer?,
        };
        Ok(self.take(survey))
    }

    fn take(&mut self, survey: pb::Survey) -> bool {
        let id = |cell: &pb::SurveyedCell| Some(cell.report.as_ref()?.station.as_ref()?.id.clone());
        let mut surveyed: HashMap<String, pb::SurveyedCell> =
            survey.cells.into_iter().filter_map(|cell| Some((id(&cell)?, cell))).collect();
        self.is_held = survey.held;
        for (cell, fault) in self.cells.iter_mut().zip(&mut self.faults) {
            cell.update(surveyed.remove(cell.id()), survey.held);
            if cell.status.fault.is_some() {
                *fault = self.last.1 + 1;
            }
        }
        let cells = self.cells.iter().map(|cell| cell.status.clone()).collect();
        let survey = Survey { cells, is_held: survey.held };
        let is_new = self.last.0.as_ref() != Some(&survey) || self.faults.contains(&(self.last.1 + 1));
        if is_new {
            drop(self.surveys.send(survey.clone()));
            self.last = (Some(survey), self.last.1 + 1);
        }
        is_new
    }
}
