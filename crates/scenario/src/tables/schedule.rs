//! Schedules as files: a `plan.json`, a row for each cell and period, or an operator's sleep windows.

use std::io::{BufReader, Read};
use std::path::Path;

use serde::Deserialize;
use siee_files::table::{self, Column, Options, Record, Table};
use siee_files::times::{self, Count, Moment};
use siee_files::{quoted, text};

use super::columns::{cells, locate, record_origin};
use super::counters::{MINUTES_A_DAY, Timeline};
use super::{Header, Role};
use crate::reading::Reading;
use crate::source::Section;
use crate::{Error, Result};

const HINT: &str = "give a plan.json, a schedule.csv, or a table of sleep windows with the columns \
    cell, from and to, as in 17,23:00,06:00";
/// The latest version of a plan's format.
const PLAN_FORMAT: u32 = 1;
const DAY: i64 = MINUTES_A_DAY as i64;
const WEEKDAYS: [&str; 7] = ["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"];

const CELL: Role = Role {
    key: "cell",
    names: "station cell cellid cellname stationid id name",
    words: &["cell station"],
    ..Role::LABEL
};
const FROM: Role = Role { key: "from", names: "from start", words: &["from start begin"], ..Role::LABEL };
const TO: Role = Role { key: "to", names: "to end until", words: &["to end until stop"], ..Role::LABEL };
const TIME: Role = Role { key: "from", names: "time", ..Role::LABEL };
const DAYS: Role = Role { key: "days", names: "days weekdays weekday day daysofweek", ..Role::LABEL };
const ASLEEP: Role = Role { key: "asleep", names: "asleep sleep sleeping", ..Role::LABEL };
const POWER: Role = Role { key: "power", names: "powerw powermw powerdbm power", ..Role::NUMBER };

/// What a file says of some cells at some times.
pub(crate) struct Listed {
    pub rows: Vec<Row>,
    /// Whether it is a plan, which says nothing of other times. Outside its sleep windows, a cell is awake.
    pub is_plan: bool,
    /// Whether it chose each user's cell.
    pub is_steered: bool,
}

/// The state of some cells for a time.
pub(crate) struct Row {
    pub from: Moment,
    /// How long it lasts; `None` for the only period of a table, which does not say.
    pub minutes: Option<i64>,
    /// Whether it follows the row before without a gap. Its clock may then have been put back or forward.
    pub follows: bool,
    /// The days of the week on which it starts, from 0 for Monday; `None` for all.
    pub weekdays: Option<Vec<i64>>,
    pub cells: Vec<Cell>,
    /// Where it stands in its file.
    pub place: String,
}

#[derive(Deserialize)]
pub(crate) struct Cell {
    pub id: String,
    pub asleep: bool,
    /// Zero stands for full power: released plans list an awake cell without users so.
    pub power_w: f64,
}

/// A time as siee's own labels and people write it.
pub(crate) fn moment(time: &str) -> Option<Moment> {
    moments(&[time]).ok()?.pop()
}

/// Reads times, or gives the place of the first that is none. Without dates, siee labels the second day's
/// periods as `day 2 14:00`.
fn moments(cells: &[&str]) -> std::result::Result<Vec<Moment>, usize> {
    fn with_day(cell: &str) -> Option<(i64, &str)> {
        let (day, clock) = cell.trim().strip_prefix("day ")?.split_once(' ')?;
        Some((i64::from(day.parse::<u16>().ok()?.checked_sub(1)?), clock))
    }
    let (days, clocks): (Vec<i64>, Vec<&str>) =
        cells.iter().map(|cell| with_day(cell).unwrap_or((0, cell))).unzip();
    let mut moments = times::column_of(&clocks, Count::of(&clocks).unwrap_or(Count::Hours))?;
    moments.iter_mut().zip(days).for_each(|(moment, day)| moment.minutes += day * DAY);
    Ok(moments)
}

