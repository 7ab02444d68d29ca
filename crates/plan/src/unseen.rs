//! Scores a plan on users that it has not seen, whose phones choose their own cells.

use siee_scenario::{Coverage, CoverageCheck, Day, Setting, StationRow, in_parallel};

use crate::Result;
use crate::choice::Choice;
use crate::format::{Expectation, FreshLoad, FreshTraffic, Period, Plan};
use crate::replay::{Score, Scorer, Tally, all_awake};

/// A loss of coverage by more than this share of the users is warned of.
const LOST_COVERAGE: f64 = 0.01;
/// A loss of more than this share of the traffic, beyond what all awake lose, is warned of.
const LOST_TRAFFIC: f64 = 1e-3;

/// Adds the coverage and the loads of a fresh drop to a plan, if its users were dropped by a layout.
pub(crate) fn score(day: &Day, plan: &mut Plan) -> Result<()> {
    if let Some(check) = day.coverage_check() {
        let measure =
            |period: &mut Period| period.coverage = Some(coverage(&check, &period.outcome.stations));
        in_parallel(&mut plan.periods, measure);
        let model = Choice::all_awake(day).model(day, day.busiest_period())?;
        plan.all_awake_coverage =
            Some(coverage(&check, &model.allocation(&model.network.full_power()).stations));
        plan.warnings.extend(lost_coverage(plan));
    }
    let fresh = day.with_fresh_users()?;
    if let Some(fresh) = &fresh {
        plan.fresh_traffic = Some(traffic(fresh, &mut plan.periods)?);
        plan.warnings.extend(lost_traffic(plan));
    }
    plan.forecast = expectation(fresh.as_ref().unwrap_or(day), &plan.periods)?;
    Ok(())
}

/// Which stations sleep, and their powers.
fn setting(stations: &[StationRow]) -> Setting {
    let (asleep, power) =
        stations.iter().map(|station| (station.asleep == Some(true), station.power_w)).unzip();
    Setting { asleep, power }
}

fn coverage(check: &CoverageCheck<'_>, stations: &[StationRow]) -> Coverage {
    let Setting { asleep, power } = setting(stations);
    let load: Vec<f64> = stations.iter().map(|station| station.load.unwrap_or(0.0)).collect();
    check.measure(&power, &load, &asleep)
}

/// A plan's periods on another `day`'s demand, and all awake at full power on the same.
fn replayed(day: &Day, periods: &[Period]) -> Result<[Tally; 2]> {
    let scorer = Scorer::without_coverage(day);
    let planned = scorer.all(periods.len(), |at| vec![(1.0, setting(&periods[at].outcome.stations))])?;
    Ok([planned, scorer.all(periods.len(), |_| vec![(1.0, all_awake(day))])?])
}

fn traffic(fresh: &Day, periods: &mut [Period]) -> Result<FreshTraffic> {
    let tallies = replayed(fresh, periods)?;
    for (period, scored) in periods.iter_mut().zip(&tallies[0].periods) {
        period.fresh_load =
            Some(FreshLoad { highest_load: scored.highest_load, lost_share: scored.lost_share });
    }
    let [planned, full_power] = tallies.map(|tally| tally.score(fresh));
    Ok(FreshTraffic {
        users: fresh.usual_serving().len(),
        energy_kwh: planned.energy_kwh,
        lost_share: planned.lost_share,
        full_power_energy_kwh: full_power.energy_kwh,
        full_power_lost_share: full_power.lost_share,
    })
}

/// Replays a plan ahead at its forecast for the energy, and with past errors added for the traffic lost.
fn expectation(day: &Day, periods: &[Period]) -> Result<Option<Expectation>> {
    let Some(summary) = day.forecast().cloned() else { return Ok(None) };
    let score = |day: Result<Day>| {
        let day = day?;
        Ok(replayed(&day, periods)?.map(|tally| tally.score(&day)))
    };
    let scores: Vec<[Score; 2]> = day.at_the_forecast().map(score).collect::<Result<_>>()?;
    let Some(([planned, full_power], trials)) = scores.split_first() else { return Ok(None) };
    let [lost_share, full_power_lost_share] =
        [0, 1].map(|side| trials.iter().map(|both| both[side].lost_share).sum::<f64>() / trials.len() as f64);
    Ok(Some(Expectation {
        summary,
        energy_kwh: planned.energy_kwh,
        full_power_energy_kwh: full_power.energy_kwh,
        lost_share,
        full_power_lost_share,
    }))
}

fn lost_coverage(plan: &Plan) -> Option<String> {
    let usual = plan.all_awake_coverage?.covered;
    let all = plan.periods.iter().filter_map(|period| Some((period.coverage?.covered, &period.start)));
    let (worst, start) = all.min_by(|a, b| a.0.total_cmp(&b.0))?;
    (worst < usual - LOST_COVERAGE).then(|| {
        format!(
            "the plan serves the users that it was given, but at {start} it covers only {:.1}% of a fresh \
             drop, against {:.1}% with all awake at full power; keep a carrier `always_on`, or raise \
             `min_power`, `min_sinr` or `users_per_station`",
            100.0 * worst,
            100.0 * usual
        )
    })
}

fn lost_traffic(plan: &Plan) -> Option<String> {
    let FreshTraffic { lost_share, full_power_lost_share, .. } = plan.fresh_traffic?;
    (lost_share > full_power_lost_share + LOST_TRAFFIC).then(|| {
        format!(
            "on a fresh drop of users, the plan overloads cells and loses {:.2}% of the traffic, against \
             {:.2}% with all awake at full power; lower `max_load`, or raise `users_per_station`",
            100.0 * lost_share,
            100.0 * full_power_lost_share
        )
    })
}
