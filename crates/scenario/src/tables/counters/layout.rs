//! Which way a table of counters runs, and which of its columns are used.

use siee_files::table::{Column, Record, Records, id_in};
use siee_files::{quoted, text, times};

use super::directory::{Directory, Locator};
use super::shares::{self, DATE, END_TIME, TIME};
use super::values::{Chosen, Counter, Range};
use crate::Result;
use crate::reading::Reading;
use crate::source::Section;
use crate::tables::columns::{Filter, Header, Role, Tie};

const CELL: Role = Role { key: "cell", ..Role::LABEL };
const RADIO_UNIT: Role = Role {
    key: "radio_unit",
    words: &["radiounit ruid rruid rruname runame", "rru"],
    unless: "prb type",
    tie: Tie::TakeFirst,
    ..Role::LABEL
};
const SITE: Role = Role {
    key: "site",
    names: "site",
    words: &[
        "siteid sitename",
        "enodebname enbname enbfunctionname lnbtsname gnbname gnodebname managedelement",
    ],
    ..RADIO_UNIT
};

/// What a table is read for.
#[derive(Clone, Copy)]
pub(super) struct Subject<'a> {
    /// For messages: what the table holds, one such value, and how to mend a table without any.
    pub what: &'static str,
    pub one: &'static str,
    pub hint: &'static str,
    pub choose: for<'h> fn(&mut Header<'h>, Range<'_>) -> Result<Chosen<'h>>,
    /// What the numbers are where the columns are named by cell or by time.
    pub in_a_matrix: Counter,
    /// The scenario's `columns` and `where`.
    pub chosen: Section<'a>,
    pub filter: Section<'a>,
}

/// Which way a table runs.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kind {
    /// A row for each cell and time.
    Long,
    CellsAcross,
    TimesAcross,
    /// A row for each cell, and no time.
    Timeless,
}

/// A table's columns by their places, which hold for all its pieces.
pub(super) struct Layout {
    pub kind: Kind,
    pub names: Vec<String>,
    pub filters: Vec<Filter>,
    /// The columns of the date and the time.
    pub when: Vec<usize>,
    pub are_ends: bool,
    pub cell: Option<Locator>,
    /// Each counter's columns; in a matrix, each column of numbers on its own.
    pub values: Vec<(Counter, Vec<usize>)>,
    /// The columns of the radio unit and of the site.
    pub labels: [Option<usize>; 2],
}

impl Subject<'_> {
    /// Which way a table runs if these `records` are right about its header.
    pub(super) fn kind_of(&self, records: &Records<'_>, directory: &Directory) -> Option<Kind> {
        let mut header = Header::new(records.clone(), self.chosen);
        let count =
            |fits: &dyn Fn(&str) -> bool| records.columns().filter(|column| fits(column.name)).count();
        let width = records.columns().count();
        // pandas leaves the name of its index empty.
        let index = records.columns().next().filter(|column| column.name.is_empty());
        let is_time_index = index.is_some_and(|column| {
            header.cells(column).next().is_some_and(|cell| !shares::is_share(cell) && times::is_time(cell))
        });
        let has_time = [&TIME, &DATE, &END_TIME].iter().any(|role| header.has(role));
        let has_stations = count(&|name| directory.find(id_in(name)).is_some()) > 0;
        let has_values =
            width > 1 && !(self.choose)(&mut header, &|_| None).is_ok_and(|chosen| chosen.is_empty());
        let starts_with_a_label =
            records.columns().next().is_some_and(|first| directory.find(id_in(first.name)).is_none());
        if has_time && has_values && width > 2 {
            Some(Kind::Long)
        } else if (has_time || is_time_index) && (has_stations || directory.is_open()) {
            Some(Kind::CellsAcross)
        } else if starts_with_a_label
            && width > 1
            && 2 * count(&times::is_time) >= width
            && are_times(records)
            && records.rows().next().is_some()
            // A row of a long table has a time too, beside its cell.
            && count(&|name| !times::is_time(name) && directory.find(id_in(name)).is_some()) == 0
        {
            Some(Kind::TimesAcross)
        } else {
            (has_values && !has_time).then_some(Kind::Timeless)
        }
    }
}

/// Whether the numbers in a header are times, and not a row of data: they are whole, and they rise.
fn are_times(records: &Records<'_>) -> bool {
    let numbers: Vec<f64> = records.columns().filter_map(|column| text::number(column.name)).collect();
    numbers.is_sorted_by(|a, b| a < b)
        && (numbers.len() > 2 || numbers.iter().all(|number| number.fract() == 0.0))
}

