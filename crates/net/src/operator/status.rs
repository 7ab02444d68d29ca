//! Tells a coordinator's page and metrics how the loop stands.

use std::convert::Infallible;
use std::time::Duration;

use siee_plan::operate::Operator;
use siee_proto::v1 as pb;
use siee_report::LiveView;
use tokio::sync::watch;
use tokio::time::timeout;

use crate::{Client, Error, Result};

/// The status is sent at least this often, which shows that the loop lives, and informs a new coordinator.
const HEARTBEAT: Duration = Duration::from_secs(10);
/// The page has at most two days of periods, and this many changes.
const CHANGES: usize = 15;

/// The status of an `operator`, whose counters cannot be read if there is a reason why they are `unread`.
pub(super) fn of(operator: &Operator, loop_id: &str, unread: Option<&String>) -> pb::LoopStatus {
    let mut summary = operator.summary(2 * operator.history().periods_a_day(), CHANGES);
    summary.warnings.splice(..0, unread.cloned());
    let view = LiveView::new(&summary, operator.history().day(), operator.in_force());
    let latest = summary.periods.iter().rev().find_map(|period| period.score.zip(period.all_awake));
    let totals = summary.totals;
    pb::LoopStatus {
        loop_id: loop_id.to_owned(),
        mode: summary.mode.name().to_owned(),
        cells: operator.in_force().len() as u32,
        asleep: operator.in_force().iter().filter(|cell| cell.is_asleep()).count() as u32,
        power_w: latest.map(|(score, _)| score.watts),
        all_awake_power_w: latest.map(|(_, all_awake)| all_awake.watts),
        lost_share: latest.map(|(score, _)| score.lost_share),
        energy_kwh: totals.energy_kwh,
        all_awake_kwh: totals.all_awake_kwh,
        demand_gb: totals.demand_gb,
        lost_gb: totals.lost_share * totals.demand_gb,
        switches: totals.switches,
        page: serde_json::to_string(&view).unwrap_or_default(),
    }
}

/// Sends each of the `statuses`, until the coordinator refuses one.
pub(super) async fn publish(
    client: &Client,
    mut statuses: watch::Receiver<pb::LoopStatus>,
) -> Result<Infallible> {
    loop {
        let status = statuses.borrow_and_update().clone();
        send(client, status, HEARTBEAT).await?;
        drop(timeout(HEARTBEAT, statuses.changed()).await);
    }
}

/// A coordinator that is away only misses a status.
pub(super) async fn send(client: &Client, status: pb::LoopStatus, patience: Duration) -> Result<()> {
    match timeout(patience, client.operations().publish(status)).await.map(|sent| sent.map_err(Error::from)) {
        Ok(Ok(_) | Err(Error::Unreachable(_))) | Err(_) => Ok(()),
        Ok(Err(refusal)) => Err(refusal),
    }
}
