//! Streams files of counters, and keeps the values of the stations that are wanted.

use std::collections::{BTreeSet, HashSet};
use std::path::{Path, PathBuf};

use siee_files::table::{self, Column, Options, Piece, Record, Records, Table, id_in};
use siee_files::{listed, plural, quoted};

use super::directory::{Directory, Locator};
use super::layout::{Kind, Layout, Subject};
use super::samples::{Place, Samples};
use super::shares;
use super::values::Counter;
use crate::reading::Reading;
use crate::tables::columns::{self, Header};
use crate::{Error, Result};

/// So many ids of cells that are no station are remembered, for the warning.
const MOST_STRANGERS: usize = 1000;
/// To tell what a file is, at most so many of its sheets or groups of counters are looked at.
const PEEKED: usize = 200;

/// Where the rows of the next piece stand.
enum Current {
    /// In a table that is not of the subject.
    Elsewhere,
    /// Under this header, but no station has come yet to decide the layout by.
    Undecided(Kind, Vec<String>),
    Known(usize),
}

struct Collector<'c, 'a> {
    subject: &'c Subject<'a>,
    directory: &'c mut Directory,
    reading: &'c mut Reading,
    warnings: &'c mut Vec<String>,
    layouts: Vec<Layout>,
    current: Current,
    /// The first rows of tables that are not of the subject, which need not be judged again.
    passed_over: HashSet<String>,
    /// The error for the case that no table is of the subject.
    not_found: Option<Error>,
    samples: Samples,
    strangers: BTreeSet<String>,
    filtered: usize,
}

/// The samples of all `files`.
pub(super) fn collect(
    files: &[PathBuf],
    options: Options<'_>,
    subject: &Subject<'_>,
    directory: &mut Directory,
    reading: &mut Reading,
    warnings: &mut Vec<String>,
) -> Result<Samples> {
    let mut collector = Collector {
        subject,
        directory,
        reading,
        warnings,
        layouts: Vec::new(),
        current: Current::Elsewhere,
        passed_over: HashSet::new(),
        not_found: None,
        samples: Samples::default(),
        strangers: BTreeSet::new(),
        filtered: 0,
    };
    let mut without_rows = Vec::new();
    for file in files {
        let before = collector.reading.rows;
        table::stream(file, options, &mut |piece| collector.take(piece, file))
            .map_err(|error| error.in_file(file))?;
        without_rows.extend((collector.reading.rows == before).then(|| quoted(&Reading::of(file).file)));
    }
    if files.len() > 1 {
        collector.reading.note(format!("read {} files", files.len()));
    }
    if (1..files.len()).contains(&without_rows.len()) {
        collector.warnings.push(format!(
            "these files have no {} of a station: {}",
            subject.what,
            listed(without_rows)
        ));
    }
    collector.finish()
}

/// Whether a file starts like a long table of the subject, or with known ids, like any table of it.
pub(super) fn is_of_subject(
    file: &Path,
    options: Options<'_>,
    subject: &Subject<'_>,
    directory: &Directory,
) -> bool {
    let fits = |records: &Records<'_>| match subject.kind_of(records, directory) {
        Some(Kind::Long) => {
            let chosen = (subject.choose)(&mut Header::new(records.clone(), subject.chosen), &|_| None);
            let is_side = |counter: Counter| matches!(counter, Counter::Asleep | Counter::Availability);
            !chosen.is_ok_and(|chosen| chosen.iter().all(|one| is_side(one.0)))
        }
        Some(Kind::CellsAcross | Kind::TimesAcross) => {
            !directory.is_open() && subject.in_a_matrix != Counter::Energy
        }
        _ => false,
    };
    let mut found = false;
    let mut tables = 0;
    // An error ends the stream early, whatever it says.
    let _ = table::stream(file, options, &mut |piece| {
        let Piece::Start(table) = piece else { return Err(Error::new("")) };
        found = Records::find_any(&table, &fits).is_some();
        tables += 1;
        if found || tables == PEEKED { Err(Error::new("")) } else { Ok(()) }
    });
    found
}

impl Collector<'_, '_> {
    fn take(&mut self, piece: Piece, file: &Path) -> Result<()> {
        match piece {
            Piece::Start(table) => match self.find_header(&table) {
                Some(records) => self.take_rows(&table, &records, file),
                None => Ok(()),
            },
            Piece::More(table) => {
                let names = match &self.current {
                    Current::Elsewhere => return Err(self.nothing_found()),
                    Current::Undecided(_, names) => names.clone(),
                    Current::Known(at) => self.layouts[*at].names.clone(),
                };
                let names: Vec<&str> = names.iter().map(String::as_str).collect();
                self.take_rows(&table, &Records::with_names(&table, &names), file)
            }
        }
    }