pub(crate) fn read(path: &Path, reading: &mut Reading, warnings: &mut Vec<String>) -> Result<Listed> {
    if let Some(mut json) = text::open_json(path)? {
        reading.format = "a plan".to_owned();
        let plan = from_plan(&mut json)?;
        reading.rows = plan.rows.iter().map(|period| period.cells.len()).sum();
        return Ok(plan);
    }
    let table = table::open(path, Options::default())?;
    record_origin(&table, reading, warnings);
    from_table(&table, reading, warnings)
}

/// The few fields of a plan that a replay needs, so that other programs can write one.
#[derive(Deserialize)]
struct StoredPlan {
    #[serde(default)]
    format: u32,
    periods: Vec<StoredPeriod>,
    safeguards: Option<StoredSafeguards>,
}

#[derive(Deserialize)]
struct StoredSafeguards {
    handover: Option<String>,
}

#[derive(Deserialize)]
struct StoredPeriod {
    start: String,
    hours: f64,
    stations: Vec<Cell>,
}

pub(crate) fn from_plan(json: &mut dyn Read) -> Result<Listed> {
    let StoredPlan { format, periods, safeguards } = serde_json::from_reader(BufReader::new(json))
        .map_err(|error| Error::new(format!("this is not a plan: {error}")).hint(HINT))?;
    if format > PLAN_FORMAT {
        return Err(Error::new(format!(
            "the plan is of format {format}, and this release reads up to {PLAN_FORMAT}"
        )));
    }
    let mut rows: Vec<Row> = Vec::new();
    for (number, StoredPeriod { start, hours, stations }) in (1..).zip(periods) {
        let place = format!("period {number}");
        let refusal = |cause: String| Error::new(cause).at(&place);
        let from = moment(&start).ok_or_else(|| refusal(format!("{} is no time", quoted(&start))))?;
        if !(1.0 / 60.0..=1e4).contains(&hours) {
            return Err(refusal(format!("a period cannot last {hours} h")));
        }
        let gap = rows.last().and_then(|last| Some(from.minutes - last.from.minutes - last.minutes?));
        // A label is rounded to the minute, and moves by an hour when summer time begins or ends.
        let follows = gap.is_some_and(|gap| {
            gap.abs() <= 1 || from.is_dated && gap.abs() == 60 && from.minutes.rem_euclid(DAY) <= 4 * 60
        });
        if let Some(last) = rows.last_mut().filter(|_| gap.is_some_and(|gap| gap.abs() == 1)) {
            last.minutes = Some(from.minutes - last.from.minutes);
        }
        let minutes = Some((60.0 * hours).round() as i64);
        rows.push(Row { from, minutes, follows, weekdays: None, cells: stations, place });
    }
    let is_steered = safeguards.is_some_and(|all| all.handover.is_none_or(|handover| handover == "steered"));
    Ok(Listed { rows, is_plan: true, is_steered })
}

