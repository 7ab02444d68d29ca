//! A schedule from anywhere, laid over a day's periods.

use std::collections::BTreeSet;
use std::ops::Range;
use std::path::Path;

use serde::{Deserialize, Serialize};
use siee_files::{listed, plural, quoted};

use super::model::Day;
use crate::control::CellSetting;
use crate::tables::counters::Directory;
use crate::tables::schedule::{self, Cell, Listed, Row};
use crate::{Description, Error, Reading, Result, si};

const DAY: i64 = 1440;
const WEEK: i64 = 7 * DAY;
/// 1 January 1970, from which minutes are counted, was this long after a Monday's midnight.
const SINCE_MONDAY: i64 = 3 * DAY;
/// A power may lie this share outside a station's limits, since tables are rounded.
const ROUNDING: f64 = 5e-3;

/// What a network is told for some time: which cells sleep, and the data power of the others.
#[doc(hidden)]
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Setting {
    /// For each station.
    pub asleep: Vec<bool>,
    /// For each station, in watts.
    pub power: Vec<f64>,
}

impl Setting {
    /// That of `cells` which have this `full_power`.
    pub fn of_cells(cells: &[CellSetting], full_power: &[f64]) -> Self {
        Self {
            asleep: cells.iter().map(|cell| cell.is_asleep()).collect(),
            power: cells.iter().zip(full_power).map(|(cell, &full)| cell.power(full)).collect(),
        }
    }
}

/// When each cell sleeps, and its power when it does not.
#[derive(Debug)]
pub struct Schedule {
    /// After how many minutes it repeats. Its minutes then count from midnight, or from Monday's; otherwise
    /// from the start of the day's first period.
    cycle: Option<i64>,
    /// Each station's, in the order of time. Outside them it is awake at full power.
    spans: Vec<Vec<Span>>,
    /// The times that a plan is for. Sleep windows are for all times.
    planned: Option<Vec<Range<i64>>>,
    /// The minutes at which anything changes.
    changes: BTreeSet<i64>,
    /// The files that were read, and what looked doubtful.
    about: Description,
}

#[derive(Clone, Debug)]
struct Span {
    minutes: Range<i64>,
    /// `None` while asleep.
    power: Option<f64>,
}

impl Schedule {
    /// Reads a plan, or a table of sleep windows, for the stations and periods of a `day`. Times without
    /// dates repeat every day. With `daily`, so do those of a schedule for one date.
    pub fn read(path: &Path, day: &Day, daily: bool) -> Result<Self> {
        let mut about = Description::new("", 1.0);
        let read = |about: &mut Description, reading: &mut Reading| {
            Self::new(schedule::read(path, reading, &mut about.warnings)?, day, daily, &mut about.warnings)
        };
        let schedule = about.reading(path, read)?;
        Ok(Self { about, ..schedule })
    }

    /// Like [`read`](Self::read), for a plan's JSON.
    pub fn from_json(json: &str, day: &Day, daily: bool) -> Result<Self> {
        let mut about = Description::new("", 1.0);
        let schedule =
            Self::new(schedule::from_plan(&mut json.as_bytes())?, day, daily, &mut about.warnings)?;
        Ok(Self { about, ..schedule })
    }

    /// How its file was read.
    pub fn files(&self) -> &[Reading] {
        &self.about.files
    }

    /// What looked doubtful.
    pub fn warnings(&self) -> &[String] {
        &self.about.warnings
    }

    fn new(listed: Listed, day: &Day, daily: bool, warnings: &mut Vec<String>) -> Result<Self> {
        let Listed { rows, is_plan, is_steered } = listed;
        let cycle = cycle_of(&rows, day, daily)?;
        let mut stations = Stations::of(day);
        let mut spans: Vec<Vec<(Span, &Row)>> = vec![Vec::new(); day.network.hardware.len()];
        let mut planned = Vec::new();
        let mut end = 0;
        for row in &rows {
            let start = match cycle {
                Some(_) => row.from.minutes.rem_euclid(DAY),
                None if row.follows => end,
                None => day.timeline.minutes_to(row.from),
            };
            end = start + row.minutes.unwrap_or(day.timeline.step().round() as i64);
            let times = repeated(start..end, row, cycle);
            for cell in &row.cells {
                let Some((station, power)) = stations.find(cell).map_err(|error| error.at(&row.place))?
                else {
                    continue;
                };
                spans[station]
                    .extend(times.iter().map(|minutes| (Span { minutes: minutes.clone(), power }, row)));
            }
            planned.extend(times);
        }
        let changes = planned.iter().flat_map(|minutes| [minutes.start, minutes.end]).collect();
        warnings.extend(stations.doubts(&spans, is_plan)?);
        warnings.extend(is_steered.then(|| {
            "the plan chose each user's cell, but here phones choose their own, as real ones do".to_owned()
        }));

        let spans = spans.into_iter().enumerate().map(|(station, own)| merged(own, &stations.ids()[station]));
        planned.sort_by_key(|minutes| minutes.start);
        planned.dedup();
        let schedule = Self {
            cycle,
            spans: spans.collect::<Result<_>>()?,
            planned: is_plan.then_some(planned),
            changes,
            about: Description::new("", 1.0),
        };
        schedule.check_overlap(day, &rows)?;
        Ok(schedule)
    }