    fn find_header<'t>(&mut self, table: &'t Table) -> Option<Records<'t>> {
        self.current = Current::Elsewhere;
        let first_row: String = table.rows().next()?.cells().collect();
        if self.passed_over.contains(&first_row) {
            return None;
        }
        let known = |records: &Records<'_>| {
            self.layouts
                .iter()
                .position(|layout| records.columns().map(|column| column.name).eq(&layout.names))
        };
        if let Some(records) = Records::find_any(table, &|records| known(records).is_some()) {
            self.current = Current::Known(known(&records)?);
            return Some(records);
        }
        // Beside a table of counters, a workbook often has a sheet that describes the report.
        let has_long = self.layouts.iter().any(|layout| layout.kind == Kind::Long);
        let kind_of = |records: &Records<'_>| {
            self.subject.kind_of(records, self.directory).filter(|&kind| kind == Kind::Long || !has_long)
        };
        // A title may look like a header without times, so the other kinds are looked for first.
        let with_times =
            Records::find_any(table, &|records| kind_of(records).is_some_and(|kind| kind != Kind::Timeless));
        let Some(records) =
            with_times.or_else(|| Records::find_any(table, &|records| kind_of(records).is_some()))
        else {
            let what = format!("{} by cell and time", self.subject.what);
            self.not_found.get_or_insert_with(|| Header::not_found(table, &what, self.subject.hint));
            self.passed_over.insert(first_row);
            return None;
        };
        let names = records.columns().map(|column| column.name.to_owned()).collect();
        self.current = Current::Undecided(kind_of(&records)?, names);
        Some(records)
    }

    fn take_rows(&mut self, table: &Table, records: &Records<'_>, file: &Path) -> Result<()> {
        if let Current::Undecided(kind, _) = self.current {
            let Some(layout) = Layout::of(kind, records, self.subject, self.directory, self.reading)? else {
                self.note_strangers(records);
                return Ok(());
            };
            if self.reading.format.is_empty() {
                columns::record_origin(table, self.reading, self.warnings);
            }
            self.current = Current::Known(self.layouts.len());
            self.layouts.push(layout);
        }
        let Current::Known(at) = self.current else { return Ok(()) };
        let layout = self.layouts.swap_remove(at);
        let taken = self.take_by(&layout, records, file);
        self.current = Current::Known(self.layouts.len());
        self.layouts.push(layout);
        taken
    }

    /// Remembers what a table without any station calls its cells, as far as its names tell.
    fn note_strangers(&mut self, records: &Records<'_>) {
        let rows: Vec<Record<'_>> = records.rows().take(100).collect();
        let mut others = Directory::open();
        if let Some(cell) = Locator::find(&others, &records.columns().collect::<Vec<_>>(), false, &rows) {
            rows.into_iter().for_each(|row| drop(cell.station(&mut others, row)));
        }
        others.ids().iter().for_each(|id| self.note_stranger(id));
        self.not_found = Some(self.no_station());
    }

    fn note_stranger(&mut self, id: &str) {
        if self.strangers.len() < MOST_STRANGERS && !id.is_empty() && !self.strangers.contains(id) {
            self.strangers.insert(id.to_owned());
        }
    }

    fn take_by(&mut self, layout: &Layout, records: &Records<'_>, file: &Path) -> Result<()> {
        let units = records.rows().next().filter(|row| !row.has_digits());
        let targets = self.targets(layout, units, file)?;
        let when: Vec<Column<'_>> = layout.when.iter().map(|&index| layout.column(index)).collect();
        self.samples.times.are_ends |= layout.are_ends;
        if let [column] = when[..] {
            column.name.clone_into(&mut self.samples.times.name);
        }
        if let Some(&(index, _)) = layout.cell.iter().flat_map(Locator::columns).collect::<Vec<_>>().last() {
            self.samples.cell_column.clone_from(&layout.names[index]);
        }
        for row in records.rows().filter(|row| row.has_digits()) {
            self.reading.rows += 1;
            if !layout.keeps(row) {
                self.filtered += 1;
                continue;
            }
            let station = match layout.cell.as_ref().map(|cell| cell.station(self.directory, row)) {
                None if row.is_total() => continue,
                None => None,
                Some(Ok(station)) => Some(station),
                Some(Err(id)) => {
                    self.note_stranger(&id);
                    continue;
                }
            };
            records.check_width(row)?;
            let time = if layout.kind == Kind::TimesAcross { 0 } else { self.time_of(row, &when, file)? };
            for target in &targets {
                let station = target.station.or(station).unwrap_or_default();
                self.samples.series[target.series].add(
                    station,
                    target.time.unwrap_or(time),
                    file,
                    row,
                    &target.columns,
                )?;
            }
            for (labels, index) in self.samples.labels.iter_mut().zip(layout.labels) {
                let label = index.and_then(|index| columns::cells::id(row, layout.column(index)));
                if let Some((station, label)) = station.zip(label) {
                    labels.entry(station).or_insert_with(|| label.to_owned());
                }
            }
        }
        Ok(())
    }

    fn time_of(&mut self, row: Record<'_>, when: &[Column<'_>], file: &Path) -> Result<u32> {
        let Some(&first) = when.first() else { return self.samples.times.enter("", &Place::default) };
        let place = || Place::new(file, row.place(first));
        match shares::written_time(row, when).trim() {
            "" => Err(place().locate(shares::no_time(""))),
            written => self.samples.times.enter(written, &place),
        }
    }

    /// Where each used column's numbers go, given the row of `units` below the header.
    fn targets<'l>(
        &mut self,
        layout: &'l Layout,
        units: Option<Record<'_>>,
        file: &Path,
    ) -> Result<Vec<Target<'l>>> {
        let mut targets = Vec::new();
        for (counter, indices) in &layout.values {
            let columns: Vec<Column<'l>> = indices.iter().map(|&index| layout.column(index)).collect();
            let name = columns[0].name;
            let mut target = Target { series: 0, station: None, time: None, columns };
            match layout.kind {
                Kind::CellsAcross => target.station = self.directory.enter(id_in(name)),
                Kind::TimesAcross => {
                    target.time =
                        Some(self.samples.times.enter(name, &|| Place::new(file, "the header".to_owned()))?);
                }
                Kind::Long | Kind::Timeless => {}
            }
            if layout.kind == Kind::CellsAcross && target.station.is_none() {
                self.note_stranger(name);
                continue;
            }
            let own_name = if target.station.is_some() || target.time.is_some() { "" } else { name };
            target.series = self.samples.series_for(*counter, own_name);
            let series = &mut self.samples.series[target.series];
            series.unit = units.map_or(series.unit.clone(), |row| row.text(target.columns[0]).to_owned());
            targets.push(target);
        }
        Ok(targets)
    }

    fn no_station(&self) -> Error {
        let cause = match self.strangers.len() {
            0 => "no column of the table holds the id of a station".to_owned(),
            _ => format!(
                "no station has a {}; the table's cells are {}",
                self.subject.one,
                self.strangers_ids()
            ),
        };
        let known = listed(self.directory.ids().iter().map(|id| quoted(id)));
        let key = self.subject.chosen.name();
        Error::new(cause).hint(match self.directory.is_open() {
            true => format!("name the column of the cells under [traffic]: {key} = {{ cell = \"…\" }}"),
            false => format!(
                "the ids must be among {known}; if the cell list has another column with the table's, \
                name it under [layout]: columns = {{ id = \"…\" }}"
            ),
        })
    }

    fn strangers_ids(&self) -> String {
        listed(self.strangers.iter().map(|id| quoted(id)))
    }

    fn nothing_found(&self) -> Error {
        self.not_found.clone().unwrap_or_else(|| Error::new("the table is empty"))
    }

    fn finish(self) -> Result<Samples> {
        if self.samples.series.iter().all(|series| series.samples.is_empty()) {
            return Err(match (self.layouts.is_empty(), self.filtered > 0) {
                (true, _) => self.nothing_found(),
                (false, true) => Error::new("no row of a station matches `where`"),
                _ if self.strangers.is_empty() => {
                    Error::new(format!("the table has no {}", self.subject.one)).hint(self.subject.hint)
                }
                _ => self.no_station(),
            });
        }
        self.reading.skip(self.filtered, "row[s] that `where` leaves out");
        if !self.strangers.is_empty() {
            let count = self.strangers.len();
            let more = if count == MOST_STRANGERS { "at least " } else { "" };
            self.warnings.push(format!(
                "{more}{}: {}",
                plural(count, "cell[s] [is|are] no station, and [was|were] left out"),
                self.strangers_ids()
            ));
        }
        Ok(self.samples)
    }
}

/// Where a column's numbers go. What the header does not say of them, each row does.
struct Target<'l> {
    series: usize,
    station: Option<usize>,
    time: Option<u32>,
    columns: Vec<Column<'l>>,
}
