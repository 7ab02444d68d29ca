//! A table of each cell's measured load by time: long, with a column a cell, or with a column a time.

use std::collections::{BTreeSet, HashMap};
use std::path::Path;

use siee_files::table::{Column, Records, Table, id_in};
use siee_files::times::{self, Moment};
use siee_files::{listed, memory, quoted, text};

use super::shares::{DATE, ShareCell, TIME};
use super::timeline::Timeline;
use super::{gaps, shares};
use crate::network::Ids;
use crate::reading::Reading;
use crate::source::Section;
use crate::tables::columns::{Header, Role, Tie, open_table};
use crate::{Error, Result};

const SHAPE_HINT: &str = "give the columns time, cell and load; or time, and one for each cell; or cell, \
    and one for each time; or name them under [traffic]: \
    columns = { time = \"…\", cell = \"…\", load = \"…\" }";
/// One hour repeats when the clocks go back. If more than this share does, a column is being overlooked.
const MOST_REPEATS: f64 = 0.05;

const CELL: Role = Role {
    key: "cell",
    names: "cell cellid ecellid eci nci station stationid id cellname",
    words: &["cellid eci cgi cid", "cell cellname sector zelle cellule celda 小区", "station id name"],
    unless: "physical local load prb",
    tie: Tie::RefuseUnlessAlike,
    ..Role::LABEL
};
const LOAD: Role = Role {
    key: "load",
    names: "load cellload",
    words: &["load auslastung charge carga 负载 利用率", "utilization utilisation util usage", "prb"],
    unless: "ul uplink 上行",
    holds: shares::is_share,
    ..Role::NUMBER
};

/// Every station's load in every period.
pub(crate) struct Loads {
    pub timeline: Timeline,
    /// A list of stations for each period.
    pub loads: Vec<Vec<f64>>,
}

/// A table's values, each with its cell's id and its time.
#[derive(Default)]
struct Entries<'a> {
    ids: Vec<&'a str>,
    moments: Vec<Moment>,
    cells: Vec<ShareCell<'a>>,
}

/// Finds a station by its id, as it is written or else in any letter case.
struct Stations(HashMap<String, usize>);

pub(crate) fn read(
    path: &Path,
    section: Section<'_>,
    ids: &Ids,
    count: usize,
    reading: &mut Reading,
    warnings: &mut Vec<String>,
) -> Result<Loads> {
    let table = open_table(path, section, "sheet", reading, warnings)?;
    let stations = Stations::new(ids, count);
    let entries = Entries::read(&table, section, &stations, reading, warnings)?;
    let values = shares::read_shares(&entries.cells, section, 1.0, reading)?;
    let timeline = Timeline::of(&entries.moments)?;
    memory::check("the table of loads", 40 * (count * timeline.len()) as u64)?;

    let mut measured = vec![vec![Mean::default(); timeline.len()]; count];
    let mut strangers = BTreeSet::new();
    for ((id, &moment), value) in entries.ids.iter().zip(&entries.moments).zip(values) {
        match stations.find(id) {
            Some(station) => measured[station][timeline.period_of(moment)].add(value),
            None => drop(strangers.insert(*id)),
        }
    }
    count_repeats(&measured, reading)?;
    let series: Vec<Vec<Option<f64>>> =
        measured.iter().map(|means| means.iter().map(Mean::get).collect()).collect();
    let unmeasured = (0..count).filter(|&station| series[station].iter().all(Option::is_none));
    warn_of_mismatch(&strangers, &unmeasured.collect::<Vec<_>>(), ids, count, warnings)?;

    let [first, last] = [0, timeline.len() - 1].map(|period| timeline.label(period));
    reading.note(format!("{} period(s) of {} min, from {first} to {last}", timeline.len(), timeline.step()));
    let filled = gaps::fill(&series, timeline.step(), reading);
    let period = |period: usize| filled.iter().map(|series| series[period]).collect();
    Ok(Loads { loads: (0..timeline.len()).map(period).collect(), timeline })
}

#[derive(Clone, Copy, Default)]
struct Mean {
    sum: f64,
    count: usize,
}

impl Mean {
    fn add(&mut self, value: Option<f64>) {
        self.sum += value.unwrap_or(0.0);
        self.count += usize::from(value.is_some());
    }

    fn get(&self) -> Option<f64> {
        (self.count > 0).then(|| self.sum / self.count as f64)
    }
}

fn count_repeats(measured: &[Vec<Mean>], reading: &mut Reading) -> Result<()> {
    let values: usize = measured.iter().flatten().map(|mean| mean.count).sum();
    let repeats: usize = measured.iter().flatten().map(|mean| mean.count.saturating_sub(1)).sum();
    if repeats > 1 && repeats as f64 > MOST_REPEATS * values as f64 {
        let error = Error::new(format!("{repeats} of {values} loads repeat a cell and a time"));
        return Err(error.hint("name the right `columns` under [traffic], or choose rows with `where`"));
    }
    if repeats > 0 {
        reading.note(format!("{repeats} load(s) repeat a cell and a time, and were averaged"));
    }
    Ok(())
}

