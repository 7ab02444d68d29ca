//! What settings do to a network over time: its energy, the traffic lost, the overloads and the coverage.

use serde::{Deserialize, Serialize};
use siee_scenario::{CoverageCheck, Day, Replayed, Setting, in_parallel};

use crate::Result;

/// This many of the cells that were over their limit are named.
const WORST_CELLS: usize = 10;
/// A load counts as over its limit beyond this factor, since a plan may put a cell exactly at it.
const OVER: f64 = 1.0 + 1e-4;
/// The gigabytes that 1 bit/s carries in an hour.
const GIGABYTES_AN_HOUR: f64 = 3600.0 / 8e9;

/// What a schedule does over all periods.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Score {
    /// All that the network draws.
    pub energy_kwh: f64,
    /// The share of the traffic that overloaded cells lose, or whose users hear no awake cell.
    pub lost_share: f64,
    /// That traffic, in gigabytes.
    pub lost_gb: f64,
    /// The hours that cells sleep, summed over the cells.
    pub cell_hours_asleep: f64,
    /// The hours that cells are above `max_load`, summed over the cells.
    pub cell_hours_over_limit: f64,
    /// The share of the users that some cell reaches at the minimum SINR, when that is lowest.
    pub least_covered: f64,
    /// The cells that were above `max_load` or lost traffic, from the one that lost most.
    pub worst_cells: Vec<BusyCell>,
}

/// A cell that was above `max_load`, or lost traffic.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct BusyCell {
    /// Its id.
    pub id: String,
    /// For how long it was above the limit.
    pub hours_over_limit: f64,
    /// The share of the time that its demand took at most; above 1 when it was overloaded.
    pub highest_load: f64,
    /// The start of the period in which that was.
    pub highest_at: String,
    /// The traffic that it lost, in gigabytes.
    pub lost_gb: f64,
}

/// What a schedule does in one period.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct PeriodScore {
    /// The part of the period that the schedule is for.
    pub hours: f64,
    /// The mean of what the network draws.
    pub watts: f64,
    /// All users' demand.
    pub demand_bps: f64,
    /// The share of that which is lost.
    pub lost_share: f64,
    /// The mean number of cells that sleep.
    pub asleep: f64,
    /// The load of the busiest cell.
    pub highest_load: f64,
    /// The share of the users that some cell reaches at the minimum SINR.
    pub covered: f64,
}

impl PeriodScore {
    /// The traffic that was asked for, in gigabytes.
    pub(crate) fn demand_gb(&self) -> f64 {
        GIGABYTES_AN_HOUR * self.hours * self.demand_bps
    }
}

/// All cells awake at full power.
pub(crate) fn all_awake(day: &Day) -> Setting {
    Setting { asleep: vec![false; day.network().hardware.len()], power: day.full_power() }
}

/// Scores settings on one day's users and demand.
pub(crate) struct Scorer<'a> {
    pub day: &'a Day,
    coverage: Option<CoverageCheck<'a>>,
}

/// What one setting does in a period.
pub(crate) struct Scored {
    pub replayed: Replayed,
    asleep: usize,
    covered: f64,
}

/// The periods that were scored so far.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Tally {
    pub periods: Vec<PeriodScore>,
    cells: Vec<BusyCell>,
}

impl<'a> Scorer<'a> {
    /// Measures the coverage with this `check`.
    pub(crate) fn new(day: &'a Day, check: CoverageCheck<'a>) -> Self {
        Self { day, coverage: Some(check) }
    }

    /// Counts all users as covered, which saves the time of checking.
    pub(crate) fn without_coverage(day: &'a Day) -> Self {
        Self { day, coverage: None }
    }

    pub(crate) fn score(&self, period: usize, Setting { asleep, power }: &Setting) -> Result<Scored> {
        let replayed = self.day.replay(period, asleep, power)?;
        let covered =
            self.coverage.as_ref().map_or(1.0, |check| check.measure(power, &replayed.loads, asleep).covered);
        Ok(Scored { replayed, asleep: asleep.iter().filter(|&&asleep| asleep).count(), covered })
    }

    /// What a `setting` does in one whole period, and the loads that it gives.
    pub(crate) fn one(&self, period: usize, setting: &Setting) -> Result<(PeriodScore, Vec<f64>)> {
        let whole = [(1.0, self.score(period, setting)?)];
        let mut tally = Tally::new(self.day);
        tally.add(self.day, &whole);
        let [(_, scored)] = whole;
        Ok((tally.periods[0], scored.replayed.loads))
    }

