//! The numbers that are kept of a file of counters.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use siee_files::table::{Column, Record};
use siee_files::{memory, quoted, text, times};

use super::shares::{self, ShareCell};
use super::timeline::MOST_PERIODS;
use super::values::{Counter, with_standard_unit};
use crate::{Error, Result};

/// A cell may have this many values of one counter. It allows for days without dates, which are averaged.
const MOST_VALUES: usize = 3 * MOST_PERIODS;

/// One value of one station.
#[derive(Clone, Copy)]
pub(super) struct Sample {
    pub station: u32,
    /// Its place among the [`Times`].
    pub time: u32,
    /// NaN where the cell was blank.
    pub value: f64,
    pub has_per_cent_sign: bool,
}

/// Where a value stands, for an error that is found only once all are read.
#[derive(Clone, Default)]
pub(super) struct Place {
    file: PathBuf,
    place: String,
}

/// The values of one column, in the order of the file.
pub(super) struct Series {
    pub counter: Counter,
    /// The column's name, and what a row of units says below it.
    pub name: String,
    pub unit: String,
    pub samples: Vec<Sample>,
    /// The largest number without a per cent sign, and the largest with one.
    pub largest: [Option<(f64, Place)>; 2],
    counts: Vec<usize>,
}

/// The different times, as they are written.
#[derive(Default)]
pub(super) struct Times {
    pub written: Vec<String>,
    pub places: Vec<Place>,
    numbers: HashMap<String, u32>,
    /// The name of their column, which may have their unit.
    pub name: String,
    /// Whether they are the ends of their periods.
    pub are_ends: bool,
}

#[derive(Default)]
pub(super) struct Samples {
    pub series: Vec<Series>,
    pub times: Times,
    /// By station, the radio unit and the site that the table names.
    pub labels: [HashMap<usize, String>; 2],
    /// The name of the column of cells.
    pub cell_column: String,
}

impl Place {
    pub(super) fn new(file: &Path, place: String) -> Self {
        Self { file: file.to_owned(), place }
    }

    pub(super) fn locate(&self, error: Error) -> Error {
        error.in_file(&self.file).at(&self.place)
    }
}

impl Times {
    /// The number of a time. An empty one stands for all of a table without times.
    pub(super) fn enter(&mut self, written: &str, place: &dyn Fn() -> Place) -> Result<u32> {
        if let Some(&number) = self.numbers.get(written) {
            return Ok(number);
        }
        // What a bare number means is known only with the others.
        if !written.is_empty() && text::number(written).is_none() && !times::is_time(written) {
            return Err(place().locate(shares::no_time(written)));
        }
        self.numbers.insert(written.to_owned(), self.written.len() as u32);
        self.written.push(written.to_owned());
        self.places.push(place());
        Ok(self.written.len() as u32 - 1)
    }

    pub(super) fn are_absent(&self) -> bool {
        self.written == [""]
    }
}

impl Samples {
    /// The place of a column's series, which is added if it is new.
    pub(super) fn series_for(&mut self, counter: Counter, name: &str) -> usize {
        self.series.iter().position(|one| one.counter == counter && one.name == name).unwrap_or_else(|| {
            self.series.push(Series {
                counter,
                name: name.to_owned(),
                unit: String::new(),
                samples: Vec::new(),
                largest: [None, None],
                counts: Vec::new(),
            });
            self.series.len() - 1
        })
    }

    pub(super) fn of(&self, counter: Counter) -> impl Iterator<Item = &Series> {
        self.series.iter().filter(move |one| one.counter == counter)
    }

    /// Puts all samples at one time.
    pub(super) fn forget_times(&mut self) {
        self.times = Times { written: vec![String::new()], ..Times::default() };
        self.series.iter_mut().flat_map(|series| &mut series.samples).for_each(|sample| sample.time = 0);
    }

    pub(super) fn has(&self, counter: Counter) -> bool {
        self.of(counter).next().is_some()
    }
}

impl Series {
    /// All that says its unit: its name, a row of units, or the standard that defines it.
    pub(super) fn label(&self) -> String {
        format!("{} {}", with_standard_unit(&self.name), self.unit)
    }

    pub(super) fn has_one_each(&self) -> bool {
        self.counts.iter().all(|&count| count <= 1)
    }

    /// Adds the sum of some `columns` of a row.
    pub(super) fn add(
        &mut self,
        station: usize,
        time: u32,
        file: &Path,
        row: Record<'_>,
        columns: &[Column<'_>],
    ) -> Result<()> {
        let cell = ShareCell { row, column: columns[0] };
        let mut value = 0.0;
        for &column in columns {
            value += self.read(ShareCell { row, column })?;
        }
        let has_per_cent_sign = cell.has_per_cent_sign();
        let largest = &mut self.largest[usize::from(has_per_cent_sign)];
        if value > largest.as_ref().map_or(-1.0, |(largest, _)| *largest) {
            *largest = Some((value, Place::new(file, row.place(cell.column))));
        }
        self.counts.resize(self.counts.len().max(station + 1), 0);
        self.counts[station] += 1;
        if self.counts[station] > MOST_VALUES {
            let cause =
                format!("a cell has over {MOST_VALUES} values, and the limit is {MOST_PERIODS} periods");
            return Err(cell.locate(Error::new(cause).hint("export a shorter time, or longer periods")));
        }
        if self.samples.len() == self.samples.capacity() {
            memory::check("the counters", 2 * (size_of::<Sample>() * self.samples.len()) as u64)?;
        }
        self.samples.push(Sample { station: station as u32, time, value, has_per_cent_sign });
        Ok(())
    }

    fn read(&self, cell: ShareCell<'_>) -> Result<f64> {
        if self.counter == Counter::Asleep {
            match text::simplified(cell.text()).as_str() {
                "true" | "yes" | "wahr" | "vrai" | "asleep" | "isenergysaving" => return Ok(1.0),
                "false" | "no" | "falsch" | "faux" | "awake" | "isnotenergysaving" => return Ok(0.0),
                _ => {}
            }
        }
        match cell.number()? {
            Some(value) if !(0.0..1e30).contains(&value) => {
                let range = if self.counter == Counter::Load { "from 0 to 100%" } else { "zero or above" };
                let error = Error::new(format!("{} is not {range}", quoted(cell.text())));
                Err(cell.locate(error.hint("leave a cell empty where nothing was measured")))
            }
            value => Ok(value.unwrap_or(f64::NAN)),
        }
    }
}
