//! Backtests, and replays of schedules from files.

use siee_core::Settings;
use siee_plan::{Backtest, BacktestOptions, Draft, PolicyName, Replay, Users};
use siee_scenario::{Error, Folder, Schedule};

use crate::history::{Network, table, time, usual_load};

fn backtest(network: &Network, ahead_hours: f64) -> Backtest {
    let mut options = BacktestOptions::default();
    (options.ahead_hours, options.from, options.risks) = (ahead_hours, Some(time(72)), vec![0.01, 0.5]);
    Backtest::run(&network.history(), &options, &()).unwrap()
}

fn replay(network: &Network, name: &str) -> Result<Replay, Error> {
    let day = network.source.resolve_demand(None)?;
    Replay::new(&day, &Schedule::read(&network.folder.path().join(name), &day, false)?, Users::Given)
}

fn folder(network: &Network) -> Folder {
    Folder::create(network.folder.path(), &[]).unwrap()
}

#[test]
fn choices_do_not_change_when_later_loads_are_altered() {
    // A gap just before the change would show if gaps were filled from later loads.
    let with_gap =
        |hour: usize, cell: usize| if (hour, cell) == (77, 2) { f64::NAN } else { usual_load(hour, cell) };
    let altered = |hour: usize, cell: usize| if hour >= 78 { 0.7 } else { with_gap(hour, cell) };
    for (ahead_hours, same) in [(1.0, 7), (4.0, 8)] {
        let [first, second] = [table(0..96, with_gap), table(0..96, altered)].map(|loads| {
            let periods = backtest(&Network::new(&loads, &["plan.min_asleep=2h"]), ahead_hours).periods;
            periods.into_iter().map(|period| (period.asleep, period.power_w)).collect::<Vec<_>>()
        });
        assert_eq!(first[..same], second[..same]);
        assert_ne!(first[same..], second[same..]);
    }
}

#[test]
fn a_surge_that_the_history_never_had_is_lost_and_the_wake_up_saves_most_of_it() {
    let surge = |hour: usize, cell: usize| if hour == 76 { 0.75 } else { usual_load(hour, cell) };
    let [calm, surged] = [table(0..96, usual_load), table(0..96, surge)]
        .map(|loads| backtest(&Network::new(&loads, &[]), 1.0));
    assert_eq!(calm.score.lost_share, 0.0);
    assert_eq!(surged.periods[4].asleep, [false, false, true, true]);
    assert!(surged.periods[4].policies[&PolicyName::Plan].lost_share > 0.3);
    assert_eq!(surged.score.worst_cells[0].highest_at, time(76));

    let lost = |name: PolicyName| surged.policy(name).unwrap().score.lost_share;
    assert!(lost(PolicyName::Plan) > 0.02 && lost(PolicyName::PlanWithWakeUp) < lost(PolicyName::Plan) / 3.0);
    assert_eq!([lost(PolicyName::Hindsight), lost(PolicyName::AllAwake)], [0.0; 2]);
}

#[test]
fn more_risk_saves_more_and_the_written_schedule_replays_to_the_same_figures() {
    let network = Network::new(&table(0..96, usual_load), &[]);
    let backtest = backtest(&network, 1.0);
    let kwh = |name: PolicyName| backtest.policy(name).unwrap().score.energy_kwh;
    assert!(backtest.risks.is_sorted_by(|a, b| a.score.energy_kwh > b.score.energy_kwh));
    assert!(
        [PolicyName::Plan, PolicyName::ThresholdRule, PolicyName::NightWindow, PolicyName::AllAwake]
            .map(kwh)
            .is_sorted()
    );

    // With all awake, each cell draws 180 W, and 170 W more at full load.
    let loads: f64 = (72..96).flat_map(|hour| (0..4).map(move |cell| usual_load(hour, cell))).sum();
    let all_awake = (24.0 * 4.0 * 180.0 + 170.0 * loads) / 1000.0;
    assert!((backtest.score.energy_kwh + backtest.saved_kwh - all_awake).abs() < 1e-6);
    assert!((backtest.saved_cost_a_year.unwrap() - 365.0 * 0.25 * backtest.saved_kwh).abs() < 1e-9);

    backtest.write(&folder(&network)).unwrap();
    let replay = replay(&network, "schedule.csv").unwrap();
    assert!(replay.hours == 24.0 && (replay.score.energy_kwh - backtest.score.energy_kwh).abs() < 1e-6);
}

#[test]
fn a_plan_replayed_on_its_own_demand_gives_its_kwh_back() {
    let network = Network::new(&table(0..30, usual_load), &[]);
    let day = network.source.resolve_day().unwrap();
    let plan = Draft::search(&day, &()).unwrap().prove_here(&Settings::default(), &()).unwrap();
    plan.write(&folder(&network)).unwrap();
    for name in ["plan.json", "schedule.csv"] {
        let replay = replay(&network, name).unwrap();
        assert!((replay.score.energy_kwh / plan.energy_kwh - 1.0).abs() < 1e-6, "{name}");
        assert_eq!([replay.score.lost_share, replay.score.cell_hours_over_limit], [0.0; 2]);
    }
    // The windows have no powers, so they give the saving from sleep alone.
    let windows = replay(&network, "sleep_windows.csv").unwrap();
    let saved = windows.all_awake.energy_kwh - windows.score.energy_kwh;
    assert!(saved > 0.5 && (saved - plan.savings.unwrap().sleep_kwh).abs() < 1e-6);
}

#[test]
fn sleep_windows_pass_midnight_keep_to_their_days_and_may_end_within_a_period() {
    let week = table(0..7 * 24, |_, _| 0.05);
    for (windows, hours) in [
        ("cell,from,to\n3,23:00,06:00\n4,01:30,05:15", 7.0 * (7.0 + 3.75)),
        ("cell;start;end;days\n3;22:00;02:00;Fri-Sun\n3;12:00;13:00;Mon, Wed", 3.0 * 4.0 + 2.0),
        ("cell,from,to\n4,2026-03-08 20:00,2026-03-09 06:00", 4.0),
    ] {
        let replay =
            replay(&Network::new(&week, &[]).with_file("windows.csv", windows), "windows.csv").unwrap();
        assert!((replay.score.cell_hours_asleep - hours).abs() < 1e-9, "{windows}");
    }
}

#[test]
fn a_schedule_that_does_not_fit_is_refused_with_its_place() {
    let loads = table(0..24, usual_load);
    for (schedule, expected) in [
        ("cell,from,to\nA,23:00,06:00", "none of its cells is in the scenario"),
        ("cell,from,to\n3,23:00,soon", "line 2"),
        ("cell,from,to\n3,23:00,23:00", "ends when it starts"),
        ("cell,from,to,days\n3,23:00,06:00,Montag", "names no days of the week"),
        ("cell,from,to\n3,2025-01-01 23:00,2025-01-02 06:00", "none of the scenario's periods"),
        ("cell,time,asleep,power_w\n3,00:00,false,80\n3,01:00,true,0", "allows it from 10.00 W to 40.00 W"),
        (r#"{"format": 2, "periods": []}"#, "format 2"),
    ] {
        let refusal =
            replay(&Network::new(&loads, &[]).with_file("given", schedule), "given").unwrap_err().to_string();
        assert!(refusal.contains(expected) && refusal.contains("given"), "{refusal}");
    }
}
