//! The loop's decisions, with cells that take every setting at once.

use std::time::Duration;

use siee_plan::operate::{Cause, Change, Mode, Operator, OperatorOptions, Reason, SimulatedTraffic, Survey};
use siee_scenario::Folder;
use siee_scenario::control::CellSetting::{Asleep, Full, Lowered};

use crate::history::{Network, table, time, usual_load};

const HOUR: i64 = 3600;
const OPTIONS: OperatorOptions =
    OperatorOptions { mode: Mode::Applied, max_changes: Some(2), counter_delay: None };

struct Loop {
    operator: Operator,
    traffic: SimulatedTraffic,
}

impl Loop {
    /// Starts at the hour 72, with an agent for each cell.
    fn new(network: &Network, options: &OperatorOptions) -> Self {
        let mut history = network.history();
        let traffic = SimulatedTraffic::take_from(&mut history, Some(&time(72))).unwrap();
        let mut new = Self { operator: Operator::new(history, options), traffic };
        new.tell(new.traffic.now(), |survey| {
            survey.cells.iter_mut().for_each(|cell| (cell.obstacle, cell.sets_power) = (None, true));
        });
        new
    }

    fn tell(&mut self, now: i64, change: impl FnOnce(&mut Survey)) -> Vec<Change> {
        let mut survey = self.operator.survey().clone();
        survey.cells.iter_mut().for_each(|cell| cell.fault = None);
        change(&mut survey);
        self.operator.hear(now, survey).unwrap()
    }

    /// Plans at a time, and gives each cell that fell asleep or woke.
    fn decide_at(&mut self, now: i64) -> Vec<(String, String, Reason)> {
        self.operator.guard(now);
        if let Some(proposal) = self.operator.propose(&()).unwrap() {
            self.operator.adopt(&proposal, None).unwrap();
        }
        let target = self.operator.target();
        let take = |survey: &mut Survey| {
            survey.cells.iter_mut().zip(target).for_each(|(cell, to)| cell.setting = to)
        };
        let changes = self.tell(now, take).into_iter();
        let switches = changes.filter(|change| change.action == "sleep" || change.action == "wake");
        switches.map(|change| (change.station, change.action, change.cause.reason)).collect()
    }

    /// Plans a period, lets it pass, and reads its counters.
    fn period(&mut self) -> Vec<(String, String, Reason)> {
        let switches = self.decide_at(self.traffic.now());
        let (counted, _) = self.traffic.pass(self.operator.in_force()).unwrap();
        self.operator.read(self.traffic.now(), counted).unwrap();
        self.operator.score(self.traffic.now()).unwrap();
        switches
    }
}

fn both(action: &str, reason: Reason) -> [(String, String, Reason); 2] {
    ["3", "4"].map(|cell| (cell.to_owned(), action.to_owned(), reason))
}

fn quiet() -> Network {
    Network::new(&table(0..120, |_, _| 0.1), &[])
}

#[test]
fn the_demand_is_inferred_under_sleep_and_lowered_powers() {
    let loads = [0.2, 0.05, 0.03, 0.15];
    let network = Network::new(&table(0..80, |_, cell| loads[cell]), &[]);
    let mut live = Loop::new(&network, &OPTIONS);
    assert_eq!(live.period(), both("sleep", Reason::Plan));
    assert!(matches!(live.operator.in_force(), [Lowered(_), Lowered(_), Asleep, Asleep]));
    let history = live.operator.history();
    assert!(history.counter(0, 72).unwrap() > 0.2 && history.counter(2, 72) == Some(0.0));
    // The simulated traffic is that of the table, whose loads are with all awake at full power.
    let day = history.demand_in(72).unwrap();
    for (load, truth) in day.replay(0, &[false; 4], &day.full_power()).unwrap().loads.into_iter().zip(loads) {
        assert!((load - truth).abs() < 1e-6, "{load} against {truth}");
    }
}

#[test]
fn the_saving_from_the_counters_is_the_true_one() {
    let network = Network::new(&table(0..96, usual_load), &[]);
    let (mut live, mut truth) = (Loop::new(&network, &OPTIONS), Loop::new(&network, &OPTIONS));
    for _ in 0..24 {
        live.decide_at(live.traffic.now());
        let (_, score) = truth.traffic.pass(live.operator.in_force()).unwrap();
        truth.operator.take_score(score).unwrap();
        live.period();
    }
    let [counted, truth] = [live, truth].map(|one| one.operator.summary(0, 0).totals);
    assert!(truth.saved_kwh > 1.0 && (counted.saved_kwh / truth.saved_kwh - 1.0).abs() < 0.01);
}