    /// Refuses a schedule for other times than the day's.
    fn check_overlap(&self, day: &Day, rows: &[Row]) -> Result<()> {
        let whole = self.minutes_of(day, 0).start..self.minutes_of(day, day.periods.len() - 1).end;
        let touches = match (self.cycle, self.changes.first(), self.changes.last()) {
            (None, Some(&first), Some(&last)) => first < whole.end && last > whole.start,
            _ => (0..day.periods.len()).any(|period| !self.slices(day, period).is_empty()),
        };
        let Some(row) = rows.first().filter(|_| !touches) else { return Ok(()) };
        let cause = format!(
            "the schedule starts at {}, and is for none of the scenario's periods from {} to {}",
            row.from.label(),
            day.label(0),
            day.label(day.periods.len() - 1)
        );
        Err(Error::new(cause).hint("give the loads of its own time, or repeat it every day with --daily"))
    }

    fn minutes_of(&self, day: &Day, period: usize) -> Range<i64> {
        let [start, end] = [period, period + 1].map(|period| day.timeline.start(period));
        let first = match self.cycle {
            Some(_) => start.minutes + SINCE_MONDAY,
            None => start.universal() - day.timeline.start(0).universal(),
        };
        first..first + (end.universal() - start.universal()).max(1)
    }

    /// The settings in a period of the `day`, each with its share of the period. The shares add up to less
    /// than 1 where a plan is not for all of it.
    #[doc(hidden)]
    pub fn slices(&self, day: &Day, period: usize) -> Vec<(f64, Setting)> {
        let minutes = self.minutes_of(day, period);
        let mut slices = Vec::new();
        let mut now = minutes.start;
        while now < minutes.end {
            let at = self.cycle.map_or(now, |cycle| now.rem_euclid(cycle));
            let next = self.changes.range(at + 1..).next().copied().or(self.cycle);
            let length = next.map_or(i64::MAX, |next| next - at).min(minutes.end - now);
            if self.planned.as_ref().is_none_or(|all| containing(all, at, |minutes| minutes).is_some()) {
                slices.push((length as f64 / (minutes.end - minutes.start) as f64, self.setting_at(day, at)));
            }
            now += length;
        }
        slices
    }

    fn setting_at(&self, day: &Day, minute: i64) -> Setting {
        let state = |(spans, full): (&Vec<Span>, f64)| {
            let power = containing(spans, minute, |span| &span.minutes).map_or(Some(full), |span| span.power);
            (power.is_none(), power.unwrap_or(0.0))
        };
        let (asleep, power) = self.spans.iter().zip(day.full_power()).map(state).unzip();
        Setting { asleep, power }
    }
}

/// Of some items in the order of time, the one whose `minutes` hold a `minute`.
fn containing<T>(all: &[T], minute: i64, minutes: impl Fn(&T) -> &Range<i64>) -> Option<&T> {
    let started = all.partition_point(|one| minutes(one).start <= minute);
    all[..started].last().filter(|one| minute < minutes(one).end)
}

/// After how many minutes some rows repeat.
fn cycle_of(rows: &[Row], day: &Day, daily: bool) -> Result<Option<i64>> {
    let Some(first) = rows.iter().map(|row| row.from.minutes).min() else {
        return Err(Error::new("the schedule has no row"));
    };
    let ends = rows.iter().map(|row| row.from.minutes + row.minutes.unwrap_or(1));
    let is_one_day = ends.max().is_some_and(|last| last - first <= DAY + 1);
    let is_dated = rows[0].from.is_dated;
    let is_by_the_clock =
        !is_dated && rows.iter().all(|row| row.from.minutes <= DAY && row.minutes <= Some(DAY));
    if let Some(row) = rows.iter().find(|row| row.weekdays.is_some()) {
        let error = Error::new("days of the week need times without dates here, and loads with dates");
        return if is_by_the_clock && day.timeline.is_dated() {
            Ok(Some(WEEK))
        } else {
            Err(error.at(&row.place))
        };
    }
    let must_repeat = daily || is_dated != day.timeline.is_dated();
    if is_by_the_clock || must_repeat && is_one_day {
        return Ok(Some(DAY));
    }
    if must_repeat {
        let error = Error::new("the schedule spans over 24 h, so it cannot repeat every day");
        return Err(error.hint("replay it on loads that have its own dates"));
    }
    Ok(None)
}

