//! Scores a plan on users that it has not seen, whose phones choose their own cells.

use rayon::prelude::*;
use siee_scenario::{Coverage, CoverageCheck, Day, Replayed, StationRow};

use crate::Result;
use crate::choice::Choice;
use crate::format::{FreshLoad, FreshTraffic, Period, Plan};

/// A loss of coverage by more than this share of the users is warned of.
const LOST_COVERAGE: f64 = 0.01;
/// A loss of more than this share of the traffic, beyond what all awake lose, is warned of.
const LOST_TRAFFIC: f64 = 1e-3;

/// Adds the coverage and the loads of a fresh drop to a plan, if its users were dropped by a layout.
pub(crate) fn score(day: &Day, plan: &mut Plan) -> Result<()> {
    if let Some(check) = day.coverage_check() {
        let measure =
            |period: &mut Period| period.coverage = Some(coverage(&check, &period.outcome.stations));
        plan.periods.par_iter_mut().for_each(measure);
        let model = Choice::all_awake(day).model(day, day.busiest_period())?;
        plan.all_awake_coverage =
            Some(coverage(&check, &model.allocation(&model.network.full_power()).stations));
        plan.warnings.extend(lost_coverage(plan));
    }
    if let Some(fresh) = day.with_fresh_users()? {
        plan.fresh_traffic = Some(traffic(&fresh, &mut plan.periods)?);
        plan.warnings.extend(lost_traffic(plan));
    }
    Ok(())
}

/// Which stations sleep, and their powers.
fn setting(stations: &[StationRow]) -> (Vec<bool>, Vec<f64>) {
    stations.iter().map(|station| (station.asleep == Some(true), station.power_w)).unzip()
}

fn coverage(check: &CoverageCheck<'_>, stations: &[StationRow]) -> Coverage {
    let (asleep, power) = setting(stations);
    let load: Vec<f64> = stations.iter().map(|station| station.load.unwrap_or(0.0)).collect();
    check.measure(&power, &load, &asleep)
}

fn traffic(fresh: &Day, periods: &mut [Period]) -> Result<FreshTraffic> {
    let full_power: Vec<f64> = fresh.network().hardware.iter().map(|station| station.max_power()).collect();
    let replay = |(at, period): (usize, &mut Period)| {
        let (asleep, power) = setting(&period.outcome.stations);
        let planned = fresh.replay(at, &asleep, &power)?;
        let highest_load = planned.loads.iter().copied().fold(0.0, f64::max);
        period.fresh_load = Some(FreshLoad { highest_load, lost_share: share(planned.lost, planned.demand) });
        Ok([planned, fresh.replay(at, &vec![false; asleep.len()], &full_power)?])
    };
    let all: Vec<[Replayed; 2]> = periods.par_iter_mut().enumerate().map(replay).collect::<Result<_>>()?;
    let sum =
        |read: fn(&Replayed) -> f64| [0, 1].map(|side| all.iter().map(|pair| read(&pair[side])).sum::<f64>());
    let [energy_kwh, full_power_energy_kwh] =
        sum(|one| one.watts).map(|watts| watts * fresh.period_hours() / 1000.0);
    let [demand, _] = sum(|one| one.demand);
    let [lost_share, full_power_lost_share] = sum(|one| one.lost).map(|lost| share(lost, demand));
    let users = fresh.usual_serving().len();
    Ok(FreshTraffic { users, energy_kwh, lost_share, full_power_energy_kwh, full_power_lost_share })
}

fn share(part: f64, whole: f64) -> f64 {
    if whole > 0.0 { part / whole } else { 0.0 }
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