fn warn_of_mismatch(
    strangers: &BTreeSet<&str>,
    unmeasured: &[usize],
    ids: &Ids,
    count: usize,
    warnings: &mut Vec<String>,
) -> Result<()> {
    let strangers_ids = listed(strangers.iter().map(|id| quoted(id)));
    let unmeasured_ids = listed(unmeasured.iter().map(|&station| quoted(&ids.get(station))));
    if unmeasured.len() == count {
        let hint =
            format!("the stations are {unmeasured_ids}; name their column under [traffic] with `columns`");
        return Err(Error::new(match strangers.len() {
            0 => "the table has no load".to_owned(),
            _ => format!("no station has a load; the table's cells are {strangers_ids}"),
        })
        .hint(hint));
    }
    if !strangers.is_empty() {
        warnings
            .push(format!("{} cell(s) are no station, and were left out: {strangers_ids}", strangers.len()));
    }
    if !unmeasured.is_empty() {
        let count = unmeasured.len();
        warnings.push(format!("{count} station(s) have no load, and got the others' mean: {unmeasured_ids}"));
    }
    Ok(())
}

impl Stations {
    fn new(ids: &Ids, count: usize) -> Self {
        let folded = (0..count).map(|station| (text::folded(&ids.get(station)), station));
        Self(folded.chain((0..count).map(|station| (ids.get(station).into_owned(), station))).collect())
    }

    fn find(&self, id: &str) -> Option<usize> {
        self.0.get(id).or_else(|| self.0.get(&text::folded(id))).copied()
    }
}

/// Which way a table runs.
#[derive(Clone, Copy)]
enum Shape {
    Long,
    CellsAcross,
    TimesAcross,
}

impl Shape {
    fn of(header: &Header<'_>, records: &Records<'_>, stations: &Stations) -> Option<Self> {
        let has_time = header.has(&TIME) || header.has(&DATE);
        let share_of_names = |fits: &dyn Fn(&str) -> bool| {
            records.columns().filter(|column| fits(column.name)).count() as f64
                / records.columns().count() as f64
        };
        let has_stations = share_of_names(&|name| stations.find(id_in(name)).is_some()) > 0.0;
        // pandas leaves the name of its index empty.
        let index = records.columns().next().filter(|column| column.name.is_empty());
        let is_time_index = index.is_some_and(|column| {
            header.cells(column).next().is_some_and(|cell| !shares::is_share(cell) && times::is_time(cell))
        });
        if has_time && header.has(&CELL) && header.has(&LOAD) {
            Some(Self::Long)
        } else if (has_time || is_time_index) && has_stations {
            Some(Self::CellsAcross)
        } else {
            (header.has(&CELL) && share_of_names(&times::is_time) >= 0.5).then_some(Self::TimesAcross)
        }
    }
}

impl<'a> Entries<'a> {
    fn read(
        table: &'a Table,
        section: Section<'a>,
        stations: &Stations,
        reading: &mut Reading,
        warnings: &mut Vec<String>,
    ) -> Result<Self> {
        let chosen = section.section("columns", &[TIME.key, DATE.key, CELL.key, LOAD.key, "ignore"])?;
        let shape_of =
            |records: &Records<'a>| Shape::of(&Header::new(records.clone(), chosen), records, stations);
        let found = Records::find_any(table, &|records| shape_of(records).is_some());
        let (shape, records) = found
            .and_then(|records| Some((shape_of(&records)?, records)))
            .ok_or_else(|| Header::not_found(table, "loads by cell and time", SHAPE_HINT))?;
        let mut header = Header::new(records.clone(), chosen);
        let rows = header.rows(section.open_section("where")?, reading, warnings)?;
        let missing = || Header::not_found(table, "loads by cell and time", SHAPE_HINT);

        let mut entries = Self::default();
        match shape {
            Shape::Long => {
                let moments = shares::read_times(&rows, &shares::take_time_columns(&mut header)?)?;
                let id = header.take(&CELL)?.ok_or_else(missing)?;
                let column = header.take(&LOAD)?.ok_or_else(missing)?;
                for (&row, moment) in rows.iter().zip(moments) {
                    entries.push(row.id(id), moment, ShareCell { row, column });
                }
            }
            Shape::CellsAcross => {
                let mut when = shares::take_time_columns(&mut header)?;
                if when.is_empty() {
                    when.extend(records.columns().next());
                }
                let moments = shares::read_times(&rows, &when)?;
                for column in header.take_the_rest(LOAD.key) {
                    let is_station = stations.find(id_in(column.name)).is_some();
                    // Of another column, only the name matters.
                    let column = if is_station { column } else { Column { index: usize::MAX, ..column } };
                    for (&row, &moment) in rows.iter().zip(&moments) {
                        entries.push(id_in(column.name), moment, ShareCell { row, column });
                    }
                }
            }
            Shape::TimesAcross => {
                let id = header.take(&CELL)?.ok_or_else(missing)?;
                let columns: Vec<Column<'a>> =
                    records.columns().filter(|column| times::is_time(column.name)).collect();
                let names: Vec<&str> = columns.iter().map(|column| column.name).collect();
                let moments =
                    times::column(&names).map_err(|at| shares::no_time(names[at]).at("the header"))?;
                for (column, moment) in columns.into_iter().zip(moments) {
                    header.assign(column, LOAD.key);
                    for &row in &rows {
                        entries.push(row.id(id), moment, ShareCell { row, column });
                    }
                }
            }
        }
        header.finish("", reading, warnings)?;
        Ok(entries)
    }

    fn push(&mut self, id: &'a str, moment: Moment, cell: ShareCell<'a>) {
        self.ids.push(id);
        self.moments.push(moment);
        self.cells.push(cell);
    }
}