impl Layout {
    /// `None` if these rows have no station, so that nothing can be decided yet.
    pub(super) fn of(
        kind: Kind,
        records: &Records<'_>,
        subject: &Subject<'_>,
        directory: &mut Directory,
        reading: &mut Reading,
    ) -> Result<Option<Self>> {
        let mut header = Header::new(records.clone(), subject.chosen);
        let filters = header.filters(subject.filter)?;
        let mut when = if matches!(kind, Kind::Long | Kind::CellsAcross) {
            shares::take_time_columns(&mut header)?
        } else {
            Vec::new()
        };
        let end = if when.is_empty() && kind != Kind::TimesAcross { header.take(&END_TIME)? } else { None };
        when.extend(end);
        if kind == Kind::CellsAcross && when.is_empty() {
            when.extend(records.columns().next());
        }
        let mut layout = Self {
            kind,
            names: records.columns().map(|column| column.name.to_owned()).collect(),
            when: when.iter().map(|column| column.index).collect(),
            are_ends: end.is_some(),
            cell: None,
            values: Vec::new(),
            labels: [None; 2],
            filters,
        };
        let mut rows: Vec<Record<'_>> = records.rows().filter(|&row| layout.keeps(row)).collect();
        if kind != Kind::CellsAcross {
            let Some(cell) = locate_cell(kind, &mut header, directory, &rows, reading)? else {
                return Ok(None);
            };
            rows.retain(|&row| cell.station(directory, row).is_ok());
            layout.cell = Some(cell);
        }
        layout.take_values(&mut header, subject, &rows)?;
        // All files of a folder have the same columns, which are listed once.
        let mut own = Reading::default();
        header.finish("", &mut own, &mut Vec::new())?;
        own.columns.retain(|column| !reading.columns.contains(column));
        own.unused.retain(|name| !reading.unused.contains(name));
        reading.columns.extend(own.columns);
        reading.unused.extend(own.unused);
        Ok(Some(layout))
    }

    fn take_values(
        &mut self,
        header: &mut Header<'_>,
        subject: &Subject<'_>,
        rows: &[Record<'_>],
    ) -> Result<()> {
        if matches!(self.kind, Kind::Long | Kind::Timeless) {
            let range = |column: Column<'_>| {
                let numbers =
                    rows.iter().filter_map(|row| text::number(row.text(column).trim_end_matches('%')));
                numbers.map(|number| [number; 2]).reduce(|all, one| [all[0].min(one[0]), all[1].max(one[1])])
            };
            let places = |columns: Vec<Column<'_>>| columns.iter().map(|column| column.index).collect();
            self.values = (subject.choose)(header, &range)?
                .into_iter()
                .map(|(counter, own)| (counter, places(own)))
                .collect();
            self.labels = [header.take(&RADIO_UNIT)?, header.take(&SITE)?].map(|column| Some(column?.index));
            return Ok(());
        }
        let is_wanted = |column: &Column<'_>| match self.kind {
            Kind::TimesAcross => times::is_time(column.name),
            _ => !column.name.is_empty() && !self.when.contains(&column.index),
        };
        let columns: Vec<Column<'_>> =
            header.free_columns().map(|(column, _)| column).filter(is_wanted).collect();
        for column in columns {
            header.assign(column, if subject.in_a_matrix == Counter::Energy { "energy" } else { "load" });
            self.values.push((subject.in_a_matrix, vec![column.index]));
        }
        Ok(())
    }

    /// Whether a row passes the scenario's `where`.
    pub(super) fn keeps(&self, row: Record<'_>) -> bool {
        self.filters.iter().all(|filter| filter.passes(row))
    }

    pub(super) fn column(&self, index: usize) -> Column<'_> {
        Column { index, name: &self.names[index] }
    }
}

fn locate_cell(
    kind: Kind,
    header: &mut Header<'_>,
    directory: &Directory,
    rows: &[Record<'_>],
    reading: &mut Reading,
) -> Result<Option<Locator>> {
    let named = header.take_all(&CELL, &|_| true)?;
    let free = header.free_columns().map(|(column, _)| column);
    let free: Vec<Column<'_>> =
        free.filter(|column| kind != Kind::TimesAcross || !times::is_time(column.name)).collect();
    let columns = if named.is_empty() { &free } else { &named };
    let Some(locator) = Locator::find(directory, columns, !named.is_empty(), rows) else { return Ok(None) };
    for (index, part) in locator.columns() {
        let column = columns.iter().find(|column| column.index == index).copied();
        if let Some(column) = column.filter(|_| named.is_empty()) {
            header.assign(column, CELL.key);
        }
        if let Some((column, part)) = column.zip(part) {
            reading.note(format!("a cell's id is its {} in {}", quoted(part), quoted(column.name)));
        }
    }
    Ok(Some(locator))
}