#[test]
fn a_neighbour_over_its_limit_wakes_its_cell_within_the_minimum_time_asleep() {
    let surge = |hour: usize, cell: usize| if hour == 73 && cell == 2 { 0.9 } else { 0.1 };
    let network = Network::new(&table(0..120, surge), &["plan.min_asleep=6 h"]);
    let mut live = Loop::new(&network, &OperatorOptions { max_changes: Some(2), ..OPTIONS });
    assert_eq!(live.period(), both("sleep", Reason::Plan));
    assert_eq!(live.period(), []);
    live.operator.guard(live.traffic.now());
    assert!(matches!(live.operator.target()[..], [Full, Lowered(_), Full, Asleep]));
    assert!(live.period().contains(&("3".into(), "wake".into(), Reason::NeighbourOverLimit)));
}

#[test]
fn counters_that_stop_wake_every_cell_after_the_delay() {
    let network = quiet();
    let options = OperatorOptions { counter_delay: Some(Duration::from_secs(90 * 60)), ..OPTIONS };
    let mut live = Loop::new(&network, &options);
    live.period();
    let now = live.traffic.now();
    assert_eq!(live.decide_at(now + 2 * HOUR), []);
    assert_eq!(live.decide_at(now + 3 * HOUR), both("wake", Reason::StaleCounters));
    assert_eq!(live.operator.in_force(), [Full; 4]);
}

#[test]
fn a_cell_does_not_sleep_if_its_own_counters_or_those_of_its_neighbour_are_missing() {
    for silent in [0, 2] {
        let load = |hour: usize, cell: usize| {
            if (70..72).contains(&hour) && cell == silent { f64::NAN } else { 0.1 }
        };
        let mut live = Loop::new(&Network::new(&table(0..80, load), &[]), &OPTIONS);
        live.period();
        assert!(live.operator.in_force()[silent] == Full && live.operator.in_force()[2] != Asleep);
    }
}

#[test]
fn the_limit_on_changes_holds_when_a_period_is_planned_again() {
    let network = quiet();
    let mut live = Loop::new(&network, &OperatorOptions { max_changes: Some(1), ..OPTIONS });
    let now = live.traffic.now();
    assert_eq!(live.decide_at(now).len(), 1);
    live.tell(now + 60, |survey| survey.cells[0].sets_power = false);
    assert_eq!(live.period(), []);
    assert_eq!(live.operator.in_force()[0], Full);
    assert_eq!(live.period().len(), 1);
}

#[test]
fn a_cell_that_refuses_is_left_alone_for_a_day() {
    let network = quiet();
    let mut live = Loop::new(&network, &OPTIONS);
    live.tell(live.traffic.now(), |survey| survey.cells[2].fault = Some(Cause::new(Reason::Refused, "no")));
    let first_sleep = (0..30).position(|_| live.period().iter().any(|(cell, ..)| cell == "3"));
    assert_eq!(first_sleep, Some(24));
}

#[test]
fn a_restart_resumes_the_settings_and_the_saving_unless_the_leases_have_long_ended() {
    let network = quiet();
    let folder = Folder::create(&network.folder.path().join("record"), &[]).unwrap();
    let resumed = |options: &OperatorOptions, now: i64| {
        let mut live = Loop::new(&network, options);
        live.operator.resume(&folder, now, now.to_string()).map(|id| (live, id))
    };
    let (mut first, id) = resumed(&OPTIONS, 0).unwrap();
    first.period();
    first.period();
    let (now, before) = (first.traffic.now(), first.operator.operation().unwrap());
    assert!(resumed(&OPTIONS, now).err().unwrap().to_string().contains("another process"));
    drop(first);

    let (second, same_id) = resumed(&OPTIONS, now).unwrap();
    assert_eq!((second.operator.operation().unwrap(), same_id), (before.clone(), id));
    assert_eq!(second.operator.target()[2..], [Asleep; 2]);
    drop(second);
    let dry = resumed(&OperatorOptions { mode: Mode::DryRun, ..OPTIONS }, now);
    assert!(dry.err().unwrap().to_string().contains("the record of a live run"));
    let (third, _) = resumed(&OPTIONS, now + 5 * HOUR).unwrap();
    let after = third.operator.operation().unwrap();
    assert_eq!(
        (third.operator.in_force(), after.totals.saved_kwh),
        (&[Full; 4][..], before.totals.saved_kwh)
    );
    assert_eq!(after.changes.last().unwrap().time, time(74));
}

#[test]
fn a_record_of_version_1_is_resumed() {
    let network = quiet();
    let sample = include_bytes!("../../../../tests/formats/1/loop/loop.journal");
    std::fs::write(network.folder.path().join("loop.journal"), sample).unwrap();
    let mut live = Loop::new(&network, &OPTIONS);
    let (folder, now) = (Folder::create(network.folder.path(), &[]).unwrap(), live.traffic.now() + 2 * HOUR);
    assert_eq!(live.operator.resume(&folder, now, "new".into()).unwrap(), "0");
    assert!(matches!(live.operator.in_force(), [Lowered(_), Lowered(_), Asleep, Asleep]));
    let totals = live.operator.summary(0, 0).totals;
    assert!(totals.hours == 2.0 && totals.switches == 2 && totals.saved_kwh > 0.2);
}