fn from_table(table: &Table, reading: &mut Reading, warnings: &mut Vec<String>) -> Result<Listed> {
    let not_found = || Header::not_found(table, "columns of cells and times", HINT);
    let fits = |header: &Header<'_>| header.has(&CELL) && (header.has(&FROM) || header.has(&TIME));
    let mut header = Header::find(table, Section::empty(), &fits).ok_or_else(not_found)?;
    // The roles are not the scenario's to name, so a hint to name them would mislead.
    let mut take = |role: &Role| header.take(role).map_err(|error| error.hint(HINT));
    let cell = take(&CELL)?.ok_or_else(not_found)?;
    let from = take(&FROM)?.map_or_else(|| take(&TIME)?.ok_or_else(not_found), Ok)?;
    let [to, days, asleep, power] = [take(&TO)?, take(&DAYS)?, take(&ASLEEP)?, take(&POWER)?];
    if to.is_none() && asleep.is_none() {
        return Err(Header::not_found(table, "column `to` or `asleep`", HINT));
    }
    let records = header.rows(Section::empty(), reading, warnings)?;
    header.finish("", reading, warnings)?;
    if let Some(unused) = reading.unused.iter().find(|name| text::folded(name).contains("date")) {
        return Err(Error::new(format!("the column {} has dates apart from their times", quoted(unused)))
            .hint("write each date with its time, as in 2023-01-31 23:00"));
    }

    let columns: Vec<Column<'_>> = [Some(from), to].into_iter().flatten().collect();
    let written: Vec<&str> =
        records.iter().flat_map(|row| columns.iter().map(|&column| row.text(column))).collect();
    let times = moments(&written).map_err(|at| {
        let error = Error::new(format!("{} is no time like the others", quoted(written[at])));
        locate(records[at / columns.len()], columns[at % columns.len()], error)
    })?;
    let is_one_period = times.iter().all(|time| *time == times[0]);
    let step = (to.is_none() && !is_one_period).then(|| Timeline::of(&times)).transpose()?;

    let mut rows = Vec::new();
    for (&record, times) in records.iter().zip(times.chunks(columns.len())) {
        let missing = |column: Column<'_>| locate(record, column, Error::new("the cell is empty"));
        let id = cells::id(record, cell).ok_or_else(|| missing(cell))?.to_owned();
        let asleep =
            asleep.map_or(Ok(true), |column| cells::flag(record, column)?.ok_or_else(|| missing(column)))?;
        let power_w = power.map_or(Ok(None), |column| cells::power(record, column, None))?.unwrap_or(0.0);
        let minutes = match to {
            Some(to) => Some(window_minutes(times[0], times[1]).map_err(|error| locate(record, to, error))?),
            None => step.as_ref().map(|timeline| timeline.step() as i64),
        };
        rows.push(Row {
            from: times[0],
            minutes,
            follows: false,
            weekdays: days.map(|column| weekdays(record, column)).transpose()?.flatten(),
            cells: vec![Cell { id, asleep, power_w }],
            place: record.place(from),
        });
    }
    Ok(Listed { rows, is_plan: to.is_none(), is_steered: false })
}

/// A daily window that ends before it starts runs on through midnight.
fn window_minutes(from: Moment, to: Moment) -> Result<i64> {
    match to.universal() - from.universal() {
        0 => Err(Error::new("the window ends when it starts").hint("for a whole day, write 00:00 and 24:00")),
        ..0 if from.is_dated || from.minutes > DAY => Err(Error::new("the window ends before it starts")),
        minutes @ ..0 => Ok(minutes + DAY),
        minutes => Ok(minutes),
    }
}

/// Days of the week such as `Mon-Fri` or `Sat, Sun`; `None` for all.
fn weekdays(record: Record<'_>, column: Column<'_>) -> Result<Option<Vec<i64>>> {
    let written = record.text(column).to_lowercase();
    let written = match written.trim() {
        "" | "all" | "daily" => return Ok(None),
        "weekdays" => "mon-fri".to_owned(),
        "weekend" | "weekends" => "sat-sun".to_owned(),
        other => other.replace('–', "-").replace(" - ", "-"),
    };
    let day = |name: &str| {
        (0..).zip(WEEKDAYS).find(|(_, day)| name.len() > 1 && day.starts_with(name)).map(|day| day.0)
    };
    let range = |part: &str| {
        let (first, last) = part.split_once('-').unwrap_or((part, part));
        let (first, last): (i64, i64) = (day(first)?, day(last)?);
        Some((first..=first + (last - first).rem_euclid(7)).map(|day| day % 7).collect::<Vec<_>>())
    };
    let parts = written.split([',', ';', ' ', '/']).filter(|part| !part.is_empty());
    parts.map(range).collect::<Option<Vec<_>>>().map(|days| Some(days.concat())).ok_or_else(|| {
        let error = Error::new(format!("{} names no days of the week", quoted(record.text(column))));
        locate(record, column, error.hint(r#"write them as "Mon-Fri" or "Sat, Sun""#))
    })
}