    /// Scores the first `periods`, given the settings in each with their shares of it.
    pub(crate) fn all(
        &self,
        periods: usize,
        slices: impl Fn(usize) -> Vec<(f64, Setting)> + Sync,
    ) -> Result<Tally> {
        let of_period = |period: usize| -> Result<Vec<(f64, Scored)>> {
            slices(period).iter().map(|(share, setting)| Ok((*share, self.score(period, setting)?))).collect()
        };
        let mut tally = Tally::new(self.day);
        let periods: Vec<usize> = (0..periods).collect();
        // In batches, so that a year's loads of every cell are not all in memory at once.
        for batch in periods.chunks(16 * rayon::current_num_threads()) {
            for slices in in_parallel(batch, |&period| of_period(period)) {
                tally.add(self.day, &slices?);
            }
        }
        Ok(tally)
    }
}

impl Tally {
    pub(crate) fn new(day: &Day) -> Self {
        Self { periods: Vec::new(), cells: vec![BusyCell::default(); day.network().hardware.len()] }
    }

    /// Adds the `day`'s next period, of which each of some `slices` takes a share.
    pub(crate) fn add(&mut self, day: &Day, slices: &[(f64, Scored)]) {
        let whole: f64 = slices.iter().map(|(share, _)| share).sum();
        let mean = |read: fn(&Scored) -> f64| {
            slices.iter().map(|(share, one)| share / whole * read(one)).sum::<f64>()
        };
        let mut highest_load: f64 = 0.0;
        for (share, Scored { replayed, .. }) in slices {
            let hours = share * day.period_hours();
            for ((cell, &load), lost) in
                self.cells.iter_mut().zip(&replayed.loads).zip(&replayed.lost_by_station)
            {
                cell.hours_over_limit += if load > OVER * day.safeguards().max_load { hours } else { 0.0 };
                cell.lost_gb += lost * hours * GIGABYTES_AN_HOUR;
                if load > cell.highest_load {
                    (cell.highest_load, cell.highest_at) = (load, day.label(self.periods.len()));
                }
                highest_load = highest_load.max(load);
            }
        }
        let demand_bps = mean(|one| one.replayed.demand);
        self.periods.push(PeriodScore {
            hours: whole * day.period_hours(),
            watts: mean(|one| one.replayed.watts),
            demand_bps,
            lost_share: share(mean(|one| one.replayed.lost), demand_bps),
            asleep: mean(|one| one.asleep as f64),
            highest_load,
            covered: slices.iter().map(|(_, one)| one.covered).fold(1.0, f64::min),
        });
    }

    /// The sum over the periods of a value times its hours.
    fn over_time(&self, read: fn(&PeriodScore) -> f64) -> f64 {
        self.periods.iter().map(|period| period.hours * read(period)).sum()
    }

    pub(crate) fn hours(&self) -> f64 {
        self.over_time(|_| 1.0)
    }

    /// All the traffic that was asked for, in gigabytes.
    pub(crate) fn demand_gb(&self) -> f64 {
        GIGABYTES_AN_HOUR * self.over_time(|period| period.demand_bps)
    }

    pub(crate) fn score(&self, day: &Day) -> Score {
        let named = |(station, cell): (usize, &BusyCell)| BusyCell {
            id: day.network().about.station_ids.get(station).into_owned(),
            ..cell.clone()
        };
        let busy =
            self.cells.iter().enumerate().filter(|(_, cell)| cell.hours_over_limit + cell.lost_gb > 0.0);
        let mut worst_cells: Vec<BusyCell> = busy.map(named).collect();
        worst_cells.sort_by(|a, b| {
            b.lost_gb.total_cmp(&a.lost_gb).then(b.hours_over_limit.total_cmp(&a.hours_over_limit))
        });
        worst_cells.truncate(WORST_CELLS);
        let lost_gb = GIGABYTES_AN_HOUR * self.over_time(|period| period.demand_bps * period.lost_share);
        Score {
            energy_kwh: self.over_time(|period| period.watts) / 1000.0,
            lost_share: share(lost_gb, self.demand_gb()),
            lost_gb,
            cell_hours_asleep: self.over_time(|period| period.asleep),
            cell_hours_over_limit: self.cells.iter().map(|cell| cell.hours_over_limit).sum(),
            least_covered: self.periods.iter().map(|period| period.covered).fold(1.0, f64::min),
            worst_cells,
        }
    }
}

fn share(part: f64, whole: f64) -> f64 {
    if whole > 0.0 { part / whole } else { 0.0 }
}
