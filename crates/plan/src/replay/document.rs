//! A replay: what `siee replay --json` prints and `replay.json` holds.

use std::io::{self, Write};

use serde::Serialize;
use siee_scenario::{Day, Folder, Reading, Schedule, Tariff};

use super::scorer::{PeriodScore, Score, Scorer, all_awake};
use crate::output::{number, write_json};
use crate::{Result, assumptions};

/// Whose traffic a schedule is scored on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Users {
    /// A fresh drop, which no plan has seen. Only a layout that drops its users has one.
    Fresh,
    /// The scenario's own.
    Given,
}

/// What a schedule does on a scenario's demand.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Replay {
    /// The version of this format.
    pub format: u32,
    /// The scenario's name.
    pub scenario: String,
    /// Whose traffic it was.
    pub users: Users,
    /// The time that both the schedule and the demand cover.
    pub hours: f64,
    /// The traffic that was asked for in that time, in gigabytes.
    pub demand_gb: f64,
    /// What the schedule does.
    #[serde(flatten)]
    pub score: Score,
    /// What all awake at full power does in the same time.
    pub all_awake: Score,
    /// The limit of the loads.
    pub max_load: f64,
    /// What a kilowatt-hour costs.
    pub tariff: Tariff,
    /// How each file was read.
    pub files: Vec<Reading>,
    /// What looked doubtful.
    pub warnings: Vec<String>,
    /// What the model and the replay take for granted, in sentences.
    pub assumptions: Vec<String>,
    /// In the order of time.
    pub periods: Vec<ReplayPeriod>,
}

/// One period of a replay.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct ReplayPeriod {
    /// As `14:00`, or `2023-01-31 14:00`.
    pub start: String,
    /// What the schedule does.
    #[serde(flatten)]
    pub score: PeriodScore,
    /// What all awake at full power does.
    pub all_awake: PeriodScore,
}

impl Users {
    /// The `day` to score on: with these users where it can have them, and with any cell free to sleep.
    pub(crate) fn of(self, day: &Day) -> Result<(Self, Day)> {
        let fresh = if self == Self::Fresh { day.with_fresh_users()? } else { None };
        let (users, day) = fresh.map_or_else(|| (Self::Given, day.clone()), |fresh| (Self::Fresh, fresh));
        Ok((users, day.with_any_asleep()?))
    }

    /// A scorer on the day that [`of`](Self::of) has made `from` another.
    pub(crate) fn scorer<'a>(self, day: &'a Day, from: &'a Day) -> Scorer<'a> {
        let fresh = from.coverage_check().filter(|_| self == Self::Fresh);
        Scorer::new(day, fresh.unwrap_or_else(|| from.coverage_check_of_own_users()))
    }
}

impl Replay {
    /// The version of the format that this release writes.
    pub const FORMAT: u32 = 1;

    /// Scores a `schedule` that was read for this `day`. A day without a fresh drop uses its own `users`.
    pub fn new(day: &Day, schedule: &Schedule, users: Users) -> Result<Self> {
        let (users, scored) = users.of(day)?;
        let scorer = users.scorer(&scored, day);
        let count = day.periods().len();
        let tally = scorer.all(count, |period| schedule.slices(day, period))?;
        let baseline = scorer.all(count, |period| {
            let share = tally.periods[period].hours / day.period_hours();
            (share > 0.0).then(|| (share, all_awake(day))).into_iter().collect()
        })?;
        let periods = day.periods().iter().zip(&tally.periods).zip(&baseline.periods);
        let periods = periods.map(|((period, &score), &all_awake)| ReplayPeriod {
            start: period.start.clone(),
            score,
            all_awake,
        });
        let about = &day.network().about;
        Ok(Self {
            format: Self::FORMAT,
            scenario: about.name.clone(),
            users,
            hours: tally.hours(),
            demand_gb: tally.demand_gb(),
            score: tally.score(day),
            all_awake: baseline.score(day),
            max_load: day.safeguards().max_load,
            tariff: day.tariff().clone(),
            files: [&about.files, schedule.files()].concat(),
            warnings: [&about.warnings, schedule.warnings()].concat(),
            assumptions: assumptions::of_a_replay(day)?,
            periods: periods.filter(|period| period.score.hours > 0.0).collect(),
        })
    }

    /// Writes the replay as JSON, with no line end.
    pub fn write_json(&self, out: &mut dyn Write) -> io::Result<()> {
        write_json(self, out)
    }

    /// Writes `replay.json`, and its periods as `periods.csv`.
    pub fn write(&self, folder: &Folder) -> Result<()> {
        folder.write_json("replay.json", self)?;
        let header =
            [&["start"], PeriodScore::COLUMNS, &["all_awake_watts", "all_awake_lost_share"]].concat();
        let row = |period: &ReplayPeriod| {
            let baseline = [period.all_awake.watts, period.all_awake.lost_share].map(number);
            [period.start.clone()].into_iter().chain(period.score.cells()).chain(baseline).collect()
        };
        folder.write_csv("periods.csv", &header, self.periods.iter().map(row))
    }
}

impl PeriodScore {
    pub(crate) const COLUMNS: &[&str] =
        &["hours", "watts", "demand_bps", "lost_share", "asleep", "highest_load", "covered"];

    pub(crate) fn cells(&self) -> [String; 7] {
        [
            self.hours,
            self.watts,
            self.demand_bps,
            self.lost_share,
            self.asleep,
            self.highest_load,
            self.covered,
        ]
        .map(number)
    }
}
