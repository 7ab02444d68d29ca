//! The keys `loads`, `energy` and `forecast`.

use std::ops::Range;
use std::path::PathBuf;

use super::sections::Sections;

use crate::network::{Description, Ids};
use crate::reading::Reading;
use crate::source::{Field, Section};
use crate::tables::counters::energy::{self, Meter};
use crate::tables::counters::loads::{self, Loads};
use crate::tables::counters::{Directory, Grid};
use crate::tables::{ListedHardware, Timeline, each_station};
use crate::{Error, Result};

const FORECAST_HINT: &str = "give the columns time, cell and load, or time and one for each cell; \
    where `loads` has volumes, give a volume with its unit, as in volume_GB";

/// What a network measured.
#[derive(Debug)]
pub(crate) struct Counters {
    pub loads: Loads,
    /// Each station's value in each period, with the gaps filled.
    pub filled: Vec<Vec<f64>>,
    pub meters: Vec<Meter>,
}

impl Counters {
    /// What would be measured with all awake, if each station had these `values` in each period.
    pub(crate) fn expecting(&self, timeline: Timeline, values: Vec<Vec<f64>>) -> Self {
        Self {
            loads: Loads::without_values(timeline, self.loads.are_rates),
            filled: values,
            meters: Vec::new(),
        }
    }

    /// The filled values and the sleep of some `periods`.
    pub(crate) fn during(&self, periods: Range<usize>) -> Self {
        let cut = |all: &[Vec<f64>]| all.iter().map(|own| own[periods.clone()].to_vec()).collect();
        let mut counters = self.expecting(self.loads.timeline.during(periods.clone()), cut(&self.filled));
        counters.loads.asleep = cut(&self.loads.asleep);
        counters
    }

    /// Reads the user's own forecast, and gives each station's values from the first period of the loads on.
    pub(crate) fn read_forecast(&self, field: Field<'_>, about: &mut Description) -> Result<Grid> {
        let stations = 0..self.filled.len();
        let mut directory =
            Directory::of(stations.map(|station| about.station_ids.get(station).into_owned()));
        let measured = &self.loads.timeline;
        read_files(field, about, |files, reading, warnings| {
            let own = loads::read(files, Section::empty(), &mut directory, &|_| None, reading, warnings)
                .map_err(|error| error.hint(FORECAST_HINT))?;
            if own.are_rates != self.loads.are_rates {
                return Err(Error::new("only one of `loads` and `forecast` has volumes").hint(FORECAST_HINT));
            }
            let (step, start) = (own.timeline.step(), own.timeline.start(0));
            let periods = measured.minutes_to(start) as f64 / measured.step();
            if start.is_dated != measured.is_dated()
                || periods.fract() != 0.0
                || own.timeline.len() > 1 && step != measured.step()
                || periods > (2 * measured.len()) as f64
            {
                return Err(Error::new(format!(
                    "its periods of {step} min from {} do not continue those of `loads`, of {} min from {} \
                     to {}",
                    start.label(),
                    measured.step(),
                    measured.label(0),
                    measured.label(measured.len() - 1)
                )));
            }
            let aligned = |values: Vec<Option<f64>>| {
                let before = std::iter::repeat_n(None, periods.max(0.0) as usize);
                before.chain(values.into_iter().skip((-periods).max(0.0) as usize)).collect()
            };
            Ok(own.values.into_iter().map(aligned).collect())
        })
    }
}

/// Reads the counters of so many `stations`, or without a number, of all cells in the table. The table's
/// radio units are added to the `listed` hardware of the stations that have none.
pub(crate) fn read(
    sections: &Sections<'_>,
    traffic: Section<'_>,
    stations: Option<usize>,
    listed: &mut Vec<ListedHardware>,
    about: &mut Description,
) -> Result<Counters> {
    let ids = |count: usize| (0..count).map(|station| about.station_ids.get(station).into_owned());
    let mut directory = stations.map_or_else(Directory::open, |count| Directory::of(ids(count)));
    let is_nr =
        sections.radio.optional("link", Field::text)?.is_some_and(|link| link.eq_ignore_ascii_case("nr"));
    let of_lte = |station: usize| Some(about.bandwidth_of(station)).filter(|_| !is_nr);
    let bandwidths: Vec<Option<f64>> = (0..stations.unwrap_or(0)).map(of_lte).collect();
    let bandwidth = |station: usize| *bandwidths.get(station)?;
    let field = traffic.require("loads", r#""counters.csv""#)?;
    let (mut loads, filled) = read_files(field, about, |files, reading, warnings| {
        let loads = loads::read(files, traffic, &mut directory, &bandwidth, reading, warnings)?;
        let filled = loads.filled(directory.ids(), reading, warnings)?;
        Ok((loads, filled))
    })?;
    let ids = directory.ids();
    if stations.is_none() {
        about.station_ids = Ids::from(ids.to_vec());
    }

    listed.resize_with(ids.len(), ListedHardware::default);
    let given =
        each_station(sections.stations, "radio_unit", ids.len(), listed, &|item| item.text(), |own| {
            own.radio_unit.clone()
        })?;
    for (station, given) in given.into_iter().enumerate() {
        if let Some(label) = given.or_else(|| loads.units.get(&station).cloned()) {
            loads.units.entry(station).or_insert_with(|| label.clone());
            listed[station].radio_unit = Some(label);
        }
    }
    let meters = traffic.optional("energy", |field| {
        read_files(field, about, |files, reading, warnings| {
            energy::read(files, traffic, ids, &loads, reading, warnings)
        })
    })?;
    Ok(Counters { loads, filled, meters: meters.unwrap_or_default() })
}

/// Reads all files of a key as one table, which is recorded under the name that the key gives.
fn read_files<T>(
    field: Field<'_>,
    about: &mut Description,
    read: impl FnOnce(&[PathBuf], &mut Reading, &mut Vec<String>) -> Result<T>,
) -> Result<T> {
    let files = field.paths()?;
    let name = match field.text() {
        Ok(written) if files.len() > 1 => field.folder().join(written),
        _ => files[0].clone(),
    };
    let value = about.reading(&name, |about, reading| read(&files, reading, &mut about.warnings))?;
    about.inputs.pop();
    about.inputs.extend(files);
    Ok(value)
}
