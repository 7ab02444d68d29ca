//! What a keeper does with leases that no loop of ours would send, through a real coordinator's switchboard.

use std::sync::{Arc, Mutex};
use std::time::Duration;

use siee_proto::v1 as pb;
use siee_scenario::control::CellSetting::{self, Asleep, Full, Lowered};
use tokio::time::Instant;

use crate::cell::{Equipment, Keeper, Rules};
use crate::coordinator::Switchboard;
use crate::messages::setting;
use crate::{OwnStation, Session, lock};

/// Every setting that a cell has been given.
#[derive(Clone, Default)]
struct Cell(Arc<Mutex<Vec<CellSetting>>>);

#[tonic::async_trait]
impl Equipment for Cell {
    fn sets_power(&self) -> bool {
        true
    }

    async fn is_asleep(&mut self) -> Result<bool, String> {
        Ok(lock(&self.0).last() == Some(&Asleep))
    }

    async fn apply(&mut self, setting: CellSetting, _: Option<Instant>) -> Result<(), String> {
        lock(&self.0).push(setting);
        Ok(())
    }
}

struct Bench {
    board: Switchboard,
    cell: Cell,
}

impl Bench {
    /// Runs a `test` beside the keeper of station 7, and gives all settings that its cell got.
    async fn run(applies: bool, never_sleeps: bool, test: impl AsyncFnOnce(&Self)) -> Vec<CellSetting> {
        let bench = Self { board: Switchboard::new(Arc::default(), false), cell: Cell::default() };
        let session = Session::with_cells(Some(bench.board.clone())).await.unwrap();
        let station = OwnStation { id: "7".into(), max_power: Some(40.0), ..OwnStation::default() };
        let rules = Rules { station, applies, never_sleeps };
        let (keeper, link) = Keeper::new(rules, Box::new(bench.cell.clone())).unwrap();
        let connection = session.connection();
        let work = async {
            tokio::select! {
                Err(error) = link.serve(&connection) => panic!("{error}"),
                () = async { bench.board.wait_for_agents(1).await; test(&bench).await } => {}
            }
        };
        keeper.during(work).await.unwrap();
        lock(&bench.cell.0).clone()
    }

    fn report(&self) -> pb::CellReport {
        self.board.survey().cells[0].report.clone().unwrap()
    }

    /// Sends a lease of an hour, after a `change` to it, and gives the agent's refusal.
    async fn send(&self, wanted: CellSetting, change: impl FnOnce(&mut pb::Lease)) -> String {
        let pb::CellReport { boot, clock_ms: issued_ms, .. } = self.report();
        let setting = Some(setting::encode(wanted));
        let mut lease =
            pb::Lease { station: "7".into(), boot, setting, issued_ms, length_ms: 3_600_000, sequence: 0 };
        change(&mut lease);
        self.board.wait_for_answers(self.board.pass_on(vec![lease]), Duration::from_secs(120)).await;
        self.report().refusal
    }
}

#[tokio::test]
async fn no_lease_overrides_the_agents_rules() {
    let settings = Bench::run(true, true, async |bench| {
        assert!(bench.send(Asleep, |_| {}).await.contains("--never-sleep"));
        for watts in [41.0, 0.0, -1.0, f64::NAN] {
            assert!(bench.send(Lowered(watts), |_| {}).await.contains("beyond the cell's limits"));
        }
        assert!(bench.send(Lowered(9.0), |lease| lease.length_ms += 1).await.contains("1 s to 1 h"));
        assert_eq!(bench.send(Lowered(8.0), |lease| lease.boot ^= 1).await, "");
        assert_eq!(bench.send(Lowered(20.0), |_| {}).await, "");
    });
    assert_eq!(settings.await, [Full, Lowered(20.0), Full]);
}

#[tokio::test]
async fn a_lease_that_was_overtaken_is_ignored_and_none_gets_past_the_hold() {
    let settings = Bench::run(true, false, async |bench| {
        bench.send(Asleep, |_| {}).await;
        // A lease from the future counts from its arrival, which is after the agent's clock began.
        tokio::time::sleep(Duration::from_millis(1)).await;
        bench.send(Full, |lease| lease.issued_ms = u64::MAX).await;
        bench.send(Asleep, |lease| lease.issued_ms = 0).await;
        bench.board.hold(true);
        bench.send(Asleep, |lease| lease.issued_ms = u64::MAX).await;
        bench.board.hold(false);
        bench.send(Lowered(5.0), |lease| lease.issued_ms = u64::MAX).await;
    });
    assert_eq!(settings.await, [Full, Asleep, Full, Lowered(5.0), Full]);
}

#[tokio::test]
async fn a_dry_run_changes_nothing_and_a_cell_that_another_has_locked_is_left_alone() {
    assert_eq!(Bench::run(false, false, async |bench| drop(bench.send(Asleep, |_| {}).await)).await, []);
    let settings = Bench::run(true, false, async |bench| {
        lock(&bench.cell.0).push(Asleep);
        assert!(bench.send(Lowered(20.0), |_| {}).await.contains("left alone"));
    });
    assert_eq!(settings.await, [Full, Asleep]);
}

#[tokio::test]
async fn a_lease_for_another_station_is_refused_even_if_a_coordinator_passes_it_on() {
    let (cell, station) = (Cell::default(), OwnStation { id: "7".into(), ..OwnStation::default() });
    let rules = Rules { station, applies: true, never_sleeps: false };
    let (keeper, mut link) = Keeper::new(rules, Box::new(cell.clone())).unwrap();
    let (boot, setting) = (link.reports.borrow().boot, Some(setting::encode(Asleep)));
    let lease =
        pb::Lease { station: "8".into(), boot, setting, issued_ms: 0, length_ms: 3_600_000, sequence: 1 };
    link.inbox.send_replace(Some(lease));
    let refusal =
        async { link.reports.wait_for(|report| report.answered == 1).await.unwrap().refusal.clone() };
    assert!(keeper.during(refusal).await.unwrap().contains("another station"));
    assert_eq!(*lock(&cell.0), [Full]);
}