/// A row's `minutes` on each of its days in a cycle, and cut in two where they pass the cycle's end.
fn repeated(minutes: Range<i64>, row: &Row, cycle: Option<i64>) -> Vec<Range<i64>> {
    let Some(cycle) = cycle else { return vec![minutes] };
    let days = row.weekdays.clone().unwrap_or_else(|| (0..cycle / DAY).collect());
    let parts = days.into_iter().flat_map(|day| {
        let [start, end] = [minutes.start, minutes.end].map(|minute| minute + day * DAY);
        [start..end.min(cycle), 0..end - cycle]
    });
    parts.filter(|part| !part.is_empty()).collect()
}

/// One station's spans in the order of time. Spans that agree may overlap.
fn merged(mut spans: Vec<(Span, &Row)>, id: &str) -> Result<Vec<Span>> {
    spans.sort_by_key(|(span, _)| span.minutes.start);
    let mut all: Vec<Span> = Vec::new();
    for (span, row) in spans {
        match all.last_mut() {
            Some(last) if span.minutes.start <= last.minutes.end && span.power == last.power => {
                last.minutes.end = last.minutes.end.max(span.minutes.end);
            }
            // Labels are rounded to the minute, so periods that follow each other may overlap by one.
            Some(last) if span.minutes.start + 1 < last.minutes.end => {
                let cause =
                    format!("cell {} has another setting at {} already", quoted(id), row.from.label());
                return Err(Error::new(cause).at(&row.place));
            }
            _ => all.push(span),
        }
    }
    Ok(all)
}

/// Matches a schedule's cells with a day's stations.
struct Stations<'a> {
    day: &'a Day,
    directory: Directory,
    unknown: BTreeSet<String>,
}

impl<'a> Stations<'a> {
    fn of(day: &'a Day) -> Self {
        let ids = (0..day.network.hardware.len()).map(|station| day.network.about.station_ids.get(station));
        Self { day, directory: Directory::of(ids.map(|id| id.into_owned())), unknown: BTreeSet::new() }
    }

    fn ids(&self) -> &[String] {
        self.directory.ids()
    }

    /// A cell's station and its power, which is `None` while it sleeps.
    fn find(&mut self, cell: &Cell) -> Result<Option<(usize, Option<f64>)>> {
        let Some(station) = self.directory.find_as_written(&cell.id) else {
            self.unknown.insert(quoted(&cell.id));
            return Ok(None);
        };
        let hardware = self.day.network.hardware[station];
        let [least, most] = [hardware.min_power(), hardware.max_power()];
        let power = if cell.power_w == 0.0 { most } else { cell.power_w };
        if !cell.asleep && !((1.0 - ROUNDING) * least..=(1.0 + ROUNDING) * most).contains(&power) {
            let [power, least, most] = [power, least, most].map(|watts| si(watts, "W"));
            return Err(Error::new(format!(
                "cell {} has the power {power}, and the scenario allows it from {least} to {most}",
                quoted(&cell.id)
            )));
        }
        Ok(Some((station, (!cell.asleep).then(|| power.clamp(least, most)))))
    }

    fn doubts(&self, spans: &[Vec<(Span, &Row)>], is_plan: bool) -> Result<Vec<String>> {
        if spans.iter().all(Vec::is_empty) {
            let ids = listed(self.ids().iter().map(|id| quoted(id)));
            return Err(Error::new(format!(
                "none of its cells is in the scenario: {}",
                listed(&self.unknown)
            ))
            .hint(format!("the scenario has {ids}")));
        }
        let those = |is_one: &dyn Fn(usize) -> bool| -> Vec<String> {
            (0..spans.len())
                .filter(|&station| is_one(station))
                .map(|station| quoted(&self.ids()[station]))
                .collect()
        };
        let sleeps = |station: usize| spans[station].iter().any(|(span, _)| span.power.is_none());
        let lists = [
            (
                self.unknown.iter().cloned().collect(),
                "cell[s] [is|are] not in the scenario, and [was|were] left out",
            ),
            (
                those(&|station| is_plan && spans[station].is_empty()),
                "cell[s] [is|are] not in the plan, and stay[s|] at full power",
            ),
            (
                those(&|station| sleeps(station) && self.day.sleep_power(station).is_none()),
                "cell[s] sleep[s|] despite `always_on`, and draw[s|] `sleep_power` or else nothing",
            ),
        ];
        let found = lists.into_iter().filter(|(ids, _)| !ids.is_empty());
        Ok(found.map(|(ids, what)| format!("{}: {}", plural(ids.len(), what), listed(ids))).collect())
    }
}
